"""The five steps of a generation. Each calls one part, and checks what a user's part returns."""

from collections.abc import Iterable
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from nrp_pgm.eda.parts import Part
from nrp_pgm.eda.replacement import Layers
from nrp_pgm.evaluation import Exhausted
from nrp_pgm.evaluation.interactions import NEEDS_REPAIR, Interactions
from nrp_pgm.evaluation.tally import Log
from nrp_pgm.front import Population
from nrp_pgm.front.releases import as_releases
from nrp_pgm.network import Model
from nrp_pgm.network.intake import as_given, checked_model, with_checked_tables
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.graph import Releases
from nrp_pgm.runs.run import Run
from nrp_pgm.runtime.interrupts import interruptibly

_MOST_ROUNDS = 100  # of the sampler in a generation, once it has given something new


class Call(NamedTuple):
    """One call of a selection, an improvement or a replacement, for an observer."""

    part: Part
    inputs: tuple[Any, ...]
    returned: Population
    has_evaluated: bool


class Caller:
    """Calls the parts of one run.

    Starts, samplers and estimators work on the graph of `interactions`, if the algorithm has such
    an option, and the other parts on the problem's.

    Attributes:
        log: What has been evaluated in this generation.
        calls: Those of this generation.
    """

    def __init__(
        self, run: Run, rng: np.random.Generator, interactions: Interactions | None
    ) -> None:
        self._run, self._tally, self._graph = run, run.tally, run.problem.graph
        self._rng = rng
        self._on_problem = Interactions(run.problem, "graph")
        self._on_model = interactions or self._on_problem
        self._evaluate = {on: run.evaluator(on) for on in (self._on_problem, self._on_model)}
        self._readable: Population | None = None  # the archive when the last part was called
        self.begin(0, None)

    def begin(self, generation: int, population: Population | None, in_full: bool = False) -> None:
        """A new generation, which follows this population."""
        self._generation, self._population = generation, population
        self.log: Log = self._tally.new_log(in_full or self._run.watch is not None)
        self.calls: list[Call] = []
        self._tally.fruitless = 0  # the next model may have more to give

    def select(self, selection: Part, population: Population) -> Population:
        return self._returned_by(selection, population)

    def learn(self, estimator: Part, model: Model, selected: Population) -> Model:
        on = self._on_model
        with estimator:
            learned = self._call(estimator, on, as_given(model), on.for_model(selected))
            return checked_model(on.graph, learned)

    def sample(self, sampler: Part, model: Model) -> Population:
        """The samples with their totals, those that do not fit included."""
        tally, size = self._tally, self._run.settings.population
        if (wanted := tally.allowance(size)) <= 0:
            raise Exhausted
        given = as_given(with_checked_tables(model))
        if not tally.skips_repeats:
            return self._sampled(sampler, given, wanted)[0]

        # The sampler goes on until it has enough that are new, or they have become too rare.
        before, found = tally.count, list[Population]()
        while (new := tally.count - before) < wanted and not tally.is_dry:
            if found and (tally.limits.reached() or (new and len(found) >= _MOST_ROUNDS)):
                break
            met = tally.count, tally.fruitless
            most = None if not found and sampler.kind == "init" else wanted - new
            sampled, was_its_own = self._sampled(sampler, given, size, most)
            found = [sampled] if was_its_own else [*found, sampled]
            if met == (tally.count, tally.fruitless) or (was_its_own and tally.count > before):
                break
        return reduce(add, found) if found else Population.of(self._graph, [])

    def improve(self, improvement: Part | None, offspring: Population) -> Population:
        if improvement is None:
            return offspring
        return self._returned_by(improvement, offspring).fitting(self._graph)

    def replace(self, part: Part, population: Population, offspring: Population) -> Population:
        size = self._run.settings.population
        try:
            chosen = self._returned_by(part, population, offspring, size)
        except Exhausted:  # the rule was cut short, so the paper's stands in
            return Layers().replace(population, offspring + self.found(), size, self._rng)
        if not part.declares.trusted and len(chosen.fitting(self._graph)) < len(chosen):
            raise ProblemError(
                f"{part}: it returned a release that is over the budget or a capacity"
            )
        return chosen

    def found(self) -> Population:
        """The best releases that the last part evaluated, in case the run ended in its call."""
        return self.log.handed_back().fitting(self._graph).best()

    def _sampled(
        self, sampler: Part, model: Any, size: int, most: int | None = None
    ) -> tuple[Population, bool]:
        """One call. Also says whether the sampler has evaluated its samples itself."""
        on = self._on_model
        with sampler:
            sampled = self._call(sampler, on, model, size)
            if sampler.evaluates and isinstance(sampled, Population):
                if not sampler.declares.trusted:
                    sampled = self._with_true_totals(sampled, on, self._archived())
                return on.for_problem(sampled), True
            releases = as_releases(on.graph, sampled)
            if len(releases) > size and sampler.kind != "init":
                raise ProblemError(f"it returned {len(releases)} releases when asked for {size}")
            try:
                return self._tally.evaluate(releases, on, most), False
            except ProblemError as error:
                if on is self._on_problem:  # this algorithm has no other way
                    raise
                advice = f"A model or sampler that does not keep the interactions {NEEDS_REPAIR}"
                raise ProblemError(f"{error}. {advice}") from None

    def _returned_by(self, part: Part, *inputs: Any) -> Population:
        before = self._tally.count
        with part:
            returned = self._call(part, self._on_problem, *inputs)
            if not part.declares.trusted:
                given = [*inputs, self._population] if part.sees_population else inputs
                returned = self._with_true_totals(returned, self._on_problem, given)
        self.calls.append(Call(part, inputs, returned, self._tally.count > before))
        return returned

    def _call(self, part: Part, on: Interactions, *inputs: Any) -> Any:
        """A part that is not trusted gets copies of the populations, so it may change them."""
        self.log.new_call()
        archive = self._tally.archive if part.evaluates and not part.declares.trusted else None
        self._readable = archive.packed_population() if archive else None  # as `evaluate.front`
        offered = {"rng": self._rng, "evaluate": self._evaluate[on]}
        offered["generation"] = self._generation
        if part.sees_population:
            population = self._population or Population.of(self._graph, [])
            offered["population"] = on.for_model(population).copy()
        if not part.declares.trusted:
            inputs = tuple(x.copy() if isinstance(x, Population) else x for x in inputs)
        arguments, keywords = part.arguments(inputs, offered)
        try:
            return interruptibly(part.method, *arguments, **keywords)
        finally:
            if not part.declares.trusted:
                self._tally.check_amounts()

    def _archived(self) -> list[Population]:
        """A search by difference hands back releases of the archive, and not all its offspring."""
        by_difference = self._run.by_difference
        return [by_difference.archive.packed_population()] if by_difference.was_used else []

    def _with_true_totals(
        self, returned: Any, on: Interactions, given: Iterable[Any]
    ) -> Population:
        """A release that the part was not given, and did not evaluate, counts now."""
        if not isinstance(returned, Population):
            raise ProblemError(
                "it must return a Population, such as (population + offspring)[positions] or what "
                f"evaluate returns, not {type(returned).__name__}"
            )
        tally = self._tally
        if tally.archive and tally.archive.is_same_as(returned):
            return returned.copy()
        rows = as_releases(on.graph, returned).copy()
        known = [p for p in given if isinstance(p, Population)]
        known.append(on.for_model(self.log.handed_back()))
        keys = set[bytes]().union(*(_keys(population.releases) for population in known))
        own_keys = list(_keys(rows))
        if self._readable and not keys.issuperset(own_keys):
            keys.update(_keys(on.for_model(self._readable).releases))
        is_new = np.array([key not in keys for key in own_keys], dtype=np.bool_)
        if is_new.any():
            new = tally.for_a_part(rows[is_new], on)
            if on is self._on_model or tally.tidy:  # that may have changed them
                return Population.of(on.graph, rows[~is_new]) + new
        return Population.of(on.graph, rows)


def _keys(releases: Releases) -> Iterable[bytes]:
    return map(bytes, np.packbits(releases, axis=1))
