"""NumPy's SFC64 stream, bit for bit, inlined: a call into NumPy would cost more than most steps."""

import math

import numpy as np

from evo_hpc.compiler.intrinsics import scale_down
from evo_hpc.compiler.jit import Id, Record, inlined

STREAM = np.dtype([("a", "u8"), ("b", "u8"), ("c", "u8"), ("counter", "u8")])


def seeded(entropy: int) -> tuple[int, ...]:
    """The fields of a new STREAM."""
    return tuple(np.random.SFC64(entropy).state["state"]["state"].tolist())


@inlined
def bits(stream: Record) -> Id:
    a, b, c = stream.a, stream.b, stream.c
    result = a + b + stream.counter
    stream.counter += np.uint64(1)
    stream.a = b ^ b >> np.uint64(11)
    stream.b = c + (c << np.uint64(3))
    stream.c = (c << np.uint64(24) | c >> np.uint64(40)) + result
    return result


@inlined
def uniform(stream: Record) -> float:
    """Strictly between 0 and 1."""
    return (float(np.int64(bits(stream) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def below(stream: Record, limit: int) -> int:
    return int(scale_down(bits(stream), limit))


@inlined
def mean_wait(probability: float) -> float:
    """The scale that `steps_until` needs for an event of this probability in each step."""
    return -1 / math.log1p(-probability) if probability < 1 else 0.0


@inlined
def steps_until(stream: Record, scale: float, longest: int) -> int:
    """A geometric waiting time, from 1 up; anything beyond `longest` counts as `longest` + 1."""
    return 1 + int(min(-math.log(uniform(stream)) * scale, float(longest)))
