"""A user's whole algorithm: a function that is given the problem, `evaluate` and `rng`."""

import inspect
from contextlib import suppress
from functools import partial
from typing import Any

from nrp_pgm.baselines import FROM_PYMOO
from nrp_pgm.eda.naming import describe, imported, parsed, recordable, unlike_ours
from nrp_pgm.eda.signatures import check_call
from nrp_pgm.eda.variants import VARIANTS
from nrp_pgm.evaluation import Exhausted
from nrp_pgm.evaluation.interactions import Interactions
from nrp_pgm.exact import METHODS
from nrp_pgm.network import Model
from nrp_pgm.network.intake import checked_model, frozen_copy
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.runs import Result
from nrp_pgm.runs.generation import Watch
from nrp_pgm.runs.run import NOTHING_NEW, Run
from nrp_pgm.runs.settings import Settings, paper_evaluations
from nrp_pgm.runtime.interrupts import interruptibly
from nrp_pgm.runtime.limits import Progress

_MOST_SNAPSHOTS = 1024
_OURS = {*VARIANTS, *FROM_PYMOO, *METHODS}


class OwnAlgorithm:
    """Runs `function(problem, evaluate, rng)` until it returns or a limit is reached.

    Its front is that of all that it evaluated. With no limit, it gets the paper's population ×
    generations. Each call of `evaluate` is a generation, with the model that was last recorded.
    """

    def __init__(
        self,
        given: Any,
        problem: Problem,
        seed: int,
        *,
        interactions: str = "graph",
        tidy: bool = False,
        repeats: str = "count",
        evaluations: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        name, (target, parameters) = describe(given), parsed(given)
        self._function = _function(name, target, parameters)
        name = name if isinstance(target, str) else unlike_ours(name, target, _OURS)
        self._generation = -1
        self._counted = 0  # the evaluations at its end
        self._used: Model | None = None  # its model
        self._model: Model | None = None  # the one that was recorded last
        self._progress: Progress | None = None

        paper = Settings.of(problem, evaluations=evaluations, time_limit=time_limit)
        if evaluations is None and time_limit is None:
            evaluations = paper_evaluations(problem)
        settings = Settings(0, None, 0, paper.evaluations or evaluations, paper.time_limit)
        described: dict[str, Any] = (
            {"parameters": {"algorithm": recordable(parameters)}} if parameters else {}
        )
        described |= {} if interactions == "graph" else {"interactions": interactions}
        self._run = Run(
            name, problem, settings, seed, described.copy, True, tidy, repeats, self._end_generation
        )
        self._evaluate = self._run.evaluator(Interactions(problem, interactions), self._record)
        if tidy:
            self._run.warn_if_nothing_to_tidy()

    def run(self, progress: Progress | None = None, watch: Watch | None = None) -> Result:
        self._progress = progress
        return self._run.finish(self._search, progress, watch)

    def _search(self) -> None:
        run, tally = self._run, self._run.tally
        run.start_clock()
        has_returned = False
        try:
            with suppress(Exhausted):
                interruptibly(self._function, run.problem, self._evaluate, run.rng)
                has_returned = True
        finally:
            self._progress = None
            self._end_generation()
            if run.last is None or self._generation > run.last.generation:
                run.record(model=self._used, generation=max(self._generation, 0))
            if self._model is not self._used:  # it was recorded after the last evaluation
                run.record(model=self._model)
        try:
            tally.check_amounts()
        except ProblemError as error:
            raise ProblemError(f"the algorithm {run.algorithm!r}: {error}") from None
        reached = tally.limits.reached(tally.count)
        reached = reached or (NOTHING_NEW if tally.is_dry else None)
        is_cut_short = reached == "evaluations" or (reached and not has_returned)
        run.stop = reached if is_cut_short else "finished"

    def _record(self, model: Any) -> None:
        self._end_generation()  # evaluations by difference have not ended one
        self._model = frozen_copy(checked_model(self._evaluate.graph, model))

    def _end_generation(self) -> None:
        """Unless nothing has been evaluated in it."""
        run = self._run
        if run.tally.count == self._counted:
            return
        self._generation += 1
        self._counted, self._used = run.tally.count, self._model
        if self._generation % run.history.stride == 0:
            run.record(model=self._used, generation=self._generation)
            if len(run.history) > _MOST_SNAPSHOTS:
                run.history.halve()
            run.report(self._progress)


def _function(name: str, target: Any, parameters: dict[str, Any]) -> Any:
    """With its parameters given. A class is created with them."""
    function = imported(target) if isinstance(target, str) else target
    if inspect.isclass(function):
        check_call(function, (), parameters, f"the algorithm {name!r} cannot be created")
        function, parameters = function(**parameters), {}
    fault = f"the algorithm {name!r} must be a function of (problem, evaluate, rng)"
    if not callable(function) or inspect.isgeneratorfunction(function):
        raise ProblemError(fault)
    check_call(function, ("problem", "evaluate", "rng"), parameters, fault)
    return partial(function, **parameters)
