"""Linked lists of numbers, for kernels."""

from typing import NamedTuple

import numpy as np

from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import fused

END = -1


class Chains(NamedTuple):
    """Each item is in one chain at most."""

    first: Integers  # item of each chain, or END
    following: Integers  # each item in its chain, or END

    @classmethod
    def empty(cls, chains: int, items: int) -> "Chains":
        first = np.empty(chains, dtype=np.int64)
        first.fill(END)
        return cls(first, np.empty(items, dtype=np.int64))


@fused
def prepend(chains: Chains, chain: int, item: int) -> None:
    chains.following[item] = chains.first[chain]
    chains.first[chain] = item
