"""The estimation of distribution algorithm: select, learn, sample, improve, replace."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from nrp_pgm.eda.assembly import Assembly
from nrp_pgm.eda.calling import Caller
from nrp_pgm.eda.idle import IdleWatch
from nrp_pgm.eda.parts import Part
from nrp_pgm.eda.replacement import Layers
from nrp_pgm.eda.variants import variant_named
from nrp_pgm.evaluation import Exhausted
from nrp_pgm.front import Front, Population
from nrp_pgm.network import Model
from nrp_pgm.network.general import frozen_copy
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.runs import History, Result
from nrp_pgm.runs.run import Run
from nrp_pgm.runs.settings import Settings, check_problem, choose_seed, evaluations_by_difference
from nrp_pgm.runtime import interrupts
from nrp_pgm.runtime.limits import Progress


@dataclass(frozen=True, eq=False)
class Generation:
    """The state of a run after a step.

    Attributes:
        index: Its number. Generation 0 is the initial population.
        evaluations: Those of the whole run so far.
        model: The model that this generation's offspring came from.
        population: The population after replacement.

    Example:
        >>> first = nrp.EDA(nrp.load("demo"), population=20, seed=1).step()
        >>> first.index, first.evaluations
        (0, 20)
    """

    index: int
    evaluations: int
    model: Model
    population: Population
    _front: Callable[[], Front] = field(repr=False)

    @cached_property
    def front(self) -> Front:
        """The front of the population; with `archive`, of all that was evaluated."""
        return self._front()


def _swappable(kind: str) -> property:
    """`eda.sampler` is the part's own object. Assigning another swaps it from the next step on."""

    def own_object(eda: EDA) -> Any:
        part = getattr(eda._parts, kind)
        return None if part is None else part.object

    def swap(eda: EDA, given: Any) -> None:
        setattr(eda._parts, kind, Part(kind, given))

    return property(own_object, swap)


class EDA:
    """The EDA of del Sagrado, Sierra Ibáñez and del Águila (2023), from swappable parts.

    A part is a built-in's name or "module:Name", perhaps with parameters, or any object with the
    one method that its kind asks for. A part or an option that has no effect gives a warning.

    Args:
        problem: The problem, with its budget.
        algorithm: A variant, whose parts and options stand wherever none is given.
        init: The sampler of the first population; or releases, a front or an earlier run.
        selection: Chooses the releases to learn from.
        estimator: Learns the next model.
        sampler: Draws the offspring from it.
        improvement: Works on the offspring; by default there is none.
        replacement: Chooses the next population.
        m: The weight of the prior, for a built-in estimator.
        rate: The learning rate of the incremental estimator.
        parameters: Those of built-in parts by kind, as `run.settings` records them. A part's name
            with parameters, `m` and `rate` all win over these.
        model: The first model, in place of θ = ½. It may be a pgmpy network.
        interactions: "graph" builds them into the network. With "repair" or "discard", the model
            has a node for each requirement and no links, and its samples are mended or dropped.
            "graph+repair" and "graph+discard" do that too, but keep the graph.
        archive: Return the front of all that was evaluated. The search is the same.
        tidy: Drop work that nothing needs, and add what is free, before each evaluation.
        population: 5n for n requirements, and at most 1,000. `pull` and `local-search` have 128.
        generations: 100, or 500 from n = 100 up.
        patience: Unchanged generations that end the run: a tenth of `generations`, or 0 for never.
        evaluations: Stop after so many. It replaces the last two defaults. A search by difference,
            such as `pull`, has a default that suits the problem.
        time_limit: Stop after the generation in which so many seconds have passed.
        seed: The same seed gives the same run.

    Example:
        >>> eda = EDA(nrp.load("demo"), "ebna", selection="truncation", generations=2, seed=1)
        >>> [generation.index for generation in eda]
        [0, 1, 2]
        >>> eda.result().evaluations
        900
    """

    init = _swappable("init")
    selection = _swappable("selection")
    estimator = _swappable("estimator")
    sampler = _swappable("sampler")
    improvement = _swappable("improvement")
    replacement = _swappable("replacement")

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
        parameters: Mapping[str, Mapping[str, Any]] | None = None,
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
        usual = variant_named(algorithm)
        chosen = usual.overridden(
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
        self.problem = problem
        self.seed = choose_seed(seed)
        self.interactions = chosen.interactions
        self.generation: Generation | None = None

        parts = Assembly(problem, chosen, init, model, {"m": m, "rate": rate}, parameters)
        self._parts = parts
        self._settings_for = partial(
            Settings.of, problem, chosen.population, generations, chosen.patience
        )
        settings = self._settings_for(evaluations, time_limit)
        run = Run(
            algorithm, problem, settings, self.seed, parts.described, chosen.archive, chosen.tidy
        )
        self._run, self._evaluator = run, run.evaluator
        self._caller = Caller(run.evaluator, run.rng, parts.interactions)
        self._watch = IdleWatch(parts, usual, run)
        if any(part.evaluates for part in parts.parts):
            run.evaluator.keep_archive()
        if parts.sampler.declares.by_difference:
            self._lengthen()

    @property
    def settings(self) -> Settings:
        """The size of the population, and the limits of the run."""
        return self._run.settings

    @property
    def history(self) -> History:
        """A snapshot of each generation so far."""
        return self._run.history

    @property
    def stop(self) -> str | None:
        """Why the run has ended. Set it to end the run yourself."""
        return self._run.stop

    @stop.setter
    def stop(self, reason: str | None) -> None:
        self._run.stop = reason

    def step(self) -> Generation:
        """Make the next generation, and return it."""
        with interrupts.deferred():
            if self.generation is None:
                return self._first_generation()
            return self._next_generation(self.generation)

    def __iter__(self) -> Iterator[Generation]:
        """The generations that are still to come."""
        while self.stop is None:
            yield self.step()

    def run(self, progress: Progress | None = None) -> Result:
        """Run to the end. Ctrl-C raises `Interrupted`, which holds the result so far.

        Args:
            progress: Called after each generation with the share that is done, and a few words.
        """
        return self._run.finish(self.step, progress)

    def result(self) -> Result:
        """The run so far."""
        if self.generation is None:
            self.step()
        return self._run.result()

    def _first_generation(self) -> Generation:
        self._run.start_clock()
        try:
            first = self._sample(self._parts.init, self._parts.model)
        except Exhausted:
            first = self._caller.found()
        return self._record(self._parts.model, first.distinct())

    def _next_generation(self, last: Generation) -> Generation:
        if self._evaluator.allowance(1) <= 0:
            raise ProblemError("the run has used all its evaluations")
        parts, model, offspring = self._parts, last.model, None
        try:
            selected = self._apply(parts.selection, last.population)
            model = self._caller.learned(parts.estimator, model, selected)
            offspring = self._sample(parts.sampler, model)
            if parts.improvement:
                offspring = self._apply(parts.improvement, offspring).fitting(self.problem)
        except Exhausted:  # inside a part: the best that it found are the last offspring
            found = self._caller.found()
            offspring = found if offspring is None else offspring + found
        population = self._replace(last.population, offspring)

        if last.index == 0 and self._evaluator.has_gone_by_difference:  # though none declared it
            self._lengthen()
        return self._record(model, population)

    def _sample(self, part: Part, model: Model) -> Population:
        """The feasible samples that are within the budget and the capacities."""
        size = self._evaluator.allowance(self.settings.population)
        if size <= 0:
            raise Exhausted
        return self._caller.sampled(part, model, size).fitting(self.problem)

    def _replace(self, population: Population, offspring: Population) -> Population:
        part, size = self._parts.replacement, self.settings.population
        try:
            chosen = self._apply(part, population, offspring, size)
        except Exhausted:  # the rule was cut short, so the paper's stands in
            offspring += self._caller.found()
            return Layers().replace(population, offspring, size, self._run.rng)
        if not part.declares.trusted and len(chosen.fitting(self.problem)) < len(chosen):
            raise ProblemError(
                f"{part}: it returned a release that is over the budget or a capacity"
            )
        return chosen

    def _apply(self, part: Part, *inputs: Any) -> Population:
        before = self._evaluator.count
        returned = self._caller.population(part, *inputs)
        self._watch.saw(part, inputs, returned, has_evaluated=self._evaluator.count > before)
        return returned

    def _record(self, model: Model, population: Population) -> Generation:
        last = self.generation
        unchanged = False
        if last is not None and self.settings.patience:
            unchanged = population.same_releases(last.population)
        # An estimator that is not trusted may go on to change its model in place.
        kept = model if self._parts.estimator.declares.trusted else frozen_copy(model)
        now = self._run.record(population, kept, unchanged)
        front = partial(self._run.front_of, now)
        self.generation = Generation(now.generation, now.evaluations, model, population, front)

        was_cut_short = self.stop == "time limit" or interrupts.pending()
        if last is not None and now.evaluations == last.evaluations and not was_cut_short:
            self.stop = "no offspring"
        if self.stop is not None:
            self._watch.finish(now.generation)
        return self.generation

    def _lengthen(self) -> None:
        """A search by difference is measured in evaluations, as its generations grow."""
        if self.settings.evaluations is None:
            evaluations = evaluations_by_difference(self.problem)
            self._run.resize(self._settings_for(evaluations, self.settings.time_limit))
