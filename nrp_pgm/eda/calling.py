"""Calling a part: giving it `rng` and `evaluate`, and checking what it returns."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.eda.parts import Part
from nrp_pgm.evaluation import Evaluator
from nrp_pgm.evaluation.interactions import NEEDS_REPAIR, Interactions
from nrp_pgm.front import Population
from nrp_pgm.front.archive import Archive
from nrp_pgm.front.releases import as_releases
from nrp_pgm.network import Model
from nrp_pgm.network.general import checked_model, with_checked_tables
from nrp_pgm.problem import ProblemError


class Caller:
    """Calls the parts of one run.

    Starts, samplers and estimators work on the graph of `interactions`, if the algorithm has such
    an option, and the other parts on the problem's.
    """

    def __init__(
        self, evaluator: Evaluator, rng: np.random.Generator, interactions: Interactions | None
    ) -> None:
        self._evaluator = evaluator
        self._rng = rng
        self._on_problem = Interactions(evaluator.problem, "graph")
        self._on_model = interactions or self._on_problem
        # Of what was evaluated in the last call: the best, and each as its packed bytes.
        self._found: Archive | None = None
        self._seen: set[bytes] = set()
        evaluator.listener = self._remember

    def learned(self, estimator: Part, model: Model, selected: Population) -> Model:
        """The next model."""
        with estimator:
            learned = self._call(
                estimator, self._on_model, model, self._on_model.for_model(selected)
            )
            return checked_model(self._on_model.graph, learned)

    def sampled(self, sampler: Part, model: Model, size: int) -> Population:
        """The feasible samples with their totals. Only a start may give more than `size`."""
        evaluator, interactions = self._evaluator, self._on_model
        with sampler:
            sampled = self._call(sampler, interactions, with_checked_tables(model), size)
            if sampler.evaluates and isinstance(sampled, Population):  # so it is counted already
                if not sampler.declares.trusted:
                    sampled = self._checked(sampled, self._archived())
                return interactions.for_problem(sampled)
            releases = as_releases(interactions.graph, sampled)
            if len(releases) > size and sampler.kind != "init":
                raise ProblemError(f"it returned {len(releases)} releases when asked for {size}")
            try:
                return evaluator.batch(releases[: evaluator.allowance(len(releases))])
            except ProblemError as error:
                if interactions is self._on_problem:  # this algorithm has no other way
                    raise
                advice = f"A model or sampler that does not keep the interactions {NEEDS_REPAIR}"
                raise ProblemError(f"{error}. {advice}") from None

    def population(self, part: Part, *inputs: Any) -> Population:
        """What a selection, an improvement or a replacement returns."""
        with part:
            returned = self._call(part, self._on_problem, *inputs)
            if part.declares.trusted:
                return returned
            return self._checked(returned, [p for p in inputs if isinstance(p, Population)])

    def found(self) -> Population:
        """The best releases that the last part evaluated, in case the run ended in its call."""
        return (self._found or Archive(self._evaluator.problem)).population()

    def _call(self, part: Part, interactions: Interactions, *inputs: Any) -> Any:
        self._evaluator.interactions = interactions
        self._found, self._seen = None, set()
        return part(*inputs, rng=self._rng, evaluate=self._evaluator)

    def _remember(self, evaluated: Population) -> None:
        self._found = self._found or Archive(self._evaluator.problem)
        self._found.add(evaluated)
        self._seen.update(_keys(self._evaluator.interactions.for_model(evaluated).releases))

    def _archived(self) -> list[Population]:
        """A search by difference hands back releases of the archive, and not all its offspring."""
        if not self._evaluator.has_gone_by_difference:
            return []
        return [self._evaluator.keep_archive().packed_population()]

    def _checked(self, returned: Any, given: Iterable[Population]) -> Population:
        """With true totals. A release that the part was not given, and did not evaluate, counts."""
        if not isinstance(returned, Population):
            raise ProblemError(
                "it must return a Population, such as (population + offspring)[positions] or what "
                f"evaluate returns, not {type(returned).__name__}"
            )
        evaluator = self._evaluator
        if evaluator.archive and evaluator.archive.is_same_as(returned):
            return returned
        rows = as_releases(evaluator.graph, returned)
        known = self._seen.union(*(_keys(population.releases) for population in given))
        is_new = np.array([key not in known for key in _keys(rows)], dtype=np.bool_)
        if is_new.any():
            new = evaluator.charge(rows[is_new])
            if evaluator.interactions is self._on_model or evaluator.tidy:  # it may change them
                return Population.of(evaluator.graph, rows[~is_new]) + new
        return Population.of(evaluator.graph, rows)


def _keys(releases: NDArray[np.bool_]) -> Iterable[bytes]:
    return map(bytes, np.packbits(releases, axis=1))
