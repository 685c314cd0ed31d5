"""A stream of random numbers that kernels pass to each other: an array of one counter."""

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.runtime.kernels import fused
from nrp_pgm.runtime.streams import uniform

Dice = NDArray[np.uint64]


@fused
def chance(dice: Dice) -> float:
    """The next number in [0, 1)."""
    dice[0] += np.uint64(1)
    return uniform(dice[0])


@fused
def below(dice: Dice, n: int | np.int64) -> int:
    """The next whole number from 0 to n - 1."""
    return int(chance(dice) * n)
