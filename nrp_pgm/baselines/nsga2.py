"""pymoo's NSGA-II as a baseline. Needs the extra `baselines`."""

from typing import Any

import numpy as np

from nrp_pgm.baselines.pymoo_problem import PymooProblem, SpreadSampling
from nrp_pgm.eda.calling import Caller
from nrp_pgm.eda.parts import Part, record
from nrp_pgm.evaluation import Evaluator, Exhausted
from nrp_pgm.front import Population
from nrp_pgm.network import Network
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Releases
from nrp_pgm.runs import Result
from nrp_pgm.runs.run import Run
from nrp_pgm.runs.settings import Settings
from nrp_pgm.runtime.interrupts import interruptibly
from nrp_pgm.runtime.limits import Progress


class NSGA2:
    """NSGA-II with every advantage that we could give it.

    By default its front is that of all the releases that it evaluated. The duplicates that it
    throws away while mating are never evaluated, and so do not count.
    """

    def __init__(
        self,
        problem: Problem,
        seed: int,
        *,
        init: Any = "random",
        archive: bool = True,
        tidy: bool = False,
        population: int | None = None,
        generations: int | None = None,
        patience: int = 0,
        evaluations: int | None = None,
        time_limit: float | None = None,
        parameters: Any = None,
    ) -> None:
        settings = Settings.of(problem, population, generations, patience, evaluations, time_limit)
        self._init = Part("init", init.front if isinstance(init, Result) else init, parameters)
        self._run = Run("nsga2", problem, settings, seed, record([self._init]), archive, tidy)
        if tidy:
            self._run.warn_if_nothing_to_tidy()

    def run(self, progress: Progress | None = None) -> Result:
        from pymoo.algorithms.moo import nsga2
        from pymoo.core.termination import NoTermination

        run, evaluator, size = self._run, self._run.evaluator, self._run.settings.population
        task, start = _Counted(evaluator), _Start(self._init)
        run.start_clock()
        algorithm = nsga2.NSGA2(evaluator.allowance(size), **task.operators() | {"sampling": start})
        algorithm.setup(task, termination=NoTermination(), seed=run.seed)

        def generation() -> None:
            algorithm.n_offsprings = evaluator.allowance(size)
            offspring = interruptibly(algorithm.ask)
            if offspring is None or len(offspring) == 0:
                run.stop = "no offspring"
                return
            algorithm.evaluator.eval(task, offspring)
            algorithm.tell(infills=offspring)
            kept = None if run.returns_archive else task.survivors(algorithm.pop)
            run.record(kept, unchanged=set(offspring).isdisjoint(algorithm.pop))

        return run.finish(generation, progress)


class _Counted(PymooProblem):
    """Every individual has been repaired, so it is a release that the evaluator takes."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator.problem)
        self.counting = evaluator
        self.start: Population | None = None  # evaluated already, but not yet asked for

    def mended(self, x: Releases, rng: np.random.Generator) -> Releases:
        return self.counting.tidied(super().mended(x, rng))

    def totals(self, x: Releases) -> Population:
        start, self.start = self.start, None
        return self.counting.batch(self.mender.by_node(x)) if start is None else start

    def survivors(self, individuals: Any) -> Population:
        kept = Population.of(self.nrp.graph, self.mender.by_node(individuals.get("X")))
        return kept.fitting(self.nrp)


class _Start(SpreadSampling):
    """pymoo evaluates only the first of each release, but all were sampled, so all count."""

    def __init__(self, part: Part) -> None:
        super().__init__()
        self.part = part

    def releases(self, problem: Any, size: int, rng: np.random.Generator) -> Releases:
        evaluator = problem.counting
        caller = Caller(evaluator, rng, interactions=None)
        try:
            sampled = caller.sampled(self.part, Network(evaluator.graph), size)
        except Exhausted:
            sampled = caller.found() or Population.of(evaluator.graph, [set()])
        if len(sampled) == 0:
            raise ProblemError(f"{self.part}: it returned no releases")
        problem.start = sampled.distinct()
        return sampled.releases
