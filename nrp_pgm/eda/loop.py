"""The estimation of distribution algorithm: select, learn, sample, improve, replace."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from nrp_pgm.eda.assembly import Assembly
from nrp_pgm.eda.calling import Caller
from nrp_pgm.eda.idle import IdleWatch
from nrp_pgm.eda.variants import variant_named
from nrp_pgm.evaluation import Exhausted
from nrp_pgm.front import Population
from nrp_pgm.network import Model
from nrp_pgm.network.intake import frozen_copy
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.runs import History, Result
from nrp_pgm.runs.generation import Generation, Watch
from nrp_pgm.runs.run import NOTHING_NEW, Run
from nrp_pgm.runs.settings import (
    Settings,
    check_problem,
    choose_seed,
    evaluations_by_difference,
    paper_evaluations,
)
from nrp_pgm.runtime import interrupts
from nrp_pgm.runtime.limits import Progress

if TYPE_CHECKING:
    import pandas as pd

    from nrp_pgm.optimal import OptimalReleases


def _swappable(kind: str) -> property:
    """`eda.sampler` is the part's own object. Assigning another swaps it from the next step on."""

    def own_object(eda: EDA) -> Any:
        part = getattr(eda._parts, kind)
        return None if part is None else part.object

    def swap(eda: EDA, given: Any) -> None:
        eda._parts.swap(kind, given, eda.generation.index if eda.generation else None)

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
        model: The first model, in place of θ = ½: whatever an estimator may return, or a run.
        interactions: "graph" builds them into the network. With "repair" or "discard", the model
            has a node for each requirement and no links, and its samples are mended or dropped.
            "graph+repair" and "graph+discard" do that too, but keep the graph.
        archive: Return the front of all that was evaluated. The search is the same.
        tidy: Drop work that nothing needs, and add what is free, before each evaluation.
        repeats: With "skip", a release that was evaluated before is not counted again, and the
            sampler goes on until it has a population of new ones. The run ends if none come.
        population: 5n for n requirements, and at most 1,000. `pull` and `local-search` have 128,
            `boa` and `ecga` twice as many as `eda`, and `gomea` half as many, up to 250.
        generations: 100, or 500 from n = 100 up.
        patience: Unchanged generations that end the run: a tenth of `generations`, or 0 for never.
        evaluations: Stop after so many. It replaces the last two defaults. A search by difference,
            such as `pull`, has a default that suits the problem. `boa`, `ecga` and `gomea`
            have the population × generations of `eda`.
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
        repeats: str = "count",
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
        size = chosen.usual_population(problem) if chosen.population is None else chosen.population
        if chosen.by_evaluations and evaluations is generations is time_limit is None:
            evaluations = paper_evaluations(problem)
        self._settings_for = partial(Settings.of, problem, size, generations, chosen.patience)
        settings = self._settings_for(evaluations, time_limit)
        run = Run(
            algorithm,
            problem,
            settings,
            self.seed,
            parts.described,
            chosen.archive,
            chosen.tidy,
            repeats,
        )
        self._run, self._caller = run, Caller(run, run.rng, parts.interactions)
        self._watch = IdleWatch(parts, usual, run)
        self._asked_to_stop: str | None = None  # by a part, in the step that is under way
        if any(part.evaluates for part in parts.parts):
            run.tally.keep_archive()  # or `evaluate.front` would lack the earlier generations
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
        """Why the run has ended. Set it to end the run. If a part sets it, the step finishes."""
        return self._run.stop

    @stop.setter
    def stop(self, reason: str | None) -> None:
        self._run.stop = self._asked_to_stop = reason

    def check(self) -> None:
        """Refuse a sampler that cannot serve the model. The first step does this by itself."""
        self._parts.check(learns=self.settings.generations != 0)

    def step(self) -> Generation:
        """Make the next generation, and return it."""
        with interrupts.deferred():
            return self._step(keeps_offspring=True)

    def __iter__(self) -> Iterator[Generation]:
        """The generations that are still to come."""
        while self.stop is None:
            yield self.step()

    def run(self, progress: Progress | None = None, watch: Watch | None = None) -> Result:
        """Run to the end. Ctrl-C raises `Interrupted`, which holds the result so far.

        Args:
            progress: Called after each generation with the share that is done, and a few words.
            watch: Called with each `Generation`, which it must not change. The run's clock stands
                still meanwhile.
        """
        return self._run.finish(self._step, progress, watch)

    def measure(
        self, measures: Sequence[Any] | None = None, optimal: OptimalReleases | None = None
    ) -> pd.DataFrame:
        """Run from the start to the end, and measure the search as a study does.

        Args:
            measures: By default, all the built-in ones. Of all the offspring so far: "distinct",
                "over_budget" and "offspring_hit_rate". Of the generation's model: "hit_rate",
                "divergence", "entropy" and "arcs". Or your own function of a `Generation` that
                returns a number, or "module:function".
            optimal: What `optimal_releases` returns. By default they are counted, if needed.

        Returns:
            A row for each generation, with its `evaluations` and a column for each measure. The
            last row is what a study reports. `result()` has the run itself.

        Example:
            >>> eda = EDA(nrp.load("demo"), generations=20, seed=1)
            >>> measured = eda.measure(["distinct", "divergence"])
            >>> bool(measured["divergence"].iloc[-1] < measured["divergence"].iloc[0])
            True
        """
        from nrp_pgm.eda.measures import by_generation, named

        if self.generation is not None:
            raise ProblemError("the run has started, and measures need all of it; make a new EDA")
        return by_generation(self.problem, self.run, named(measures), optimal)

    def result(self) -> Result:
        """The run so far."""
        if self.generation is None:
            self.step()
        return self._run.result()

    def _first_generation(self) -> tuple[Model, Population]:
        parts, call = self._parts, self._caller
        try:
            first = call.sample(parts.init, parts.model).fitting(self.problem)
        except Exhausted:
            first = call.found()
        return parts.model, first.distinct()

    def _next_generation(self, model: Model, population: Population) -> tuple[Model, Population]:
        """The algorithm itself."""
        parts, call, offspring = self._parts, self._caller, None
        try:
            selected = call.select(parts.selection, population)
            model = call.learn(parts.estimator, model, selected)
            offspring = call.sample(parts.sampler, model).fitting(self.problem)
            offspring = call.improve(parts.improvement, offspring)
        except Exhausted:  # inside a part: the best that it found are the last offspring
            offspring = call.found() if offspring is None else offspring + call.found()
        return model, call.replace(parts.replacement, population, offspring)

    def _step(self, keeps_offspring: bool = False) -> Generation:
        """A generation, and the books that are kept around it."""
        last, run, self._asked_to_stop = self.generation, self._run, None
        if last is None:
            self.check()
            run.start_clock()
            self._caller.begin(0, None, keeps_offspring)
            model, population = self._first_generation()
        elif run.tally.allowance(1) <= 0:
            raise ProblemError("the run has used all its evaluations")
        else:
            self._caller.begin(last.index + 1, last.population, keeps_offspring)
            model, population = self._next_generation(last.model, last.population)
            if last.index == 0 and run.by_difference.was_used:  # though no part declared it
                self._lengthen()
        self.generation = self._record(last, model, population)
        self._watch.saw(self._caller.calls, self.generation.index)
        return self.generation

    def _record(self, last: Generation | None, model: Model, population: Population) -> Generation:
        run = self._run
        unchanged = False
        if last is not None and run.settings.patience:
            unchanged = population.same_releases(last.population)
        kept = model if self._parts.trusts_the_model else frozen_copy(model)
        now = run.record(population, kept, unchanged)

        was_cut_short = run.stop == "time limit" or interrupts.pending()
        if last is not None and now.evaluations == last.evaluations and not was_cut_short:
            run.stop = NOTHING_NEW if run.tally.skips_repeats else "no offspring"
        run.stop = self._asked_to_stop or run.stop
        front = partial(run.front_of, now)
        return Generation(
            now.generation, now.evaluations, model, population, front, self._caller.log
        )

    def _lengthen(self) -> None:
        """A search by difference is measured in evaluations, as its generations grow."""
        if self.settings.evaluations is None:
            evaluations = evaluations_by_difference(self.problem)
            self._run.resize(self._settings_for(evaluations, self.settings.time_limit))
