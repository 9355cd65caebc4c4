"""Random numbers in kernels, from a *stream*: a record with the state of NumPy's SFC64 generator.

The bits are NumPy's, but the code is inlined, since a call would cost more than most steps do.
"""

import math
from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import scale_down
from evo_hpc.compiler.jit import Record, Unsigned, inlined, kernel
from evo_hpc.game.draws import split_mix

Stream: TypeAlias = Record

STREAM = np.dtype([("a", "u8"), ("b", "u8"), ("c", "u8"), ("counter", "u8")])

# In Marsaglia and Tsang's ziggurat (2000), 256 layers of equal area cover exp(−x). Layer k is as
# wide as _EDGES[k], and the lowest stands in for the tail too.
_TAIL = 7.69711747013104972
_AREA = (_TAIL + 1) * math.exp(-_TAIL)
_EDGES = np.array([_TAIL + 1, _TAIL, *[0.0] * 255])
for _layer in range(1, 255):
    _EDGES[_layer + 1] = -math.log(_AREA / _EDGES[_layer] + math.exp(-_EDGES[_layer]))
_HEIGHTS = np.array([math.exp(-edge) for edge in _EDGES])


def seeded(entropy: int) -> tuple[int, ...]:
    """Return the fields of a new STREAM."""
    return tuple(np.random.SFC64(entropy).state["state"]["state"].tolist())


@inlined
def restart(stream: Stream, seed: Unsigned) -> None:
    """Begin a new stream. Its state is random throughout, and so needs no warming up."""
    stream.a, stream.b, stream.c = split_mix(seed, 0), split_mix(seed, 1), split_mix(seed, 2)
    stream.counter = 1


@inlined
def bits(stream: Stream) -> Unsigned:
    """Draw 64 random bits."""
    a, b, c = stream.a, stream.b, stream.c
    result = a + b + stream.counter
    stream.counter += np.uint64(1)
    stream.a = b ^ b >> np.uint64(11)
    stream.b = c + (c << np.uint64(3))
    stream.c = (c << np.uint64(24) | c >> np.uint64(40)) + result
    return result


@inlined
def uniform(stream: Stream) -> float:
    """Draw a number strictly between 0 and 1."""
    return fraction(bits(stream))


@inlined
def below(stream: Stream, limit: int) -> int:
    """Draw a whole number from 0 to `limit` − 1."""
    return int(scale_down(bits(stream), limit))


@inlined
def below_and_uniform(stream: Stream, limit: int) -> tuple[int, float]:
    """Do as `below` and `uniform` do, from one draw. The second has the bits that the first leaves.

    Those are at least 44, for a limit of up to a million.
    """
    word = bits(stream)
    return int(scale_down(word, limit)), fraction(word * np.uint64(limit))


@inlined
def exponential(stream: Stream) -> float:
    """Draw from the exponential distribution with mean 1. Most draws need no logarithm."""
    word = bits(stream)
    layer = word & np.uint64(255)
    x = fraction(word) * _EDGES[layer]
    if x < _EDGES[layer + np.uint64(1)]:
        return float(x)
    return _beyond_edge(layer, x, uniform(stream), uniform(stream))


@inlined
def mean_wait(probability: float) -> float:
    """Return the scale that `steps_until` needs for an event of this probability in each step."""
    return -1 / math.log1p(-probability) if probability < 1 else 0.0


@inlined
def steps_until(stream: Stream, scale: float, longest: int) -> int:
    """Draw a geometric waiting time from 1 up. Any beyond `longest` counts as `longest` + 1."""
    return steps_in(exponential(stream) * scale, longest)


@inlined
def steps_in(wait: float, longest: int) -> int:
    """Do as `steps_until` does, given an exponential draw times the scale."""
    return 1 + int(min(wait, float(longest)))


@inlined
def fraction(word: Unsigned) -> float:
    """Turn the top bits into a number strictly between 0 and 1."""
    return float(np.int64(word >> np.uint64(11)) | 1) * 2.0**-53


@kernel
def _beyond_edge(layer: Unsigned, x: float, height: float, spare: float) -> float:
    """Finish a draw that fell into the tail, or where the curve cuts through its layer."""
    if not layer:
        return _TAIL - math.log(spare)
    floor, roof = _HEIGHTS[layer], _HEIGHTS[layer + np.uint64(1)]
    if floor + height * (roof - floor) < math.exp(-x):
        return x
    return -math.log(spare)  # This is as good as starting again.
