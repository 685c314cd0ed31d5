"""The table of a study's runs: each with its indicators against its instance's reference."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nrp_pgm.front import Front, indicators
from nrp_pgm.problem import Problem
from nrp_pgm.sampling.starts import FROM_HULL
from nrp_pgm.study.references import Reference

NAMES = ["instance", "problem", "budget", "algorithm", "run", "seed"]
ARCHIVE, LAST_POPULATION = "archive", "last population"

_INDICATORS = ["hypervolume", "coincident", "points", "hypervolume_share", "coincident_share"]
_INDICATORS += ["igd_plus", "epsilon", "spacing", "reference"]
_FACTS = ["generations", "evaluations", "nodes", "seconds", "stop", "warning"]
_MARKS = ["hypervolume_share_at_least", "checked", "scored_on", "from_hull"]
COLUMNS = NAMES + _INDICATORS + _FACTS + _MARKS


def names(problem: Problem, row: Any) -> list[Any]:
    return [row["instance"], problem.name, problem.budget, row["label"], row["run"], row["seed"]]


def run_row(row: Any, front: Front, reference: Reference) -> list[Any]:
    """IGD+, ε and spacing are normalised, so they can be taken in the graph's own units.

    An indicator is NaN where the reference gives nothing to divide by.
    """
    best = reference.front
    used = json.loads(row["used"])
    volume = front.hypervolume_to(*reference.corner)
    found = front.coincident(best)
    ours = _points(front)
    archive = used.get("replacement") == "archive" or used.get("archive")
    share = volume / reference.hypervolume if reference.hypervolume else np.nan
    return [
        *names(front.problem, row),
        volume,
        found,
        len(front),
        share,
        *(score(name, ours, reference) for name in ("coincident", "igd_plus", "epsilon")),
        indicators.spacing(ours, normalise=True),
        reference.kind,
        *(row[fact] for fact in _FACTS),
        None if reference.at_least is None else share * reference.at_least,
        front.checked,
        {True: ARCHIVE, False: LAST_POPULATION, None: None}[archive],
        FROM_HULL in (row["warning"] or "") or used.get("init") == "Hull()",
    ]


def score(indicator: str, points: Any, reference: Reference) -> float:
    """Any but the hypervolume, of a front's rows of effort and satisfaction."""
    best = _points(reference.front)
    if indicator == "coincident":
        same = indicators.coinciding(*best.T, *points.T) >= 0
        return np.count_nonzero(same) / len(best)
    distance = {"igd_plus": indicators.igd_plus, "epsilon": indicators.epsilon}[indicator]
    return distance(points, best, normalise=True) if reference.has_range else np.nan


def _points(front: Front) -> Any:
    return np.column_stack((front.effort, front.satisfaction))


def run_table(
    rows: list[list[Any]],
    sweeps: Mapping[str, Mapping[str, Any]],
    measured: Mapping[str, Mapping[Any, Any]],
) -> pd.DataFrame:
    """Each swept option and each measure gets a column. `sweeps` is by variant."""
    runs = pd.DataFrame(rows, columns=COLUMNS)
    counts = [c for c in ("seed", "generations", "evaluations") if runs[c].isna().any()]
    runs = runs.astype(dict.fromkeys([*counts, "nodes"], "Int64"))
    runs = runs.astype(dict.fromkeys(["seconds", "hypervolume_share_at_least"], "float64"))
    runs["budget"] = pd.Series([row[2] for row in rows], dtype=object)  # 25 stays 25 beside 25.5
    for option in dict.fromkeys(o for sweep in sweeps.values() for o in sweep.get("series", ())):
        values = [sweeps[label].get("values", {}).get(option) for label in runs["algorithm"]]
        runs[option_column(option)] = pd.Series(values, dtype=object).infer_objects()
    keys = list(zip(runs["instance"], runs["algorithm"], runs["run"], strict=True))
    for name, curves in measured.items():
        last = [curves[key][-1, 1] if len(curves.get(key, ())) else np.nan for key in keys]
        runs[name] = np.array(last, dtype=np.float64)
    return runs


def option_column(option: str) -> str:
    """`generations` and `evaluations` are what a run took, so its limits need other names."""
    return f"max_{option}" if option in _FACTS else option
