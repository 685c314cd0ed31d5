"""pymoo's NSGA-II as a baseline. Needs the extra `baselines`."""

import numpy as np

from nrp_pgm.baselines.pymoo_problem import PymooProblem
from nrp_pgm.front import Front, Population
from nrp_pgm.problem import Problem
from nrp_pgm.runs.history import History, Snapshot
from nrp_pgm.runs.result import Result
from nrp_pgm.runs.settings import Settings
from nrp_pgm.runtime.limits import Progress


def nsga2(problem: Problem, settings: Settings, seed: int, progress: Progress | None) -> Result:
    """NSGA-II with every advantage that we could give it.

    Its front is that of all the releases that it evaluated, not only of its last population, and
    the duplicates that it throws away while mating do not count as evaluations.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.termination import NoTermination

    task, graph, limits = PymooProblem(problem), problem.graph, settings.start()
    algorithm = NSGA2(limits.allowance(settings.population, 0), **task.operators())
    algorithm.setup(task, termination=NoTermination(), seed=seed)
    archive = Population.of(graph, np.zeros((0, len(graph)), dtype=np.bool_))
    history, evaluations, unchanged, index, stop = History(), 0, 0, 0, None
    try:
        while stop is None:
            algorithm.n_offsprings = limits.allowance(settings.population, evaluations)
            offspring = algorithm.ask()
            if offspring is None or len(offspring) == 0:
                stop = "no offspring"
                break
            algorithm.evaluator.eval(task, offspring)
            algorithm.tell(infills=offspring)
            # Duplicates in the first population were sampled, so they count.
            evaluations += len(offspring) if index else algorithm.pop_size
            new = Population.of(graph, task.mender.discard(offspring.get("X")))
            archive = (archive + new[new.effort <= graph.budget]).best()
            history.record(
                Snapshot(index, evaluations, Front.of_population(problem, archive), None)
            )
            unchanged = unchanged + 1 if set(offspring).isdisjoint(algorithm.pop) else 0
            stop = settings.stop(limits, index, evaluations, unchanged)
            if progress:
                progress(settings.share_done(limits, index, evaluations), f"generation {index}")
            index += 1
    except KeyboardInterrupt:
        if not history:
            raise
        stop = "interrupted"
    return Result(
        algorithm="nsga2",
        front=history.snapshot().front,
        evaluations=history.snapshot().evaluations,
        seconds=limits.seconds,
        stop=stop,
        seed=seed,
        settings=settings.to_dict(),
        history=history,
    )
