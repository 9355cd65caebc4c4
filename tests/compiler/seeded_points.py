"""Print a digest of the results at seeded random points, to compare two ways of compiling."""

import hashlib
import sys

import evo_hpc
from evo_hpc.model.models import MODELS
from tests.support.points import bits, random_points


def digests(count):
    for model in MODELS:
        for point in random_points(model, count):
            result = bits(evo_hpc.simulate(**point, samples=5))
            yield hashlib.sha256(repr(result).encode()).hexdigest()


if __name__ == "__main__":
    print(*digests(int(sys.argv[1])))
