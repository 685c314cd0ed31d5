"""pymoo's NSGA-II as a baseline. Needs the extra `baselines`."""

from typing import Any

import numpy as np

from nrp_pgm.baselines.pymoo_problem import PymooProblem, SpreadSampling
from nrp_pgm.eda.parts import Part, record
from nrp_pgm.front import Population
from nrp_pgm.front.evaluator import Evaluator
from nrp_pgm.front.releases import as_releases
from nrp_pgm.network import Network
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Releases
from nrp_pgm.runs import Result
from nrp_pgm.runs.run import Run
from nrp_pgm.runs.settings import Settings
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
    ) -> None:
        settings = Settings.of(problem, population, generations, patience, evaluations, time_limit)
        self._init = Part("init", init.front if isinstance(init, Result) else init)
        if self._init.evaluates and not self._init.is_built_in:
            raise ProblemError(f"nsga2 cannot use {self._init}, which asks for evaluate")
        self._run = Run("nsga2", problem, settings, seed, record([self._init]), archive, tidy)

    def run(self, progress: Progress | None = None) -> Result:
        from pymoo.algorithms.moo import nsga2
        from pymoo.core.termination import NoTermination

        run, evaluator, size = self._run, self._run.evaluator, self._run.settings.population
        task, start = _Counted(evaluator), _Start(self._init)
        run.start_clock()
        algorithm = nsga2.NSGA2(evaluator.allowance(size), **task.operators() | {"sampling": start})
        algorithm.setup(task, termination=NoTermination(), seed=run.seed)
        with run.interruptible():
            while run.stop is None:
                algorithm.n_offsprings = evaluator.allowance(size)
                offspring = algorithm.ask()
                if offspring is None or len(offspring) == 0:
                    run.stop = "no offspring"
                    break
                algorithm.evaluator.eval(task, offspring)
                algorithm.tell(infills=offspring)
                kept = task.survivors(algorithm.pop) if evaluator.archive is None else None
                run.record(kept, unchanged=set(offspring).isdisjoint(algorithm.pop))
                run.report(progress)
        return run.result()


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
        return kept[kept.effort <= self.nrp.graph.budget]


class _Start(SpreadSampling):
    """pymoo evaluates only the first of each release, but all were sampled, so all count."""

    def __init__(self, part: Part) -> None:
        super().__init__()
        self.part = part

    def releases(self, problem: Any, size: int, rng: np.random.Generator) -> Releases:
        graph, evaluator = problem.nrp.graph, problem.counting
        with self.part:
            releases = as_releases(
                graph, self.part(Network(graph), size, rng=rng, evaluate=evaluator)
            )
            if not len(releases):
                raise ProblemError("it returned no releases")
            sampled = evaluator.batch(releases[: evaluator.allowance(len(releases))])
        problem.start = sampled.distinct()
        return sampled.releases
