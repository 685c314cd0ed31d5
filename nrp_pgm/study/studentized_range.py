"""The tail of the studentized range, by the Gauss-Legendre rule of Copenhaver and Holland (1988).

R uses this rule, and readers check a study's tables against R. SciPy's integral is more precise, so
near p = 1e-8 it differs from R in the third digit. It also takes some fifty times as long.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Floats = NDArray[np.float64]

_INNER_NODES, _INNER_WEIGHTS = special.roots_legendre(12)
_FAR = 8  # standard deviations, past which a normal variable is never found


@lru_cache(maxsize=4096)
def range_tail(q: float, k: int, df: int) -> float:
    """P(range of k normals / s > q), where s² estimates their variance with `df` degrees."""
    if df < 20:  # the rule is coarse there
        return float(stats.studentized_range.sf(q, k, df))
    width, variance, weight = _outer_rule(df)
    intervals = (weight * _range_within(q * np.sqrt(variance), k)).sum(axis=1)
    # R stops at the first interval past s² = 1 that adds next to nothing.
    ends = np.arange(1, len(intervals) + 1) * width
    is_negligible = (intervals <= 1e-8) & (ends > 1)
    count = is_negligible.argmax() or len(intervals)
    return float(np.clip(1 - intervals[:count].sum(), 0, 1))


def _range_within(w: Floats, k: int) -> Floats:
    """P(range of k normals ≤ w): all are within w/2 of zero, or the largest is beyond w/2."""
    half = np.minimum(w / 2, _FAR)[..., None]
    all_near_zero = (2 * special.ndtr(half[..., 0]) - 1) ** k
    steps = np.concatenate([(part + (_INNER_NODES + 1) / 2) / 2 for part in range(2)])
    largest = half + (_FAR - half) * steps
    density = np.exp(-largest * largest / 2) / np.sqrt(2 * np.pi)
    others_near_it = (special.ndtr(largest) - special.ndtr(largest - 2 * half)) ** (k - 1)
    terms = density * others_near_it * (_FAR - half) * np.tile(_INNER_WEIGHTS, 2) / 4
    return np.minimum(all_near_zero + 2 * k * terms.sum(axis=-1), 1)


@lru_cache(maxsize=64)
def _outer_rule(df: int) -> tuple[float, Floats, Floats]:
    """The width of an interval of s², and a row for each interval of its nodes and weights."""
    width = 0.5 ** int(np.searchsorted([100, 800, 5000], df))
    nodes, weights = special.roots_legendre(16)
    variance = width * (np.arange(50)[:, None] + (nodes + 1) / 2)
    weight = df * stats.chi2.pdf(df * variance, df) * weights * width / 2
    rows = np.flatnonzero(weight.sum(axis=1) > 1e-30)[-1] + 1  # the others add nothing
    return width, variance[:rows], weight[:rows]
