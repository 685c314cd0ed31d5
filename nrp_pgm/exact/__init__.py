"""Exact fronts: one module for each method."""

from collections.abc import Callable

from nrp_pgm.exact.branch_and_bound import branch_and_bound
from nrp_pgm.exact.brute_force import brute_force
from nrp_pgm.exact.capacities import exact
from nrp_pgm.exact.elimination import elimination
from nrp_pgm.exact.milp import milp
from nrp_pgm.exact.min_cut import hull, min_cut
from nrp_pgm.exact.search import Search, TooHard
from nrp_pgm.exact.split import split
from nrp_pgm.front import Front

METHODS: dict[str, Callable[[Search], Front]] = {
    "exact": exact,
    "min-cut": min_cut,
    "elimination": elimination,
    "milp": milp,
    "split": split,
    "branch-and-bound": branch_and_bound,
    "brute-force": brute_force,
}

__all__ = ["METHODS", "Search", "TooHard", "hull"]
