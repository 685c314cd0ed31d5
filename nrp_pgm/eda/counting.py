"""The `evaluate` that a part is given, and the check of what a user's part returns."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from nrp_pgm.eda.interactions import Interactions
from nrp_pgm.front import Population
from nrp_pgm.front.archive import Archive
from nrp_pgm.front.evaluator import Evaluator, Exhausted
from nrp_pgm.front.releases import as_releases
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.graph import Releases


class Evaluate:
    """The run's evaluator, for one call of one part.

    With `interactions`, releases are in the columns of the model's graph, and are repaired or
    discarded as its samples are. `found` keeps the best of them, in case the run ends in the call.
    """

    def __init__(
        self, evaluator: Evaluator, rng: np.random.Generator, interactions: Interactions | None
    ) -> None:
        self.problem = evaluator.problem
        self.graph = interactions.graph if interactions else evaluator.graph
        self.found = Archive(self.problem)
        self.evaluator, self._rng, self._interactions = evaluator, rng, interactions
        self._seen: set[bytes] = set()

    @property
    def count(self) -> int:
        """The evaluations of the whole run so far."""
        return self.evaluator.count

    def __call__(self, releases: Any) -> Population:
        """Count releases, and return them with their totals, those over the budget included.

        When the run's evaluations or time are used up, this call ends the run.
        """
        rows = as_releases(self.graph, releases)
        population = self._counted(rows, self.evaluator.admit(len(rows)))
        self._seen.update(_keys(population.releases))
        return population

    def checked(self, returned: Any, inputs: Iterable[Population]) -> Population:
        """What a user's part returned, with true totals.

        A release that the part was not given, and did not evaluate, is counted now.
        """
        if not isinstance(returned, Population):
            raise ProblemError(
                "it must return a Population, such as (population + offspring)[positions] or what "
                f"evaluate returns, not {type(returned).__name__}"
            )
        rows = as_releases(self.graph, returned)
        known = self._seen.union(*(_keys(given.releases) for given in inputs))
        is_new = np.array([key not in known for key in _keys(rows)], dtype=np.bool_)
        if not is_new.any():
            return Population.of(self.graph, rows)
        new = self._counted(rows[is_new], self.evaluator.allowance(int(is_new.sum())))
        if self._interactions or self.evaluator.tidy:  # that may have changed them
            return Population.of(self.graph, rows[~is_new]) + new
        return Population.of(self.graph, rows)

    def _counted(self, rows: Releases, allowed: int) -> Population:
        own = rows[:allowed].copy()  # the part may go on to change its array
        if self._interactions:
            population = self._interactions.evaluate(own, self.evaluator, self._rng)
        else:
            population = self.evaluator.batch(own)
        self.found.add(population)
        if allowed < len(rows):
            raise Exhausted
        return self._interactions.for_model(population) if self._interactions else population


def _keys(releases: Releases) -> Iterable[bytes]:
    return map(bytes, np.packbits(releases, axis=1))
