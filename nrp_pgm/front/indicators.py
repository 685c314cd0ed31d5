"""Quality indicators on (effort, satisfaction) points."""

from collections.abc import Sequence
from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.graph import Integers
from nrp_pgm.problem.numbers import Exact, Number

Point = tuple[Number, Number]
Points = Sequence[Point] | NDArray[np.int64]

_MAXIMISE = [False, True]


def area(efforts: Integers, heights: Integers, right: Exact) -> Exact:
    """The exact area under steps that start at some rising efforts, and end at `right`."""
    if len(efforts) == 0:
        return 0
    widths = efforts[1:] - efforts[:-1]
    if int(efforts[-1]) * int(heights[heights.argmax()]) < 2**63:
        before_last = int(widths @ heights[:-1])
    else:  # Python's own integers cannot overflow
        before_last = sum(map(mul, widths.tolist(), heights.tolist()))
    return before_last + (right - int(efforts[-1])) * int(heights[-1])


def attained(efforts: NDArray[Any], satisfactions: NDArray[Any], within: Any) -> NDArray[Any]:
    """The best satisfaction that a front's points reach within each of some efforts, or 0."""
    last = efforts.searchsorted(within, side="right") - 1
    return np.where(last >= 0, satisfactions[last], 0)


def igd_plus(points: Points, reference: Points, normalise: bool = False) -> float:
    """The mean distance from a reference point to the region that `points` dominates."""
    import moocore

    ours, theirs = _arrays(points, reference, normalise)
    return float(moocore.igd_plus(ours, theirs, maximise=_MAXIMISE)) if len(ours) else np.inf


def epsilon(points: Points, reference: Points, normalise: bool = False) -> float:
    """Additive ε: the least shift in both objectives that makes `points` cover the reference."""
    import moocore

    ours, theirs = _arrays(points, reference, normalise)
    if len(ours) == 0:
        return np.inf
    return float(moocore.epsilon_additive(ours, theirs, maximise=_MAXIMISE)) + 0.0  # never -0.0


def spacing(points: Points, normalise: bool = False) -> float:
    """Schott's spacing: the sample deviation of the Manhattan distances to nearest neighbours."""
    if len(points) < 2:
        return 0.0
    ours, _ = _arrays(points, points, normalise)
    ours = ours[ours[:, 0].argsort()]
    gaps = np.abs(np.diff(ours, axis=0)).sum(axis=1)  # on a front, the nearest point is adjacent
    return float(np.minimum(np.r_[np.inf, gaps], np.r_[gaps, np.inf]).std(ddof=1))


def _arrays(
    points: Points, reference: Points, normalise: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    ours, theirs = (np.array(p, dtype=np.float64).reshape(-1, 2) for p in (points, reference))
    if len(theirs) == 0:
        raise ProblemError("the reference front has no points")
    if not normalise:
        return ours, theirs
    extent = np.ptp(theirs, axis=0)
    extent[extent == 0] = 1
    return ours / extent, theirs / extent


def coinciding(
    efforts: Integers, heights: Integers, effort: Integers, satisfaction: Integers
) -> Integers:
    """For each pair of totals, its position among a front's `efforts` and `heights`, or else -1."""
    at = efforts[:-1].searchsorted(effort)
    is_same = (efforts[at] == effort) & (heights[at] == satisfaction)
    return np.where(is_same, at, -1)
