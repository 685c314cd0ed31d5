"""Random numbers inside kernels: a start from the run's generator, then a scrambled counter."""

from typing import Any

import numpy as np

from nrp_pgm.runtime.kernels import inlined, kernel


def stream(rng: np.random.Generator) -> np.uint64:
    """The start of a kernel's random numbers: it scrambles this number and those that follow."""
    return np.uint64(rng.integers(2**63))


@kernel
def scramble(z: Any) -> Any:
    """SplitMix64's output function: consecutive inputs give independent-looking 64-bit words."""
    z *= np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def uniform(counter: Any) -> float:
    """The number in [0, 1) at one place of a stream."""
    return (scramble(counter) >> np.uint64(11)) * 2.0**-53
