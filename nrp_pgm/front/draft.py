"""A release that is being changed, at a cost that grows only with the changes.

A draft knows the interactions, and no effort or satisfaction. It is always feasible and tidy. It
starts from a *centre*, to which `undo` returns, and which `keep` moves up to it.
"""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from nrp_pgm.front.units import Units
from nrp_pgm.runtime.dice import Dice, below
from nrp_pgm.runtime.kernels import fused
from nrp_pgm.runtime.streams import scramble

Words = NDArray[np.uint64]  # `numpy.packbits` of a release, padded and read 8 bytes at a time
Indices = NDArray[np.uint32]

# The stages of a change: pull in parents; cut out rivals, and the children of what is out; release
# work that nothing needs any more; fill in the free wants.
_PULL, _CUT, _RELEASE, _FILL = range(4)
_LISTS = ("parents", "children", "rivals", "bits", "end")  # each ends where the next starts
_UNIT = np.dtype(
    [(name, np.uint32) for name in _LISTS]
    + [("needed", np.int32), ("barred", np.int32)]  # by children; by parents and rivals
    + [(name, np.bool_) for name in ("chosen", "was", "touched", "want", "free")],
    align=True,
)


class Draft(NamedTuple):
    units: NDArray[Any]
    links: Indices  # the lists of all units
    touched: Indices  # the units that may differ from the centre: `state[0]` of them
    state: NDArray[np.int64]  # that number, and the key of the centre
    flipped: Indices  # by the last call of `reverse`
    centre: Words
    firsts: Words  # the bits that stand for a unit
    unit_at: Indices  # by bit

    @classmethod
    def of(cls, units: Units) -> "Draft":
        """With nothing chosen. `change_to` gives it its first centre."""
        n, words = len(units), -(-len(units.graph) // 64)
        children: list[list[int]] = [[] for _ in range(n)]
        for unit, parents in enumerate(units.parents):
            for parent in parents:
                children[parent].append(unit)
        # `packbits` fills each byte from its highest bit.
        bits = [[node ^ 7 for node in own] for own in units.nodes] + [[]] * (n - len(units.nodes))
        lists = list(chain(*zip(units.parents, children, units.rivals, bits, strict=True)))
        starts = np.cumsum([0, *map(len, lists)])
        table = np.zeros(n, dtype=_UNIT)
        for k, name in enumerate(_LISTS):
            table[name] = starts[k::4][:n]
        table["barred"] = table["children"] - table["parents"]
        table["want"], table["free"] = units.roles

        firsts, unit_at = np.zeros(64 * words, np.bool_), np.zeros(64 * words, np.uint32)
        firsts[units.firsts], unit_at[units.firsts ^ 7] = True, np.arange(len(units.nodes))
        return cls(
            table,
            np.fromiter(chain(*lists), dtype=np.uint32),
            np.empty(n + 1, dtype=np.uint32),
            np.zeros(2, dtype=np.int64),
            np.empty(3 * n, dtype=np.uint32),  # in, out and in again
            np.zeros(words, dtype=np.uint64),
            np.packbits(firsts).view(np.uint64),
            unit_at,
        )


@fused
def reverse(draft: Draft, unit: int, dice: Dice) -> int:
    """Put a want in, or take any unit out. `draft.flipped` then starts with so many units.

    One that goes in pulls in all that it requires, and drives out their rivals. With one that goes
    out goes all that requires it. A free want would come straight back, so a parent goes for it.
    """
    units, links, flipped = draft.units, draft.links, draft.flipped
    own = units[unit]
    while own.chosen and own.free and own.parents < own.children:
        unit = _least_needed(units, links, own.parents, own.children, dice)
        own = units[unit]
    _change(draft, unit)
    flipped[0], count = unit, 1
    for stage in range(_PULL if own.chosen else _CUT, _FILL + 1):
        done = 0
        while done < count:
            own, done = units[flipped[done]], done + 1
            low, high = _reached(own, stage)
            for at in range(low, high):
                if _follows(units[links[at]], stage):
                    _change(draft, links[at])
                    flipped[count], count = links[at], count + 1
    return count


@fused
def _reached(own: Any, stage: int) -> tuple[int, int]:
    """The list of a flipped unit that a stage looks through."""
    if own.chosen:
        if stage == _PULL:
            return own.parents, own.children
        if stage == _CUT:
            return own.rivals, own.bits
        return own.children, own.rivals if stage == _FILL else own.children
    if stage == _CUT:
        return own.children, own.rivals
    return (own.rivals, own.bits) if stage == _FILL else (own.parents, own.children)


@fused
def _follows(other: Any, stage: int) -> bool:
    """Whether a unit that a stage has reached must flip too."""
    if stage == _PULL:
        return not other.chosen
    if stage == _FILL:
        return other.free & (not other.chosen) & (other.barred == 0)
    return other.chosen & ((stage == _CUT) | ((not other.want) & (other.needed == 0)))


@fused
def undo(draft: Draft) -> None:
    for k in range(draft.state[0]):
        own = draft.units[draft.touched[k]]
        if own.chosen != own.was:
            _flip(draft.units, draft.links, own)
        own.touched = False
    draft.state[0] = 0


@fused
def keep(draft: Draft) -> None:
    apply(draft, draft.centre)
    draft.state[1] = np.int64(key(draft))
    for k in range(draft.state[0]):
        own = draft.units[draft.touched[k]]
        own.was, own.touched = own.chosen, False
    draft.state[0] = 0


@fused
def key(draft: Draft) -> np.uint64:
    """A number that is the same for the same release, and all but never for two."""
    total = np.uint64(draft.state[1])
    for k in range(draft.state[0]):
        if draft.units[draft.touched[k]].chosen != draft.units[draft.touched[k]].was:
            total ^= scramble(np.uint64(draft.touched[k]) + np.uint64(1))
    return total


@fused
def apply(draft: Draft, release: Words) -> None:
    """Make the draft's changes in a copy of its centre."""
    for k in range(draft.state[0]):
        own = draft.units[draft.touched[k]]
        for at in range(own.bits, own.end if own.chosen != own.was else own.bits):
            release[draft.links[at] >> 6] ^= np.uint64(1) << np.uint64(draft.links[at] & 63)


@fused
def change_to(draft: Draft, release: Words) -> None:
    """Make a draft with no changes equal to a feasible, tidy release."""
    units, links = draft.units, draft.links
    for word in range(len(release)):
        differ = (draft.centre[word] ^ release[word]) & draft.firsts[word]
        while differ:
            bit = np.int64(trailing_zeros(differ))  # type: ignore[call-arg]
            _change(draft, draft.unit_at[64 * word + bit])
            differ &= differ - np.uint64(1)
    for k in range(draft.state[0]):
        own = units[draft.touched[k]]
        for at in range(own.children, own.rivals):
            child = units[links[at]]
            if child.bits == child.end and child.chosen == (child.barred > 0):  # an effect
                _change(draft, links[at])


@fused
def _least_needed(units: Any, links: Indices, low: int, high: int, dice: Dice) -> int:
    """Of a list, the unit with the fewest chosen children. Chance breaks a tie."""
    best = links[low + below(dice, np.int64(high) - low)]
    for at in range(low, high):
        if units[links[at]].needed < units[best].needed:
            best = links[at]
    return best


@fused
def _change(draft: Draft, unit: int) -> None:
    own = draft.units[unit]
    _flip(draft.units, draft.links, own)
    draft.touched[draft.state[0]] = unit
    draft.state[0] += not own.touched
    own.touched = True


@fused
def _flip(units: Any, links: Indices, own: Any) -> None:
    step = -1 if own.chosen else 1
    own.chosen = step > 0
    for at in range(own.parents, own.children):
        units[links[at]].needed += step
    for at in range(own.children, own.rivals):
        units[links[at]].barred -= step
    for at in range(own.rivals, own.bits):
        units[links[at]].barred += step
