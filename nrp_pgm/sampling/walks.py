"""Short walks from releases of the archive: the compiled core of `pull` and `local-search`.

Nothing here reads an effort or a satisfaction, but for the totals that the ledger returns.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front.differences import Ledger, accept, allowed, evaluate, is_repeat, recall
from nrp_pgm.front.draft import Draft, Indices, reverse, undo
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.dice import Dice, below, chance
from nrp_pgm.runtime.kernels import fused, inlined, inner, kernel

_ANOTHER = 0.3  # the chance of one more change in an offspring
_DOUBLINGS = 4  # of a band's width, from one landmark
_GROUPED, _GROUP = 0.4, 2.0  # the chance that a change from the model is a group; its least size
_GROUPED_UNIFORM, _GROUP_UNIFORM = 0.3, 1.0  # the same for a uniform change
_CANDIDATES = 64  # for a place in a group


class Guide(NamedTuple):
    """What a model says about the front, from some of its releases: the *landmarks*.

    With no landmarks, every change is uniform, and a walk moves only to what joins the archive.
    """

    effort: Integers
    line: NDArray[np.float64]  # the satisfaction at each landmark, and the slope from there on
    held: Releases  # a column for each unit
    # The wants in which each landmark differs from the next. Those of k start at `starts[k]`.
    switches: Indices
    starts: Integers
    wants: Indices


class Pace(NamedTuple):
    steps: int  # offspring in a walk
    redraws: int  # the most, of an offspring that repeats an earlier one


@kernel
def sweep(
    ledger: Ledger,
    draft: Draft,
    guide: Guide,
    centres: Integers,
    uniform: NDArray[np.float64],
    pace: Pace,
    dice: Dice,
) -> int:
    """Walk from the release at each effort of `centres`, with its share of `uniform` changes.

    It returns the number of walks that it began before the ledger allowed no more.
    """
    waiting = np.empty(_CANDIDATES, dtype=np.uint32)
    for done in range(len(centres)):
        if allowed(ledger) == 0:
            return done
        _walk(ledger, draft, guide, centres[done], uniform[done], pace, waiting, dice)
    return len(centres)


@inner
def _walk(
    ledger: Ledger,
    draft: Draft,
    guide: Guide,
    centre: int,
    uniform: float,
    pace: Pace,
    waiting: Indices,
    dice: Dice,
) -> None:
    effort, satisfaction = recall(ledger, draft, centre)
    band, least = _band(guide, effort), _shortfall(guide, effort, satisfaction)
    for _ in range(min(pace.steps, allowed(ledger))):
        redraws = pace.redraws
        while True:
            want, far, most = _change(draft, guide, band, uniform, dice)
            _reverse_group(draft, guide.held, want, far, most, waiting, dice)
            if chance(dice) < _ANOTHER:
                continue
            if redraws == 0 or not is_repeat(ledger, draft):
                break
            undo(draft)
            redraws -= 1
        effort, satisfaction, joined = evaluate(ledger, draft)
        shortfall = _shortfall(guide, effort, satisfaction)
        if shortfall <= least if len(guide.effort) else joined:
            least = shortfall
            accept(ledger, draft)
        else:
            undo(draft)


@fused
def _band(guide: Guide, effort: int) -> int:
    """The last landmark of at most this effort, or else the first."""
    at, length = 0, len(guide.effort)
    while length > 1:
        half = length >> 1
        at += half * (guide.effort[np.uint64(at + half)] <= effort)
        length -= half
    return at


@fused
def _shortfall(guide: Guide, effort: int, satisfaction: int) -> float:
    """How far a point is below the line through the landmarks."""
    if len(guide.effort) == 0:
        return 0.0
    k = _band(guide, effort)
    return guide.line[k, 0] + guide.line[k, 1] * (effort - guide.effort[k]) - satisfaction


@inlined
def _change(
    draft: Draft, guide: Guide, band: int, uniform: float, dice: Dice
) -> tuple[int, int, int]:
    """A want to reverse, the landmark that its group goes towards or -1, and the group's size."""
    low, high, far, last = 0, 0, -1, len(guide.effort) - 1
    if last > 0 and chance(dice) >= uniform:
        near, width = min(band, last - 1), 1 << below(dice, np.int64(_DOUBLINGS))
        width += below(dice, width)
        far = min(near + width, last) if chance(dice) < 0.5 else max(near + 1 - width, 0)
        low, high = guide.starts[min(near, far)], guide.starts[max(near + 1, far)]
    if low < high:
        want, size = guide.switches[low + below(dice, high - low)], _GROUP
        grouped = chance(dice) < _GROUPED and guide.held[far, want] != draft.units[want].chosen
    else:
        want, far, size = guide.wants[below(dice, len(guide.wants))], -1, _GROUP_UNIFORM
        grouped = chance(dice) < _GROUPED_UNIFORM
    return want, far, int(size / (chance(dice) + 0.03)) + 1 if grouped else 1


@inlined
def _reverse_group(
    draft: Draft, held: Releases, want: int, far: int, most: int, waiting: Indices, dice: Dice
) -> None:
    """Reverse a want, and with it others that share its work: at most so many in all.

    Going in, those are wants that need work which has just come in. Going out, they are parents
    that it has left behind. With a landmark `far`, they must thereby come to agree with it.
    """
    units, entering = draft.units, not draft.units[want].chosen
    waiting[0], count = want, 1
    while count and most:
        at, count = below(dice, count) if count > 1 else 0, count - 1
        unit, waiting[at] = waiting[at], waiting[count]
        if units[unit].chosen == entering:
            continue
        if entering and not units[unit].want:  # look past it, for a want that needs it
            draft.flipped[0], flipped = unit, 1
        else:
            flipped, most = reverse(draft, unit, dice), most - 1
        for k in range(flipped if most else 0):
            own = units[draft.flipped[k]]
            low, high = (own.children, own.rivals) if entering else (own.parents, own.children)
            for link in range(low, high):
                other = draft.links[link]
                agrees = far < 0 or held[far, other] == entering
                if units[other].chosen != entering and agrees and count < len(waiting):
                    waiting[count], count = other, count + 1
