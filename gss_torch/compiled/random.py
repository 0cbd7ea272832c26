"""SplitMix64 (Steele, Lea and Flood, 2014) for kernels. A stream is an array of one uint64, seeded by the caller."""

import math

import numpy as np

from gss_torch.compiled.kernel import Array, inlined

GOLDEN, MIXERS = 0x9E3779B97F4A7C15, (0xBF58476D1CE4E5B9, 0x94D049BB133111EB)


def new_stream(rng: np.random.Generator) -> Array:
    return rng.bit_generator.random_raw(1)


@inlined
def split(state: np.uint64, index: int) -> np.uint64:
    """Number `index` of the stream that starts at `state`. It can start a stream in its turn."""
    z = np.uint64(state) + np.uint64(index + 1) * np.uint64(GOLDEN)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(MIXERS[0])
    z = (z ^ (z >> np.uint64(27))) * np.uint64(MIXERS[1])
    return z ^ (z >> np.uint64(31))


@inlined
def unit(state: np.uint64, index: int) -> float:
    """That number, in [0, 1)."""
    return np.int64(split(state, index) >> np.uint64(11)) * 2.0**-53


@inlined
def gap(state: np.uint64, index: int, log_miss: float, most: int) -> int:
    """From that number, the misses before a hit, up to `most`. `log_miss` is the logarithm of a miss's chance."""
    return int(min(math.log(1.0 - unit(state, index)) / log_miss, most)) if log_miss < 0 else most


@inlined
def uniform(stream: Array) -> float:
    """In [0, 1)."""
    state = stream[0]
    stream[0] = state + np.uint64(GOLDEN)
    return unit(state, 0)


@inlined
def below(stream: Array, count: int) -> int:
    """In range(count)."""
    return int(uniform(stream) * count)
