"""From a table of runs to tables of summaries and tests."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from nrp_pgm.problem import ProblemError
from nrp_pgm.study import statistics
from nrp_pgm.study.design import ALPHA
from nrp_pgm.study.indicators import INDICATORS, Indicator, indicator_of
from nrp_pgm.study.references import EXACT

SUMMARISED = ["hypervolume", "coincident", "points", "igd_plus", "epsilon", "spacing"]
SUMMARISED += ["generations", "evaluations", "nodes", "seconds"]
STABLE = 0.05  # coefficient of variation
MOST_PAIRS = 2_000_000  # over all instances. A report takes about a millisecond for each

_HUGE = 1e200  # stands in for infinity
_SUMMARY = ["instance", "algorithm", "measure", "runs", "min", "q1", "median", "q3", "max"]
_SUMMARY += ["mean", "sd", "cv", "stability"]
_TESTS = ["instance", "measure", "test", "statistic", "p", "note"]
_PAIRS = ["instance", "measure", "first", "second", "p", "effect", "magnitude", "better"]
_OVERALL = ["measure", "test", "instances", "statistic", "p", "note"]
_OVERALL += ["first", "second", "pair_p", "better"]


def summary(runs: pd.DataFrame, measures: Sequence[str] = ()) -> pd.DataFrame:
    rows = []
    for (instance, label), cell in runs.groupby(["instance", "algorithm"], sort=False):
        for measure in (*SUMMARISED, *measures):
            if len(values := cell[measure].dropna().to_numpy(dtype=np.float64)):
                five = quantiles(values, [0, 0.25, 0.5, 0.75, 1])
                facts = [len(values), *five, values.mean(), *_spread(values)]
                rows.append([instance, label, measure, *facts])
    return _frame(rows, _SUMMARY, ("sd", "cv"))


def quantiles(values: Any, shares: Sequence[float]) -> Any:
    """Along the first axis. One that lies next to an infinite value is infinite."""
    found = np.quantile(np.clip(values, -_HUGE, _HUGE), shares, axis=0)
    return np.where(np.abs(found) > _HUGE / 10, np.copysign(np.inf, found), found)


def _spread(values: Any) -> tuple[float | None, float | None, str]:
    if len(values) < 2:
        return None, None, "a single run"
    if np.isinf(values).any():
        return None, None, "some are infinite"
    deviation = float(values.std(ddof=1)) if np.ptp(values) else 0.0
    if values.mean() == 0:
        return deviation, None, "the mean is zero"
    variation = deviation / abs(values.mean())
    return deviation, variation, "stable" if variation <= STABLE else "not stable"


def per_instance(
    runs: pd.DataFrame, tested: Sequence[str], alpha: float = ALPHA
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The test of each instance, and its pairs. Those of two variants are adjusted over all."""
    _check_pairs(runs)
    tests, pairs = [], []
    for measure in tested:
        samples, outcomes, standings = {}, {}, {}
        for instance, own in indicator_of(measure).measured(runs).groupby("instance", sort=False):
            cells = dict(iter(own.groupby("algorithm", sort=False)))
            if len(cells) < 2:
                continue
            samples[instance] = {label: _scored(cell, measure) for label, cell in cells.items()}
            values = list(samples[instance].values())
            if _share_their_seeds(cells.values()):
                outcomes[instance] = statistics.compare_paired_runs(values)
                standings[instance] = dict(
                    zip(cells, statistics.paired_standing(values), strict=True)
                )
            else:
                outcomes[instance] = statistics.compare_runs(values)
        raw = {i: o.p for i, o in outcomes.items() if o.p is not None and len(samples[i]) == 2}
        holm = dict(zip(raw, statistics.holm(list(raw.values())), strict=True))
        for instance, outcome in outcomes.items():
            groups, standing = samples[instance], standings.get(instance)
            p = holm.get(instance, outcome.p)
            test = outcome.test + (", Holm" if instance in holm else "")
            tests.append([instance, measure, test, outcome.statistic, p, outcome.note])
            for position, (a, b) in enumerate(combinations(groups, 2)):
                pair_p = None if p is None else holm.get(instance, outcome.pairs[position])
                effect = statistics.vargha_delaney(groups[a], groups[b])
                lead = standing[a] - standing[b] if standing else effect - 0.5
                better = _better(a, b, lead, p, pair_p, alpha)
                magnitude = statistics.magnitude(effect)
                pairs.append([instance, measure, a, b, pair_p, effect, magnitude, better])
    return _frame(tests, _TESTS, ("statistic", "p")), _frame(pairs, _PAIRS, ("p",))


def _share_their_seeds(cells: Iterable[pd.DataFrame]) -> bool:
    """Whether every run has a partner in each other cell, as common seeds give."""
    first, *others = (cell["seed"] for cell in cells)
    is_same = all(np.array_equal(first.fillna(-1), other.fillna(-1)) for other in others)
    return is_same and first.notna().all() and first.is_unique


def _check_pairs(runs: pd.DataFrame) -> None:
    variants = runs.groupby("instance")["algorithm"].nunique()
    if (pairs := int((variants * (variants - 1) // 2).sum())) > MOST_PAIRS:
        raise ProblemError(
            f"{pairs:,} pairs of variants to test are past the limit of {MOST_PAIRS:,}. Give some "
            "variants compare = false and run the study again, which repeats no run"
        )


def _scored(cell: pd.DataFrame, measure: str) -> Any:
    """More is better. A distance is a sum of floats, whose rounding errors must not break ties."""
    indicator, floats = (
        indicator_of(measure),
        cell[measure].to_numpy(np.float64).clip(-_HUGE, _HUGE),
    )
    return indicator.sign * (floats if indicator.is_share else floats.round(12))


def shares(runs: pd.DataFrame, tested: Sequence[str]) -> pd.DataFrame:
    """On the instances that have a value of the first measure, which ranks the variants."""
    runs = INDICATORS[tested[0]].measured(runs)
    columns = [indicator_of(measure).column for measure in tested] + ["seconds"]
    if (runs["reference"] != EXACT).any():
        columns.insert(columns.index("hypervolume_share") + 1, "hypervolume_share_at_least")
    means = runs.groupby(["instance", "algorithm"], sort=False)[columns].mean().reset_index()
    present = means.groupby("instance")["algorithm"].transform("size")
    return means[present == means["algorithm"].nunique()].reset_index(drop=True)


def ranking(shares: pd.DataFrame, indicator: Indicator) -> pd.DataFrame:
    """A mean is left out where an instance has no value for it."""
    values = shares.drop(columns=["instance", "algorithm"]).astype("float64")
    by_variant = values.groupby(shares["algorithm"], sort=False)
    means = by_variant.mean().where(by_variant.count() == shares["instance"].nunique())
    means["rank"] = _scores(shares, indicator).round(12).rank(axis=1, ascending=False).mean()
    order = np.argsort(-indicator.sign * means[indicator.column].round(12), kind="stable")
    return means.iloc[order].reset_index()


def _scores(shares: pd.DataFrame, indicator: Indicator) -> pd.DataFrame:
    """A row for each instance and a column for each variant. More is better."""
    table = shares.pivot(index="instance", columns="algorithm", values=indicator.column)
    return indicator.sign * table[shares["algorithm"].unique()].astype("float64")


def over_instances(
    shares: pd.DataFrame, tested: Sequence[str], alpha: float = ALPHA
) -> pd.DataFrame:
    """A measure is tested on the variants that have it, and the instances where it is finite."""
    _check_pairs(shares)
    rows = []
    for measure in tested if shares["algorithm"].nunique() > 1 else ():
        table = _scores(shares, indicator_of(measure)).dropna(axis=1, how="all")
        table = table[np.isfinite(table).all(axis=1)]
        if table.empty or len(table.columns) < 2:
            continue
        groups = table.to_numpy().T.tolist()
        outcome = statistics.compare_instances(groups)
        standing = dict(zip(table.columns, statistics.paired_standing(groups), strict=True))
        facts = [outcome.test, len(table), outcome.statistic, outcome.p, outcome.note]
        for position, (a, b) in enumerate(combinations(table.columns, 2)):
            pair_p = None if outcome.p is None else outcome.pairs[position]
            better = _better(a, b, standing[a] - standing[b], outcome.p, pair_p, alpha)
            rows.append([measure, *facts, a, b, pair_p, better])
    return _frame(rows, _OVERALL, ("statistic", "p", "pair_p"))


def alike(overall: pd.DataFrame, ordered: Sequence[str]) -> list[tuple[int, int]]:
    """The first and last positions of the longest stretches of variants with no difference."""
    differing = {frozenset((row.first, row.second)) for row in overall.itertuples() if row.better}
    groups: list[tuple[int, int]] = []
    for first in range(len(ordered)):
        last = first
        while last + 1 < len(ordered) and differing.isdisjoint(
            frozenset((label, ordered[last + 1])) for label in ordered[first : last + 1]
        ):
            last += 1
        if last > max(first, groups[-1][1] if groups else 0):
            groups.append((first, last))
    return groups


def _better(
    a: str, b: str, lead: float, p: float | None, pair_p: float | None, alpha: float
) -> str:
    """A pair differs only if the test of all the variants found a difference too."""
    if p is None or pair_p is None or max(p, pair_p) >= alpha or lead == 0:
        return ""
    return a if lead > 0 else b


def _frame(rows: list[list[Any]], columns: list[str], optional: tuple[str, ...]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(optional, "Float64"))
