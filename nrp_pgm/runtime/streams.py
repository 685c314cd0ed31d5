"""Random numbers inside kernels: a start from the run's generator, then a scrambled counter.

A kernel that knows how many numbers it needs reads `uniform(start + k)`. Kernels that call each
other share a `Stream`, which holds the counter.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.runtime.kernels import fused, kernel

Stream = NDArray[np.uint64]  # an array of one counter


def stream_start(rng: np.random.Generator) -> np.uint64:
    """The counter at which a kernel's random numbers start."""
    return np.uint64(rng.integers(2**63))


def new_stream(rng: np.random.Generator) -> Stream:
    return np.array([stream_start(rng)])


@kernel
def scramble(z: Any) -> Any:
    """SplitMix64's output function: consecutive inputs give independent-looking 64-bit words."""
    z *= np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@fused
def uniform(counter: Any) -> float:
    """The number in [0, 1) for one value of the counter."""
    return (scramble(counter) >> np.uint64(11)) * 2.0**-53


@fused
def next_uniform(stream: Stream) -> float:
    """The next number in [0, 1)."""
    stream[0] += np.uint64(1)
    return uniform(stream[0])


@fused
def next_below(stream: Stream, n: Any) -> int:
    """The next whole number from 0 to n - 1."""
    return int(next_uniform(stream) * n)
