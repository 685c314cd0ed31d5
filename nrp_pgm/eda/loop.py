"""The estimation of distribution algorithm: select, learn, sample, improve, replace."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from nrp_pgm.eda.assembly import Assembly
from nrp_pgm.eda.counting import Evaluate
from nrp_pgm.eda.parts import Part
from nrp_pgm.eda.replacement import Layers
from nrp_pgm.eda.variants import choices
from nrp_pgm.front import Front, Population
from nrp_pgm.front.evaluator import Exhausted
from nrp_pgm.front.releases import as_releases
from nrp_pgm.network import Model
from nrp_pgm.network.general import checked_model, frozen_copy
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.runs import History, Result
from nrp_pgm.runs.run import Run
from nrp_pgm.runs.settings import Settings, check_problem, choose_seed
from nrp_pgm.runtime.limits import Progress
from nrp_pgm.sampling.pull import Neighbours, default_evaluations
from nrp_pgm.sampling.starts import Given, Hull


@dataclass(frozen=True, eq=False)
class Generation:
    """The state of a run after a step. Generation 0 is the initial population."""

    index: int
    evaluations: int
    model: Model  # the one that this generation's offspring came from
    population: Population
    _front: Callable[[], Front] = field(repr=False)

    @cached_property
    def front(self) -> Front:
        """Of the population; with `archive`, of all that was evaluated."""
        return self._front()


class _PartOfLoop:
    """`eda.sampler` is the part's own object. Assigning another swaps it from the next step on."""

    def __set_name__(self, owner: type, kind: str) -> None:
        self._kind = kind

    def __get__(self, eda: EDA | None, owner: type) -> Any:
        return self if eda is None else getattr(getattr(eda._parts, self._kind), "object", None)

    def __set__(self, eda: EDA, given: Any) -> None:
        setattr(eda._parts, self._kind, Part(self._kind, given))


class EDA:
    """The EDA of del Sagrado, Sierra Ibáñez and del Águila (2023), from swappable parts.

    >>> eda = EDA(nrp.load("demo"), "ebna", selection="truncation(share=0.3)", seed=1)
    >>> for generation in eda:
    ...     print(generation.index, generation.front.hypervolume())
    >>> run = eda.result()

    `algorithm` names a variant, whose parts stand wherever none is given. A part is a built-in's
    name or "module:Name", perhaps with parameters, or any object with the one method that its kind
    asks for. `init` is a sampler too; or releases, a front or an earlier run to start from.

    m, rate:      parameters of a built-in estimator
    model:        the first model, in place of θ = ½; it may be a pgmpy network
    interactions: "graph" builds them into the network. With "repair" or "discard", the model has
                  a node per requirement and no links, and its samples are mended or dropped.
                  "graph+repair" and "graph+discard" do that too, but keep the graph
    archive:      return the front of all that was evaluated; the search is the same
    tidy:         drop work that nothing needs, and add what is free, before each evaluation
    population:   5n for n requirements, and at most 1,000
    generations:  100, or 500 from n = 100 up
    patience:     unchanged generations that end the run; a tenth of `generations`, 0 for never
    evaluations:  stop after evaluating so many releases; replaces the last two defaults
    time_limit:   stop after the generation in which so many seconds have passed

    `pull` and `local-search` have a population of 128, and a number of evaluations that suits the
    problem. Their generations grow as the run goes on, and `generations` can only end it sooner.
    """

    init, selection, estimator, sampler, improvement, replacement = (
        _PartOfLoop() for _ in range(6)
    )

    def __init__(
        self,
        problem: Problem,
        algorithm: str = "eda",
        *,
        init: Any = None,
        selection: Any = None,
        estimator: Any = None,
        sampler: Any = None,
        improvement: Any = None,
        replacement: Any = None,
        m: float | None = None,
        rate: float | None = None,
        model: Any = None,
        interactions: str | None = None,
        archive: bool | None = None,
        tidy: bool | None = None,
        population: int | None = None,
        generations: int | None = None,
        patience: int | None = None,
        evaluations: int | None = None,
        time_limit: float | None = None,
        seed: int | None = None,
    ) -> None:
        check_problem(problem)
        chosen = choices(
            algorithm,
            selection=selection,
            estimator=estimator,
            sampler=sampler,
            improvement=improvement,
            replacement=replacement,
            interactions=interactions,
            archive=archive,
            tidy=tidy,
            population=population,
            patience=patience,
        )
        self.problem, self.seed = problem, choose_seed(seed)
        self._parts = parts = Assembly.of(problem, chosen, init, model, {"m": m, "rate": rate})
        walks = isinstance(parts.sampler.object, Neighbours)
        if walks and evaluations is None:
            evaluations = default_evaluations(problem)
        self.settings = Settings.of(
            problem, chosen["population"], generations, chosen["patience"], evaluations, time_limit
        )
        self.interactions = parts.interactions.name
        self.generation: Generation | None = None

        flags = {name: chosen[name] for name in ("archive", "tidy")}
        self._run = Run(algorithm, problem, self.settings, self.seed, parts.described, **flags)
        self._evaluator, self._rng = self._run.evaluator, np.random.default_rng(self.seed)
        if walks:
            self._evaluator.keep_archive()
        self._nothing = Population.of(problem.graph, [])
        self._evaluate = self._new_evaluate(for_model=False)  # of the part that was called last

    @property
    def history(self) -> History:
        return self._run.history

    @property
    def stop(self) -> str | None:
        """Why the run has ended. Set it to end the run yourself."""
        return self._run.stop

    @stop.setter
    def stop(self, reason: str | None) -> None:
        self._run.stop = reason

    def step(self) -> Generation:
        """Make the next generation."""
        last = self.generation
        if last is None:
            return self._first_step()
        if self._evaluator.allowance(1) <= 0:
            raise ProblemError("the run has used all its evaluations")

        model, offspring = last.model, self._nothing
        try:
            selected = self._select(last.population)
            model = self._learn(model, selected)
            offspring = self._sample(self._parts.sampler, model)
            offspring = self._improve(offspring)
        except Exhausted:  # inside a part: the best that it found are the last offspring
            offspring += self._evaluate.found.population()
        population = self._replace(last.population, offspring)
        return self._record(model, population)

    def __iter__(self) -> Iterator[Generation]:
        """The generations that are still to come."""
        while self.stop is None:
            yield self.step()

    def run(self, progress: Progress | None = None) -> Result:
        """Run to the end. Ctrl-C raises `Interrupted`, which holds the result so far."""
        with self._run.interruptible():
            for _ in self:
                self._run.report(progress)
        return self.result()

    def result(self) -> Result:
        """The run so far."""
        if self.generation is None:
            self.step()
        return self._run.result()

    def _first_step(self) -> Generation:
        self._run.start_clock()
        try:
            first = self._sample(self._parts.init, self._parts.model)
        except Exhausted:
            first = self._evaluate.found.population()
        return self._record(self._parts.model, first.distinct())

    def _select(self, population: Population) -> Population:
        return self._population_from(self._parts.selection, population)

    def _learn(self, model: Model, selected: Population) -> Model:
        part, interactions = self._parts.estimator, self._parts.interactions
        with part:
            learned = self._call(part, model, interactions.for_model(selected), for_model=True)
            return checked_model(interactions.graph, learned)

    def _sample(self, part: Part, model: Model) -> Population:
        """The feasible samples that are within the budget."""
        interactions, evaluator = self._parts.interactions, self._evaluator
        size = evaluator.allowance(self.settings.population)
        if size <= 0:
            raise Exhausted
        with part:
            sampled = self._call(part, model, size, for_model=True)
            if part.evaluates and isinstance(sampled, Population):  # so it is counted already
                counted = sampled if part.is_built_in else self._evaluate.checked(sampled, [])
                return self._within_budget(interactions.for_problem(counted))
            releases = as_releases(interactions.graph, sampled)
            if len(releases) > size and not isinstance(part.object, Given | Hull):
                raise ProblemError(f"it returned {len(releases)} releases when asked for {size}")
            releases = releases[: evaluator.allowance(len(releases))]
            return self._within_budget(interactions.evaluate(releases, evaluator, self._rng))

    def _improve(self, offspring: Population) -> Population:
        if self._parts.improvement is None:
            return offspring
        return self._within_budget(self._population_from(self._parts.improvement, offspring))

    def _replace(self, population: Population, offspring: Population) -> Population:
        part, size = self._parts.replacement, self.settings.population
        try:
            chosen = self._population_from(part, population, offspring, size)
        except Exhausted:  # the rule was cut short, so ours stands in
            offspring += self._evaluate.found.population()
            return Layers().replace(population, offspring, size, self._rng)
        if not part.is_built_in and len(self._within_budget(chosen)) < len(chosen):
            raise ProblemError(f"{part}: it returned a release that is over the budget")
        return chosen

    def _record(self, model: Model, population: Population) -> Generation:
        last = self.generation
        unchanged = last and self.settings.patience and population.same_releases(last.population)
        # A user's estimator may go on to change its model in place.
        kept = model if self._parts.estimator.is_built_in else frozen_copy(model)
        now = self._run.record(population, kept, bool(unchanged))
        front = partial(self._run.front_of, now)
        self.generation = Generation(now.generation, now.evaluations, model, population, front)
        if last and now.evaluations == last.evaluations and self.stop != "time limit":
            self.stop = "no offspring"
        return self.generation

    def _population_from(self, part: Part, *inputs: Any) -> Population:
        """A user's part is not trusted with the totals, or with the count."""
        with part:
            returned = self._call(part, *inputs)
            if part.is_built_in:
                return returned
            return self._evaluate.checked(
                returned, [p for p in inputs if isinstance(p, Population)]
            )

    def _call(self, part: Part, *inputs: Any, for_model: bool = False) -> Any:
        if part.evaluates or not part.is_built_in:
            self._evaluate = self._new_evaluate(for_model)
        return part(*inputs, rng=self._rng, evaluate=self._evaluate)

    def _new_evaluate(self, for_model: bool) -> Evaluate:
        return Evaluate(self._evaluator, self._rng, self._parts.interactions if for_model else None)

    def _within_budget(self, population: Population) -> Population:
        fits = population.effort <= self.problem.graph.budget
        return population if np.count_nonzero(fits) == len(fits) else population[fits]
