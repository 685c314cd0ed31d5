"""pymoo's NSGA-II, SPEA2, SMS-EMOA and MOEA/D as baselines. Needs the extra `baselines`."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from nrp_pgm.baselines.pymoo_problem import PymooProblem, SameRelease, SpreadSampling
from nrp_pgm.eda.calling import Caller
from nrp_pgm.eda.parts import Part, record
from nrp_pgm.evaluation import Exhausted
from nrp_pgm.evaluation.interactions import Interactions
from nrp_pgm.evaluation.tally import Tally
from nrp_pgm.front import Population
from nrp_pgm.network import Network
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Releases
from nrp_pgm.runs import Result
from nrp_pgm.runs.generation import Watch
from nrp_pgm.runs.run import NOTHING_NEW, Run
from nrp_pgm.runs.settings import Settings
from nrp_pgm.runtime.interrupts import interruptibly
from nrp_pgm.runtime.limits import Progress


class Genetic:
    """One of pymoo's genetic algorithms, with every advantage that we could give it.

    By default its front is that of all the releases that it evaluated. The duplicates that it
    throws away while mating are never evaluated, and so do not count.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int,
        *,
        algorithm: str = "nsga2",
        init: Any = "random",
        archive: bool = True,
        tidy: bool = False,
        repeats: str = "count",
        population: int | None = None,
        generations: int | None = None,
        patience: int = 0,
        evaluations: int | None = None,
        time_limit: float | None = None,
        parameters: Any = None,
    ) -> None:
        settings = Settings.of(problem, population, generations, patience, evaluations, time_limit)
        self._init = Part("init", init.front if isinstance(init, Result) else init, parameters)
        if algorithm == "moead" and settings.population < 2:
            raise ProblemError("moead needs a population of at least 2")
        described = partial(record, [self._init])
        self._run = Run(algorithm, problem, settings, seed, described, archive, tidy, repeats)
        if tidy:
            self._run.warn_if_nothing_to_tidy()

    def run(self, progress: Progress | None = None, watch: Watch | None = None) -> Result:
        from pymoo.core.termination import NoTermination

        run, tally, size = self._run, self._run.tally, self._run.settings.population
        run.start_clock()
        algorithm, task = self._assembled()
        algorithm.setup(task, termination=NoTermination(), seed=run.seed)

        def generation() -> None:
            """MOEA/D asks for its offspring one by one, and the others for all at once."""
            number, last = algorithm.n_gen, set(() if algorithm.pop is None else algorithm.pop)
            while algorithm.n_gen == number or not algorithm.is_initialized:
                algorithm.n_offsprings = tally.allowance(size)
                offspring = interruptibly(algorithm.ask)
                if offspring is None or np.size(offspring) == 0:
                    run.stop = NOTHING_NEW if tally.skips_repeats else "no offspring"
                    return
                algorithm.evaluator.eval(task, offspring)
                with warnings.catch_warnings(action="ignore"):  # or SPEA2 silences them for good
                    algorithm.tell(infills=offspring)
                if not last or tally.limits.reached(tally.count):
                    break
            kept = None if run.returns_archive and not watch else task.survivors(algorithm.pop)
            run.record(kept, unchanged=last.issuperset(algorithm.pop))
            run.stop = run.stop or (NOTHING_NEW if tally.is_dry else None)

        return run.finish(generation, progress, watch)

    def _assembled(self) -> tuple[Any, "_Counted"]:
        """pymoo's default survivals are shared by all runs, and SPEA2's has a memory."""
        from pymoo.algorithms.moo import moead, nsga2, sms, spea2

        run, size = self._run, self._run.settings.population
        task = _Scaled(run.tally, size) if run.algorithm == "moead" else _Counted(run.tally)
        operators = task.operators() | {"sampling": _Start(self._init, run)}
        if run.algorithm == "moead":
            weights = np.linspace([0, 1], [1, 0], size)
            return moead.MOEAD(weights, **operators), task
        operators |= {"pop_size": run.tally.allowance(size), "eliminate_duplicates": _Old(task)}
        if run.algorithm == "spea2":
            return spea2.SPEA2(survival=spea2.SPEA2Survival(normalize=True), **operators), task
        return {"nsga2": nsga2.NSGA2, "sms-emoa": sms.SMSEMOA}[run.algorithm](**operators), task


NSGA2 = Genetic  # which is NSGA-II by default


class _Counted(PymooProblem):
    """Every individual has been repaired, so it is a release that the evaluator takes."""

    def __init__(self, tally: Tally) -> None:
        super().__init__(tally.problem)
        self.tally, self.on_graph = tally, Interactions(tally.problem, "graph")
        self.start: Population | None = None  # evaluated already, but not yet asked for

    def starting(self, sampled: Population) -> Releases:
        """The first population, from the releases of the start."""
        self.start = sampled.distinct()
        return sampled.releases

    def mended(self, x: Releases, rng: np.random.Generator) -> Releases:
        return self.tally.tidied(super().mended(x, rng))

    def totals(self, x: Releases) -> Population:
        releases, start, self.start = self.mender.by_node(x), self.start, None
        known = self.tally.evaluate(releases, self.on_graph) if start is None else start
        has_repeats = len(known) < len(releases)  # which only MOEA/D lets through
        return Population.of(self.nrp.graph, releases) if has_repeats else known

    def survivors(self, individuals: Any) -> Population:
        kept = Population.of(self.nrp.graph, self.mender.by_node(individuals.get("X")))
        return kept.fitting(self.nrp)


class _Scaled(_Counted):
    """For MOEA/D, which weighs the objectives against each other, and knows no constraints.

    Each objective is scaled by its largest value in the start. A release that does not fit is worse
    in both than any that does, and the more so the further it is over.
    """

    def __init__(self, tally: Tally, size: int) -> None:
        super().__init__(tally)
        self.size = size
        self.scale: Any = None

    def starting(self, sampled: Population) -> Releases:
        """One for each weight."""
        evenly = np.arange(self.size) * len(sampled) // self.size
        return super().starting(sampled[evenly])

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        super()._evaluate(x, out)
        if self.scale is None:
            largest = np.abs(out["F"]).max(axis=0)
            self.scale = np.where(largest > 0, largest, 1)
        over = out["G"].clip(min=0).sum(axis=1, keepdims=True) / self.scale[0]
        worst = np.array([float(self.nrp.limit), 0]) / self.scale
        out["F"] = np.where(over > 0, worst + over, out["F"] / self.scale)


class _Old(SameRelease):
    """Where repeats are skipped, mating also throws away all that the run has evaluated."""

    def __init__(self, task: _Counted) -> None:
        super().__init__()
        self.task = task

    def _do(self, pop: Any, other: Any, is_duplicate: Any) -> Any:
        is_duplicate, task = super()._do(pop, other, is_duplicate), self.task
        if task.tally.skips_repeats and other is None and task.start is None:
            is_duplicate |= ~task.tally.are_new(pop.get("X").astype(np.bool_), task.nrp.unlinked)
        return is_duplicate


class _Start(SpreadSampling):
    """pymoo evaluates only the first of each release, but all were sampled, so all count."""

    def __init__(self, part: Part, run: Run) -> None:
        super().__init__()
        self.part, self.run = part, run

    def releases(self, problem: Any, size: int, rng: np.random.Generator) -> Releases:
        caller, graph = Caller(self.run, rng, None), self.run.problem.graph
        try:
            sampled = caller.sample(self.part, Network(graph))
        except Exhausted:
            sampled = caller.found() or Population.of(graph, [set()])
        if not self.run.watch:
            self.run.tally.log = None  # nobody reads those of later generations
        if len(sampled) == 0:
            raise ProblemError(f"{self.part}: it returned no releases")
        return problem.starting(sampled)
