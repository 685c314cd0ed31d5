"""A user's whole algorithm: a function that is given the problem, `evaluate` and `rng`."""

import inspect
from typing import Any

import numpy as np

from nrp_pgm.eda.naming import describe, imported, parsed, recordable
from nrp_pgm.eda.parts import check_call
from nrp_pgm.front import Front, Population
from nrp_pgm.front.evaluator import Exhausted
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.runs import Result
from nrp_pgm.runs.run import Run
from nrp_pgm.runs.settings import Settings
from nrp_pgm.runtime.limits import Progress

_GROWTH = 1.05  # of the evaluations, from one snapshot of the history to the next


class OwnAlgorithm:
    """Runs `function(problem, evaluate, rng)` until it returns or a limit is reached.

    Its front is that of all that it evaluated. With no limit, it gets the paper's population ×
    generations. Each call of `evaluate` is a generation, and the history keeps a spread of them.
    """

    def __init__(
        self,
        given: Any,
        problem: Problem,
        seed: int,
        *,
        tidy: bool = False,
        evaluations: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        name, (function, parameters) = describe(given), parsed(given)
        function = imported(function) if isinstance(function, str) else function
        fault = f"the algorithm {name!r} must be a function of (problem, evaluate, rng)"
        self._function: Any
        if inspect.isclass(function):
            check_call(function, (), parameters, f"the algorithm {name!r} cannot be created")
            self._function, self._keywords = function(**parameters), {}
        else:
            self._function, self._keywords = function, parameters
        if not callable(self._function) or inspect.isgeneratorfunction(self._function):
            raise ProblemError(fault)
        check_call(self._function, ("problem", "evaluate", "rng"), self._keywords, fault)

        paper = Settings.of(problem, evaluations=evaluations, time_limit=time_limit)
        if evaluations is None and time_limit is None:
            evaluations = paper.population * (paper.generations or 0)
        settings = Settings(0, None, 0, paper.evaluations or evaluations, paper.time_limit)
        described = {"parameters": {"algorithm": recordable(parameters)}} if parameters else {}
        self._run = Run(name, problem, settings, seed, described, archive=True, tidy=tidy)

    def run(self, progress: Progress | None = None) -> Result:
        run = self._run
        evaluate, stop = _Evaluate(run, progress), "finished"
        run.start_clock()
        with run.interruptible():
            try:
                self._function(
                    run.problem, evaluate, np.random.default_rng(run.seed), **self._keywords
                )
            except Exhausted:
                stop = run.evaluator.limits.reached(evaluate.count) or stop
            finally:
                evaluate.snapshot()
        run.stop = "evaluations" if run.stop == "evaluations" else stop
        return run.result()


class _Evaluate:
    """The run's evaluator, which also writes the history and reports progress."""

    def __init__(self, run: Run, progress: Progress | None) -> None:
        self.problem, self.graph = run.problem, run.problem.graph
        self._run, self._progress, self._calls = run, progress, 0

    @property
    def count(self) -> int:
        """The evaluations so far."""
        return self._run.evaluator.count

    @property
    def front(self) -> Front:
        """The front of all that has been evaluated."""
        assert self._run.evaluator.archive is not None
        return self._run.evaluator.archive.front()

    def __call__(self, releases: Any) -> Population:
        """Count releases, and return them with their totals, those over the budget included.

        When the run's evaluations or time are used up, this call ends the run.
        """
        before, last = self.count, self._run.last
        try:
            population = self._run.evaluator(releases)
        finally:
            self._calls += self.count > before
        if self.count > (last.evaluations * _GROWTH if last else 0):
            self.snapshot()
            self._run.report(self._progress)
        return population

    def snapshot(self) -> None:
        last = self._run.last
        if last is None or self.count > last.evaluations:
            self._run.record(generation=max(self._calls - 1, 0))
