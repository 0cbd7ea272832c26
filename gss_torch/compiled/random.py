"""SplitMix64 (Steele, Lea and Flood, 2014) for kernels. A stream is an array of one uint64, seeded by the caller."""

import math

import numpy as np

from gss_torch.compiled.kernel import Array, inlined


def new_stream(rng: np.random.Generator) -> Array:
    return rng.bit_generator.random_raw(1)


@inlined
def random_bits(stream: Array) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    z = stream[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def uniform(stream: Array) -> float:
    """In [0, 1)."""
    return np.int64(random_bits(stream) >> np.uint64(11)) * 2.0**-53


@inlined
def below(stream: Array, count: int) -> int:
    """In range(count)."""
    return int(uniform(stream) * count)


@inlined
def misses(stream: Array, log_miss: float, most: int) -> int:
    """Failed trials before the next success, up to `most`, where `log_miss` is the logarithm of a failure's chance."""
    if log_miss == 0.0:
        return most
    return int(min(math.log(1.0 - uniform(stream)) / log_miss, most))
