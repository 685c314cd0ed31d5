"""A binary search for kernels. It has no branches, which random keys would mispredict."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.runtime.kernels import fused


@fused
def last_at_most(rising: NDArray[Any], limit: Any, first: int, count: int) -> int:
    """Of `count` positions from `first` on, the last whose value is at most `limit`.

    It is `first` if there is none. The value there is never read, so `first` may be -1.
    """
    at = first
    while count > 1:
        half = count >> 1
        at += half * (rising[np.uint64(at + half)] <= limit)
        count -= half
    return at
