"""Maximum probability search: the k most probable releases within the budget."""

from dataclasses import dataclass

import numpy as np

from nrp_pgm.declarations import Declares
from nrp_pgm.evaluation import Evaluator
from nrp_pgm.inference.most_probable import FRONTIER, InexactWarning, announced, most_probable
from nrp_pgm.network import Model
from nrp_pgm.network.intake import as_model
from nrp_pgm.problem import Problem
from nrp_pgm.problem.graph import Releases
from nrp_pgm.problem.numbers import whole

__all__ = ["InexactWarning", "MaxProb"]


@dataclass(frozen=True)
class MaxProb:
    """Returns the releases best first, and fewer than were asked for if there are no more.

    The frontier of partial releases is ranked by probability so far × a bound on the best
    completion, and advances one variable at a time. Ties go by the seed. If nothing that fell
    off the frontier could have beaten the last release, the result is exact. Otherwise the search
    runs again with a wider frontier, and at the widest it warns with `InexactWarning`.

    It serves any model with tables. Hidden variables are searched with the nodes, and then summed
    out of each release that is found. So a release counts with its whole probability. With
    hidden variables and more than a few dozen nodes, the result can seldom be proven.

    The bound comes from max-product elimination, with Lagrange multipliers for the budget.

    Args:
        frontier: The most partial releases that are kept. It is less on a large problem.

    Example:
        >>> model = nrp.Network(nrp.load("example"), theta=0.9)
        >>> best, second = MaxProb().sample(model, 2, np.random.default_rng(1))
        >>> sorted(model.graph.ids(best))
        ['r1', 'r3', 'r4', 'r5']
    """

    frontier: int = FRONTIER

    def __post_init__(self) -> None:
        whole(self.frontier, "the frontier", 1)

    def check_model(self, model: Model, problem: Problem) -> None:
        as_model(model.graph, model).unconditioned().require_tables()

    @Declares(trusted=True)
    def sample(
        self, model: Model, size: int, rng: np.random.Generator, evaluate: Evaluator | None = None
    ) -> Releases:
        """Up to `size` different releases within the budget; new ones, if repeats are skipped."""
        return announced(*self.search(model, size, rng, evaluate))

    def search(
        self, model: Model, size: int, rng: np.random.Generator, evaluate: Evaluator | None = None
    ) -> tuple[Releases, bool]:
        """The releases, and whether they are certain to be the most probable."""
        ranking = as_model(model.graph, model).ranking()
        are_new = evaluate.are_new if evaluate else None
        return most_probable(ranking, size, rng, int(self.frontier), are_new)
