"""A sweep that crosses two or more options, and how much each of those factors matters."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from nrp_pgm.study import statistics
from nrp_pgm.study.digits import p_words
from nrp_pgm.study.indicators import Indicator
from nrp_pgm.study.names import value_text
from nrp_pgm.study.results import StudyResults


@dataclass(frozen=True)
class Crossing:
    """The variants of one [[algorithms]] table, on the instances where all of them have runs."""

    levels: pd.DataFrame  # a row for each variant by its label, and a column for each factor
    means: pd.DataFrame  # by instance and label: the mean indicator and measures of the runs
    indicator: Indicator

    @property
    def instances(self) -> int:
        return self.means.index.get_level_values("instance").nunique()

    @cached_property
    def scores(self) -> pd.Series:
        """By label, the mean indicator over the instances."""
        return self.means[self.indicator.column].groupby("algorithm").mean()[self.levels.index]

    @cached_property
    def importance(self) -> pd.Series:
        """Each factor's share of the variance between the variants' `scores`, the largest first.

        What is left is the factors' interaction. If all the scores are equal, each share is NaN.
        """
        total = self.scores.round(12).var(ddof=0) or math.nan
        shares = {
            factor: self.scores.groupby(levels).mean().var(ddof=0) / total
            for factor, levels in self.levels.items()
        }
        return pd.Series(shares).sort_values(ascending=False, kind="stable")

    def by_level(self, factor: str) -> pd.DataFrame:
        """The `means` by instance and level, over all the levels of the other factors."""
        instances, labels = map(self.means.index.get_level_values, ("instance", "algorithm"))
        return mean_of_all(self.means, [instances, labels.map(self.levels[factor]).rename("level")])

    def effects(self, factor: str) -> pd.DataFrame:
        """A factor's main effect: the means of each level, the best first."""
        means = mean_of_all(self.by_level(factor), "level")
        is_rising = self.indicator.sign < 0
        return means.sort_values(self.indicator.column, ascending=is_rising, kind="stable")

    def test(self, factor: str, alpha: float) -> str:
        """Over the instances: do its levels differ? In words, with the test's name."""
        table = self.by_level(factor)[self.indicator.column].unstack("instance")
        outcome = statistics.compare_instances(table.to_numpy().tolist())
        if outcome.p is None:
            return outcome.note
        return f"{outcome.test} test, {p_words(outcome.p, alpha)}"


def crossings(results: StudyResults) -> Iterator[Crossing]:
    """One for each table that has every combination of its factors' levels."""
    tables = defaultdict(list)
    for label, sweep in results.sweeps.items():
        if len(sweep.get("factors", ())) > 1:
            tables[sweep["table"]].append(label)
    for labels in tables.values():
        factors = results.sweeps[labels[0]]["factors"]
        values = [results.sweeps[label]["values"] for label in labels]
        if not all(set(factors) <= own.keys() for own in values):
            continue
        levels = pd.DataFrame({f: _texts([own[f] for own in values]) for f in factors}, labels)
        if levels.duplicated().any() or len(labels) != math.prod(levels.nunique()):
            continue
        means = results.means_of(labels)
        if len(means):
            yield Crossing(levels, means, results.indicator)


def mean_of_all(frame: pd.DataFrame, by: object) -> pd.DataFrame:
    """The means of groups. A mean of fewer rows would mislead, so one gap leaves none."""
    groups = frame.groupby(by, sort=False)
    return groups.mean().where(groups.count().eq(groups.size(), axis=0))


def _texts(values: list[object]) -> list[str]:
    """Short, unless two levels would then look the same."""
    short = list(map(value_text, values))
    return short if len(set(short)) == len(set(values)) else list(map(str, values))
