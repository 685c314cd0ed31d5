"""Honest tuning: a sweep is decided on some instances, and only its winner runs on the others."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from nrp_pgm.study.results import StudyResults


def standings(results: StudyResults) -> pd.DataFrame:
    """Each candidate's mean indicator on the tuning instances, the best of each sweep first.

    A table's sweep has a winner for each algorithm. Of candidates that tie, the earliest wins.
    """
    indicator = results.indicator
    runs = indicator.measured(results.runs[results.runs["instance"].isin(results.analysis.tuning)])
    rows = []
    for labels in _rivals(results, runs["algorithm"].unique()):
        own = runs[runs["algorithm"].isin(labels)]
        means = own.pivot_table(indicator.column, "instance", "algorithm")[labels].dropna().mean()
        ordered = (-indicator.sign * means.dropna()).round(12).sort_values(kind="stable").index
        rows += [(label, means[label], label == ordered[0]) for label in ordered]
    return pd.DataFrame(rows, columns=["algorithm", indicator.column, "chosen"])


def winners(results: StudyResults) -> list[str]:
    table = standings(results)
    return table["algorithm"][table["chosen"].astype(bool)].tolist()


def _rivals(results: StudyResults, labels: Iterable[str]) -> list[list[str]]:
    """Those of some variants that are swept, in groups that differ only in their options."""
    groups = defaultdict(list)
    for label in labels:
        sweep = results.sweeps.get(label, {})
        if sweep.get("series"):
            groups[sweep.get("table"), sweep["values"]["algorithm"]].append(label)
    return list(groups.values())
