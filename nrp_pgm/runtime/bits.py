"""Bits of a 64-bit word, inside kernels. The compiler makes each of these one instruction."""

import numpy as np

from nrp_pgm.runtime.kernels import fused


@fused
def count_ones(word: np.uint64) -> int:
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@fused
def lowest_one(word: np.uint64) -> int:
    """The position of the lowest bit that is set, in a word that is not 0."""
    return count_ones(~word & (word - np.uint64(1)))
