"""One run, as a worker does it. A task carries its problem and parts, so workers need no files."""

import json
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import cloudpickle
import numpy as np

from nrp_pgm.eda.measures import OF_THE_MODEL, Meter, arcs_of
from nrp_pgm.eda.naming import searching
from nrp_pgm.formats.arrays import compress
from nrp_pgm.front import Front
from nrp_pgm.problem import ProblemError
from nrp_pgm.runs import History, Result
from nrp_pgm.runs.versions import versions
from nrp_pgm.solvers import solve
from nrp_pgm.study.design import Measure

FRONTS = "fronts"  # taken as a measure is: the points at some generations, for other indicators

_CHECKPOINTS = 50  # of each spacing, linear and logarithmic
_FRONTS, _MODELS = 15, 5  # the same, for what costs more

Outcome = dict[str, Any]  # columns of the store's `runs`, and under "measures" those of each


@dataclass(frozen=True)
class Task:
    instance: str
    label: str  # of the variant
    run: int
    seed: int
    problem: bytes
    call: bytes  # the algorithm and its options
    measures: tuple[Measure, ...] = ()
    functions: bytes | None = None  # of those, by name
    best: bytes | None = None  # the exact front and the optimal releases, as far as they are needed
    folders: tuple[str, ...] = ()  # in which a user's code may find what it imports late
    is_replay: bool = False  # of a stored run, for its measures

    @property
    def arguments(self) -> tuple[Any, ...]:
        return self.problem, self.call, self.seed, self.functions, self.best, self.folders


def perform(
    problem: bytes,
    call: bytes,
    seed: int,
    functions: bytes | None = None,
    best: bytes | None = None,
    folders: Sequence[str] = (),
) -> Outcome:
    """Parts are unpacked afresh for each run, so that no run sees the state of another."""
    try:
        with searching(folders), warnings.catch_warnings(record=True) as caught:
            algorithm, options = cloudpickle.loads(call)
            measures = cloudpickle.loads(functions) if functions else {}
            meter = Meter(_unpacked(problem), measures, *(_unpacked(best) if best else ()))
            watch = meter if measures.keys() - {FRONTS} else None
            run = solve(_unpacked(problem), algorithm, seed=seed, watch=watch, **options)
            arcs = arcs_of(run.model)
            learned = None if arcs is None else json.dumps(arcs, default=str)
            curves = _curves(run, meter, measures)
    except (Exception, SystemExit) as error:
        return failure(_cause(error)) | {"versions": versions_text()}
    bound = run.hypervolume_bound
    # The notes of an exact method only say how it worked.
    remarks = [*(str(warning.message) for warning in caught), *(run.notes if bound is None else ())]
    return front_columns(run.front) | {
        "bound": None if bound is None else json.dumps(bound),
        "used": json.dumps(dict(run.settings), default=str),
        "convergence": compress(_convergence(run.history), "<f8"),
        "generations": run.generations,
        "evaluations": run.evaluations,
        "nodes": run.nodes,
        "seconds": run.seconds,
        "stop": run.stop,
        "warning": "; ".join(dict.fromkeys(remarks)) or None,
        "versions": versions_text(),
        "distinct_releases": run.distinct,
        "arcs": learned,
        "measures": curves,
    }


def front_columns(front: Front) -> Outcome:
    return {
        "points": compress(np.array([front.effort, front.satisfaction]), "<i8"),
        "releases": None if not front.checked else compress(front.packed, "u1"),
        "proven": front.proven,
    }


def failure(cause: str) -> Outcome:
    return {"error": cause}


def versions_text() -> str:
    return ", ".join(f"{name} {version}" for name, version in versions().items())


def _cause(error: BaseException) -> str:
    return str(error) if isinstance(error, ProblemError) else f"{type(error).__name__}: {error}"


@lru_cache(maxsize=32)
def _unpacked(packed: bytes) -> Any:
    return cloudpickle.loads(packed)


def _convergence(history: History | None) -> Any:
    """Evaluations and hypervolume at a spread of generations."""
    kept = _spread(list(history or ()), _CHECKPOINTS)
    return np.array([(s.evaluations, float(s.front.hypervolume())) for s in kept]).reshape(-1, 2)


def _curves(run: Result, meter: Meter, names: Collection[str]) -> dict[str, Outcome]:
    """For each measure, rows of evaluations and value; or else why it failed."""
    snapshots, curves = list(run.history or ()), dict[str, Outcome]()
    if set(names) & set(OF_THE_MODEL):
        meter.add_models(_spread(snapshots, _MODELS))
    for name in names:
        if name == FRONTS:
            points = [
                (np.full(len(s.front), s.evaluations), s.front.effort, s.front.satisfaction)
                for s in _spread(snapshots, _FRONTS)
            ]
            curves[name] = {"curve": compress(np.hstack(points), "<i8")}
        elif name in meter.failures:
            curves[name] = {"error": _cause(meter.failures[name])}
        else:
            rows = [(row["evaluations"], row[name]) for row in meter.rows.values() if name in row]
            curves[name] = {"curve": compress(np.array(_spread(rows, _CHECKPOINTS)), "<f8")}
    return curves


def _spread(items: list[Any], count: int) -> list[Any]:
    """So many that are evenly spaced, and so many that are so on a logarithmic scale."""
    last = max(len(items), 1)
    places = np.r_[np.linspace(1, last, count), np.geomspace(1, last, count)]
    return [items[i - 1] for i in np.unique(places.round().astype(int)) if items]
