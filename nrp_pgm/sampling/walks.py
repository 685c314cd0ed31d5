"""Short walks from releases of the archive: the compiled core of `pull` and `local-search`.

Nothing here reads an effort or a satisfaction, but for the totals that the ledger returns.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.evaluation.difference.draft import (
    Draft,
    Indices,
    undo,
)
from nrp_pgm.evaluation.difference.groups import CANDIDATES, group_size, reverse_group
from nrp_pgm.evaluation.difference.ledger import (
    Ledger,
    accept,
    allowed,
    evaluate,
    is_repeat,
    overload,
    recall,
    remember,
)
from nrp_pgm.evaluation.difference.reserve import Starts
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.kernels import fused, inner, kernel
from nrp_pgm.runtime.searching import last_at_most
from nrp_pgm.runtime.streams import Stream, next_below, next_uniform

_ANOTHER = 0.3  # the chance of one more change in an offspring
_DOUBLINGS = 4  # of a band's width, from one landmark
_GROUPED = 0.4  # the chance that a change from the model is a group
_GROUPED_UNIFORM = 0.3  # the same for a uniform change
# A walk may pass through an overload, as if to shed 1% of the load cost 0.6% of the satisfaction.
_OVERLOAD_PRICE = 0.6


class Guide(NamedTuple):
    """What a model says about the front, from some of its releases: the *landmarks*.

    With no landmarks, every change is uniform, and a walk moves only to what joins the archive.
    """

    effort: Integers
    satisfaction: NDArray[np.float64]
    slope: NDArray[np.float64]  # of the line from each landmark to the next
    held: Releases  # a row for each landmark, and a column for each unit
    # The wants in which each landmark differs from the next. Those of k start at `starts[k]`.
    switches: Indices
    starts: Integers
    wants: Indices  # all of them


class Pace(NamedTuple):
    steps: int  # offspring in a walk
    redraws: int  # the most, of an offspring that repeats an earlier one


@kernel
def sweep(
    ledger: Ledger,
    draft: Draft,
    guide: Guide,
    starts: Starts,
    uniform: NDArray[np.float64],
    pace: Pace,
    stream: Stream,
) -> int:
    """Walk from each of `starts`, with its share of `uniform` changes.

    It returns the number of walks that it began before the ledger allowed no more.
    """
    waiting = np.empty(CANDIDATES, dtype=np.uint32)
    for done in range(len(uniform)):
        if allowed(ledger) == 0:
            return done
        start = starts.effort[done], starts.cell[done]
        _walk(ledger, draft, guide, start, uniform[done], pace, waiting, stream)
    return len(uniform)


@inner
def _walk(
    ledger: Ledger,
    draft: Draft,
    guide: Guide,
    start: tuple[int, int],
    uniform: float,
    pace: Pace,
    waiting: Indices,
    stream: Stream,
) -> None:
    effort, satisfaction = recall(ledger, draft, *start)
    landmark = _landmark_at(guide, effort)
    least_shortfall = _shortfall(guide, effort, satisfaction)
    for _ in range(min(pace.steps, allowed(ledger))):
        redraws = pace.redraws
        while True:
            want, towards, size = _pick_change(draft, guide, landmark, uniform, stream)
            reverse_group(draft, guide.held, want, towards, size, waiting, stream)
            if next_uniform(stream) < _ANOTHER:
                continue
            if redraws == 0 or not is_repeat(ledger, draft):
                break
            undo(draft)
            redraws -= 1

        effort, satisfaction, joined = evaluate(ledger, draft)
        remember(ledger, draft)
        shortfall = _shortfall(guide, effort, satisfaction)
        shortfall += _OVERLOAD_PRICE * overload(ledger) * satisfaction
        is_no_worse = shortfall <= least_shortfall if len(guide.effort) else joined
        if is_no_worse:
            least_shortfall = shortfall
            accept(ledger, draft)
        else:
            undo(draft)


@fused
def _landmark_at(guide: Guide, effort: int) -> int:
    """The last landmark of at most this effort, or else the first."""
    return last_at_most(guide.effort, effort, 0, len(guide.effort))


@fused
def _shortfall(guide: Guide, effort: int, satisfaction: int) -> float:
    """How far a point is below the line through the landmarks."""
    if len(guide.effort) == 0:
        return 0.0
    k = _landmark_at(guide, effort)
    return guide.satisfaction[k] + guide.slope[k] * (effort - guide.effort[k]) - satisfaction


@fused
def _pick_change(
    draft: Draft, guide: Guide, landmark: int, uniform: float, stream: Stream
) -> tuple[int, int, int]:
    """A want to reverse, the landmark that its group goes towards or -1, and the group's size."""
    low, high, towards = 0, 0, -1  # the band's stretch of `switches`, and its far end
    last = len(guide.effort) - 1
    if last > 0 and next_uniform(stream) >= uniform:
        near = min(landmark, last - 1)
        width = 1 << next_below(stream, _DOUBLINGS)
        width += next_below(stream, width)
        is_upwards = next_uniform(stream) < 0.5
        towards = min(near + width, last) if is_upwards else max(near + 1 - width, 0)
        low, high = guide.starts[min(near, towards)], guide.starts[max(near + 1, towards)]
    if low < high:
        want = guide.switches[low + next_below(stream, high - low)]
        differs = guide.held[towards, want] != draft.units[want].chosen
        is_group = next_uniform(stream) < _GROUPED and differs
    else:
        want, towards = guide.wants[next_below(stream, len(guide.wants))], -1
        is_group = next_uniform(stream) < _GROUPED_UNIFORM
    size = group_size(towards, stream) if is_group else 1
    return want, towards, size
