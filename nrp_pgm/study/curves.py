"""A study's runs as curves: what they attain, and how soon."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np
import pandas as pd

from nrp_pgm.front import Front
from nrp_pgm.study.comparison import quantiles
from nrp_pgm.study.results import StudyResults
from nrp_pgm.study.run_table import score

_GRID = 60  # steps of an anytime curve


def surfaces(fronts: Sequence[Front], percentiles: Sequence[float]) -> list[Any]:
    """For each percentile, the (effort, satisfaction) corners of what so many runs attain."""
    points = _to_minimise(fronts)
    eaf = moocore.eaf(points[:, :2], points[:, 2], percentiles=sorted(set(percentiles)))
    return [eaf[eaf[:, 2] == percentile, :2] * [1, -1] for percentile in percentiles]


def difference(first: Sequence[Front], second: Sequence[Front]) -> Any:
    """Rectangles in which the share of runs that attain a point differs.

    A row has the least and most effort, the least and most satisfaction, and the first's share
    less the second's. A side is infinite where nothing bounds it. moocore is right only for equal
    numbers of runs, so the last runs of the one that has more are left out.
    """
    runs = min(len(first), len(second))
    points = _to_minimise(first[:runs]), _to_minimise(second[:runs])
    if len({tuple(front.points) for front in (*first[:runs], *second[:runs])}) == 1:
        return np.zeros((0, 5))  # moocore cannot return nothing
    boxes = moocore.eafdiff(*points, rectangles=True)
    return boxes[boxes[:, 4] != 0][:, [0, 2, 3, 1, 4]] * [1, 1, -1, -1, 1 / runs]


def anytime_runs(results: StudyResults) -> pd.DataFrame:
    """Each run's hypervolume at its checkpoints, always up to the reference point (budget, 0)."""
    curves = results.convergence
    keys = pd.DataFrame(list(curves), columns=["instance", "algorithm", "run"])
    rows = keys.loc[keys.index.repeat([len(curve) for curve in curves.values()])]
    evaluations, volume = np.concatenate([np.zeros((0, 2)), *curves.values()]).T
    wholes = {label: float(front.hypervolume()) for label, front in results.references.items()}
    whole = rows["instance"].map(wholes).to_numpy(np.float64)
    no_share = np.full_like(volume, np.nan)
    return rows.reset_index(drop=True).assign(
        evaluations=evaluations.astype(np.int64),
        hypervolume=volume,
        hypervolume_share=np.divide(volume, whole, out=no_share, where=whole > 0),
    )


def anytime(checkpoints: pd.DataFrame, target: float) -> pd.DataFrame:
    """The quartiles of each cell's share by evaluations, and the runs that have reached `target`.

    A run is credited with nothing before a checkpoint shows it, and keeps its last value.
    """
    rows = []
    measured = checkpoints.dropna(subset="hypervolume_share")
    for cell, own in measured.groupby(["instance", "algorithm"], sort=False):
        run, spent = own["run"].to_numpy(), own["evaluations"].to_numpy()
        shares = own["hypervolume_share"].to_numpy()
        grid = _grid(spent)
        now, best = [], []
        for its in np.split(np.arange(len(run)), np.flatnonzero(np.diff(run)) + 1):
            at = np.searchsorted(spent[its], grid, side="right")
            curve = np.r_[0, shares[its]]
            now.append(curve[at])
            best.append(np.maximum.accumulate(curve)[at])
        quartiles = np.quantile(now, [0.25, 0.5, 0.75], axis=0)
        reached = (np.array(best).round(12) >= target).mean(axis=0)
        rows += [(*cell, *point) for point in zip(grid, *quartiles, reached, strict=True)]
    columns = ["instance", "algorithm", "evaluations", "q1", "median", "q3", "reached_target"]
    return pd.DataFrame(rows, columns=columns)


def quartile_curves(results: StudyResults) -> pd.DataFrame:
    """The quartiles over the runs of each cell, by evaluations, of each measure.

    The study's indicator is among them, unless `anytime` has that. A run keeps its last value.
    """
    by_name = dict(results.measured)
    if results.earlier_fronts:
        by_name[results.indicator.column] = {
            key: _indicator_curve(results, key[0], points)
            for key, points in results.earlier_fronts.items()
        }
    rows = []
    for name, by_run in by_name.items():
        cells = defaultdict(list)
        for key in results.fronts:  # in the study's order
            curve = by_run.get(key, np.zeros((0, 2)))
            if len(curve := curve[~np.isnan(curve[:, 1])]):
                cells[key[:2]].append(curve)
        for cell, runs in cells.items():
            spent = np.concatenate([curve[:, 0] for curve in runs]).astype(np.int64)
            grid = _grid(spent[spent >= max(curve[0, 0] for curve in runs)])  # once all have begun
            values = [curve[curve[:, 0].searchsorted(grid, "right") - 1, 1] for curve in runs]
            quartiles = quantiles(values, [0.25, 0.5, 0.75])
            rows += [(*cell, name, *point) for point in zip(grid, *quartiles, strict=True)]
    columns = ["instance", "algorithm", "measure", "evaluations", "q1", "median", "q3"]
    return pd.DataFrame(rows, columns=columns)


def _indicator_curve(results: StudyResults, instance: str, points: Any) -> Any:
    """From rows of evaluations, effort and satisfaction, with a front at each checkpoint."""
    reference, name = results.reference_details[instance], results.analysis.indicator
    is_new_front = (np.diff(points[:, 0]) != 0) | (np.diff(points[:, 1]) <= 0)
    fronts = np.split(points, np.flatnonzero(is_new_front) + 1)
    return np.array([(front[0, 0], score(name, front[:, 1:], reference)) for front in fronts])


def _grid(spent: Any) -> Any:
    """The evaluations at which a curve is drawn, out of those at which some run has a value."""
    grid = np.unique(spent)
    if len(grid) > 2 * _GRID:
        return np.unique(np.geomspace(max(grid[0], 1), grid[-1], _GRID).round().astype(int))
    return grid


def _to_minimise(fronts: Sequence[Front]) -> Any:
    """Rows of effort, -satisfaction and run, in the user's units."""
    graph = fronts[0].problem.graph
    effort = np.concatenate([front.effort for front in fronts]) / graph.effort_scale
    negated = np.concatenate([-front.satisfaction for front in fronts]) / graph.satisfaction_scale
    run = np.repeat(np.arange(1, len(fronts) + 1), list(map(len, fronts)))
    return np.column_stack((effort, negated, run))
