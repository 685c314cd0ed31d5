"""The paper's statistical tests. They agree with R: coin, exactRankTests, PMCMRplus and scmamp.

Where the data cannot decide, a p-value is None and `note` says why.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from nrp_pgm.study.studentized_range import Floats, range_tail

_IDENTICAL = "all values are identical"
_MOST_EXACT = 500  # pairs, in the signed rank test of runs


@dataclass(frozen=True)
class Outcome:
    """A test of several groups. The pairs are in the order (1, 2), (1, 3), …, (2, 3), …"""

    test: str
    p: float | None = None
    statistic: float | None = None
    pairs: tuple[float, ...] = ()  # adjusted p-values
    raw_pairs: tuple[float, ...] = ()
    note: str = ""


def compare_runs(groups: Sequence[ArrayLike]) -> Outcome:
    """Independent runs of each algorithm on one instance."""
    samples = [np.asarray(group, dtype=np.float64) for group in groups]
    test = "Wilcoxon rank sum" if len(samples) == 2 else "Kruskal-Wallis"
    if min(map(len, samples)) < 2:
        return Outcome(test, note="a single run cannot be tested")
    if np.ptp(np.concatenate(samples)) == 0:
        return Outcome(test, note=_IDENTICAL)
    if len(samples) == 2:
        u, p = map(float, stats.mannwhitneyu(*samples, method="asymptotic", use_continuity=False))
        return Outcome(test, p, u, (p,), (p,))
    h, p = map(float, stats.kruskal(*samples))
    return Outcome(test, p, h, *_conover(samples, h))


def compare_paired_runs(groups: Sequence[ArrayLike]) -> Outcome:
    """Runs of each algorithm on one instance, of which those in the same place share a seed.

    Friedman's test and Conover's post hoc test are an analysis of variance of the ranks within
    each seed. The pairs are adjusted in a single step, as those of independent runs are.
    """
    table = np.asarray(groups, dtype=np.float64).round(12).T
    n, k = table.shape
    test = "Wilcoxon signed rank" if k == 2 else "Friedman"
    if n < 2:
        return Outcome(test, note="a single run cannot be tested")
    if not np.ptp(table, axis=1).any():
        return Outcome(test, note=_IDENTICAL)
    if k == 2:
        gaps = (table[:, 0] - table[:, 1]).round(12)
        if np.count_nonzero(gaps) <= _MOST_EXACT:
            w, p = _signed_rank(gaps)
        else:
            w = float(stats.wilcoxon(gaps, alternative="greater", method="asymptotic").statistic)
            p = float(stats.wilcoxon(gaps, method="asymptotic").pvalue)
        return Outcome(test, p, w, (p,), (p,))
    statistic, p = map(float, stats.friedmanchisquare(*table.T))
    ranks, freedom = stats.rankdata(table, axis=1), (n - 1) * (k - 1)
    means = ranks.mean(axis=0)
    variance = max(((ranks - means) ** 2).sum() / freedom, 1e-300)  # 0 if every seed agrees
    t = [abs(a - b) / np.sqrt(2 * variance / n) for a, b in combinations(means, 2)]
    return Outcome(test, p, statistic, *_single_step(t, k, freedom))


def paired_standing(groups: Sequence[ArrayLike]) -> Floats:
    """For each group, a figure of the ranks that a paired test looks at. More is ahead."""
    table = np.asarray(groups, dtype=np.float64).round(12)
    if len(table) > 2:
        return stats.rankdata(table, axis=0).mean(axis=1)
    gaps = (table[0] - table[1]).round(12)
    gaps = gaps[gaps != 0]
    return np.array([(np.sign(gaps) * stats.rankdata(np.abs(gaps))).sum(), 0])


def compare_instances(groups: Sequence[ArrayLike]) -> Outcome:
    """One value for each algorithm (a group) on each of the same instances."""
    table = np.asarray(groups, dtype=np.float64).round(12).T  # rounding errors must not break ties
    n, k = table.shape
    test = "Wilcoxon signed rank" if k == 2 else "Friedman aligned ranks"
    if n < 2:
        return Outcome(test, note="a single instance cannot be tested")
    if not np.ptp(table, axis=1).any():
        return Outcome(test, note=_IDENTICAL)
    if k == 2:
        w, p = _signed_rank((table[:, 0] - table[:, 1]).round(12))
        return Outcome(test, p, w, (p,), (p,))
    aligned = (table - table.mean(axis=1, keepdims=True)).round(13)
    ranks = stats.rankdata(aligned).reshape(n, k)
    between = (ranks.sum(axis=0) ** 2).sum() - k * n**2 * (k * n + 1) ** 2 / 4
    within = k * n * (k * n + 1) * (2 * k * n + 1) / 6 - (ranks.sum(axis=1) ** 2).sum() / k
    statistic = float((k - 1) * between / within)
    means = stats.rankdata(table, axis=1).mean(axis=0)
    z = np.array([abs(a - b) for a, b in combinations(means, 2)]) / np.sqrt(k * (k + 1) / (6 * n))
    raw = (2 * stats.norm.sf(z)).tolist()
    p = float(stats.chi2.sf(statistic, k - 1))
    return Outcome(test, p, statistic, tuple(finner(raw)), tuple(raw))


def vargha_delaney(a: ArrayLike, b: ArrayLike) -> float:
    """Â: the chance that a run of the first beats a run of the second, with ties as half."""
    x, y = np.asarray(a, dtype=np.float64), np.asarray(b, dtype=np.float64)
    beaten = sum(np.searchsorted(np.sort(y), x, side).sum() for side in ("left", "right"))
    return float(beaten / (2 * len(x) * len(y)))


def magnitude(effect: float) -> str:
    """Vargha and Delaney's words for an effect size."""
    level = np.searchsorted([0.56, 0.64, 0.71], round(max(effect, 1 - effect), 12), side="right")
    return ("negligible", "small", "medium", "large")[level]


def holm(p: Sequence[float]) -> list[float]:
    return _step_down(p, np.sort(p) * np.arange(len(p), 0, -1))


def finner(p: Sequence[float]) -> list[float]:
    with np.errstate(divide="ignore"):
        return _step_down(p, -np.expm1(np.log1p(-np.sort(p)) * len(p) / np.arange(1, len(p) + 1)))


def _step_down(p: Sequence[float], adjusted_in_order: Floats) -> list[float]:
    adjusted = np.empty(len(p))
    adjusted[np.argsort(p)] = np.minimum(np.maximum.accumulate(adjusted_in_order), 1)
    return adjusted.tolist()


def _signed_rank(differences: Floats) -> tuple[float, float]:
    """The exact test, ties included: the distribution of the rank sum over all choices of sign."""
    differences = differences[differences != 0]
    doubled = (2 * stats.rankdata(np.abs(differences))).astype(np.int64)
    chance = np.ones(1)
    for rank in doubled:
        chance = (np.r_[chance, np.zeros(rank)] + np.r_[np.zeros(rank), chance]) / 2
    positive = int(doubled[differences > 0].sum())
    tail = chance[: min(positive, int(doubled.sum()) - positive) + 1].sum()
    return positive / 2, min(1.0, float(2 * tail))


def _conover(samples: list[Floats], h: float) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Conover-Iman p-values: with the single-step adjustment, and raw."""
    ranks = stats.rankdata(np.concatenate(samples))
    n, k = len(ranks), len(samples)
    groups = np.split(ranks, np.cumsum([len(sample) for sample in samples])[:-1])
    variance = max(ranks.var(ddof=1) * (n - 1 - h) / (n - k), 1e-300)  # 0 if no group varies
    t = [
        abs(a.mean() - b.mean()) / np.sqrt(variance * (1 / len(a) + 1 / len(b)))
        for a, b in combinations(groups, 2)
    ]
    return _single_step(t, k, n - k)


def _single_step(
    t: Sequence[float], k: int, freedom: int
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """From the t of each pair of k groups, the adjusted p-values and the raw ones."""
    raw = (2 * stats.t.sf(t, freedom)).tolist()
    # Far out in the tail the quadrature is noise, and the Bonferroni bound is all but exact.
    adjusted = (
        range_tail(x * np.sqrt(2), k, freedom) if p > 1e-8 else p * len(t)
        for x, p in zip(t, raw, strict=True)
    )
    return tuple(adjusted), tuple(raw)
