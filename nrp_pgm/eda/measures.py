"""Figures of a search that say why it does well or badly. Taking them changes nothing in it."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from nrp_pgm.eda.naming import describe, imported, native, unlike_ours
from nrp_pgm.eda.signatures import check_call
from nrp_pgm.evaluation.repeats import Seen, byte_keys, keys_of, meet
from nrp_pgm.exact import Search, TooHard
from nrp_pgm.exact.automatic import automatic
from nrp_pgm.front import Front, Population
from nrp_pgm.front.indicators import coinciding
from nrp_pgm.front.population import unpack
from nrp_pgm.network import Model
from nrp_pgm.network.arcs import Arc
from nrp_pgm.network.intake import frozen_copy
from nrp_pgm.optimal import OptimalReleases
from nrp_pgm.optimal.in_passing import optimal_or_reason
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import unknown
from nrp_pgm.runs import Result
from nrp_pgm.runs.generation import Generation
from nrp_pgm.runs.history import Snapshot
from nrp_pgm.runtime.limits import Limits

if TYPE_CHECKING:
    import pandas as pd

OF_OFFSPRING = ("distinct", "over_budget", "offspring_hit_rate")  # shares of all so far
OF_NEARNESS = ("hit_rate", "divergence")  # which need all the optimal releases
OF_THE_MODEL = (*OF_NEARNESS, "entropy", "arcs")
NEED_THE_FRONT = frozenset(("offspring_hit_rate", *OF_NEARNESS))  # the exact one
BUILT_IN = (*OF_OFFSPRING, *OF_THE_MODEL)

_PLACE = ("generation", "evaluations")  # the columns that say where a row is from
_SAMPLES_ON_THE_WAY = 2_000  # for what must be estimated of a model, unless it is the last
_ROWS_AT_ONCE = 2**13

Own = Callable[[Generation], float]
Measures = Mapping[str, Own | None]  # by name. A built-in one has no function
Row = dict[str, float]


def named(given: Sequence[Any] | None, folder: os.PathLike[str] | None = None) -> Measures:
    """From a user's list. None stands for all the built-in ones."""
    if not isinstance(given, list | tuple | None):
        raise ProblemError(f'measures must be a list, such as ["distinct"], not {given!r:.60}')
    measures: dict[str, Own | None] = {}
    for one in BUILT_IN if given is None else given:
        name, function = _named(one, folder)
        if name in measures:
            raise ProblemError(f"two measures are called {name!r}")
        measures[name] = function
    return measures


def _named(given: Any, folder: os.PathLike[str] | None) -> tuple[str, Own | None]:
    if isinstance(given, str) and ":" not in given:
        if given not in BUILT_IN:
            raise unknown("measure", given, BUILT_IN)
        return given, None
    function = imported(given, folder) if isinstance(given, str) else given
    fault = f"the measure {describe(given)!r} must be a function of a generation"
    if not callable(function) or isinstance(function, type):
        raise ProblemError(fault)
    check_call(function, ("generation",), {}, fault)
    return unlike_ours(describe(given), function, (*BUILT_IN, *_PLACE)), function


class Meter:
    """Measures one run. Give it as the run's watch, and ask it about the models afterwards.

    Args:
        problem: The run's problem.
        measures: What `named` returns.
        exact: The exact front, for "offspring_hit_rate".
        optimal: The optimal releases, for "hit_rate" and "divergence".

    Attributes:
        rows: By generation, the values so far.
        failures: By name, the error that a measure raised. It was not taken again after that.
    """

    def __init__(
        self,
        problem: Problem,
        measures: Measures,
        exact: Front | None = None,
        optimal: OptimalReleases | None = None,
    ) -> None:
        self.rows: dict[int, Row] = {}
        self.failures: dict[str, Exception] = {}
        self._problem, self._measures = problem, measures
        self._exact, self._optimal = exact, optimal
        self._seen = Seen.empty(keeps_all=True)
        self._offspring = 0
        self._counts: dict[str, Any] = {name: 0 for name in OF_OFFSPRING if name in measures}

    def __call__(self, generation: Generation) -> None:
        row = self.rows[generation.index] = {"evaluations": generation.evaluations}
        row |= self._unless_failing(list(self._counts), self._shares, generation)
        for name, function in self._measures.items():
            if function:
                row |= self._unless_failing([name], _own, name, function, generation)

    def add_models(self, snapshots: Sequence[Snapshot]) -> None:
        """Measure the models of some generations, which end with the run's last."""
        for snapshot in snapshots:
            if snapshot.model is None:
                continue
            samples = None if snapshot is snapshots[-1] else _SAMPLES_ON_THE_WAY
            row, model = self.rows[snapshot.generation], _remembering(snapshot.model)
            row |= self._unless_failing(OF_NEARNESS, self._nearness, model, samples)
            row |= self._unless_failing(["entropy"], _entropy, model, samples)
            row |= self._unless_failing(["arcs"], _arcs, model)

    def _unless_failing(self, names: Iterable[str], take: Callable[..., Row], *inputs: Any) -> Row:
        """Those of some measures that are wanted. One that fails must not end the run."""
        wanted = [name for name in names if name in self._measures and name not in self.failures]
        try:
            values = take(*inputs) if wanted else {}
        except Exception as error:
            self.failures |= dict.fromkeys(wanted, error)
            return {}
        return {name: float(values[name]) for name in wanted}

    def _shares(self, generation: Generation) -> Row:
        graph, packed = self._problem.graph, generation.log.packed()
        self._offspring += len(packed)
        if "distinct" in self._counts:
            self._seen = self._seen.with_room(len(packed))
            keys = keys_of(packed, byte_keys(graph, self._problem.unlinked))
            self._counts["distinct"] += np.count_nonzero(meet(self._seen, keys, len(keys)))
        for start in range(0, len(packed), _ROWS_AT_ONCE):
            some = Population.of(graph, unpack(graph, packed[start : start + _ROWS_AT_ONCE]))
            fits = graph.fits(some.releases, some.effort)
            if "over_budget" in self._counts:
                self._counts["over_budget"] += np.count_nonzero(~fits)
            if "offspring_hit_rate" in self._counts and (exact := self._exact):
                points = coinciding(
                    exact.effort, exact.satisfaction, some.effort, some.satisfaction
                )
                self._counts["offspring_hit_rate"] += np.count_nonzero(fits & (points >= 0))
        return {name: count / (self._offspring or math.nan) for name, count in self._counts.items()}

    def _nearness(self, model: Model, samples: int | None) -> Row:
        assert self._optimal is not None
        return self._optimal.nearness(model, samples)._asdict()


def by_generation(
    problem: Problem, run: Callable[..., Result], measures: Measures, optimal: Any
) -> pd.DataFrame:
    """Call `run` with a watch, and give a row for each generation."""
    import pandas as pd

    exact = None
    if optimal is not None or measures.keys() & OF_NEARNESS:
        optimal = optimal_or_reason(problem, True if optimal is None else optimal)
        if isinstance(optimal, str):
            raise ProblemError("optimal must be what optimal_releases returns, not False")
        exact = optimal.front
    elif "offspring_hit_rate" in measures:
        exact = automatic(Search(problem, Limits(), None))
        if not exact.proven:
            raise TooHard("offspring_hit_rate needs the exact front, and that was not proven")
    meter = Meter(problem, measures, exact, optimal)

    def watch(generation: Generation) -> None:
        meter(generation)
        _raise_any(meter.failures)

    meter.add_models(list(run(watch=watch).history or ()))
    _raise_any(meter.failures)
    rows = [{"generation": index} | row for index, row in meter.rows.items()]
    return pd.DataFrame(rows, columns=[*_PLACE, *measures])


def _raise_any(failures: Mapping[str, Exception]) -> None:
    for name, error in failures.items():
        error.add_note(f"It was raised by the measure {name!r}.")
        raise error


def _own(name: str, function: Own, generation: Generation) -> Row:
    """It is given copies, so that it cannot change the run."""
    model = generation.model and frozen_copy(generation.model)
    value = function(replace(generation, model=model, population=generation.population.copy()))
    if not isinstance(native(value), Real):
        raise ProblemError(f"the measure {name!r} must return a number, not {value!r:.60}")
    return {name: value}


def _remembering(model: Model) -> Model:
    """A copy that builds its tables once, for all the measures. That is most of their cost."""
    model = copy(model)
    vars(model).update(checked_tables=cache(model.checked_tables), scorer=cache(model.scorer))
    return model


def _entropy(model: Model, samples: int | None) -> Row:
    if not model.has_probabilities:
        return {"entropy": math.nan}
    return {"entropy": model.entropy_within(samples)}


def arcs_of(model: Model | None) -> list[Arc] | None:
    """Its learned arcs. None if there is no model, or if it does not show its structure."""
    try:
        return None if model is None else model.learned_arcs()
    except ProblemError:
        return None


def _arcs(model: Model) -> Row:
    arcs = arcs_of(model)
    return {"arcs": math.nan if arcs is None else len(arcs)}
