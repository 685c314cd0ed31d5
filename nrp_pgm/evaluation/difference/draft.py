"""A release that is being changed, at a cost that grows only with the changes.

A draft knows the interactions, and no effort or satisfaction. It is always feasible and tidy. It
starts from a *centre*, to which `undo` returns, and which `keep` moves up to it.
"""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.evaluation.difference.units import Units
from nrp_pgm.front.packed import Words
from nrp_pgm.runtime.bits import lowest_one
from nrp_pgm.runtime.kernels import fused, record
from nrp_pgm.runtime.streams import Stream, next_below, scramble

Indices = NDArray[np.uint32]

# The stages of a change: pull in parents; cut out rivals, and the children of what is out; drop
# work that nothing needs any more; fill in the free wants.
_PULL, _CUT, _DROP, _FILL = range(4)

_UNIT = record(
    # Where each of its lists starts in `Draft.links`. Each ends where the next starts.
    parents=np.uint32,
    children=np.uint32,
    rivals=np.uint32,
    bits=np.uint32,  # those of its nodes in a packed release
    end=np.uint32,
    needed=np.int32,  # its chosen children
    barred=np.int32,  # its missing parents and chosen rivals
    chosen=np.bool_,
    in_centre=np.bool_,
    touched=np.bool_,
    want=np.bool_,
    free=np.bool_,
    waiting=np.bool_,  # to be brought up to date, in a draft that follows coins
)
_STATE = record(touched=np.int64, centre_key=np.uint64)


class Draft(NamedTuple):
    units: NDArray[Any]
    links: Indices  # the lists of all units
    touched: Indices  # the units that may differ from the centre; `state` says how many
    state: NDArray[Any]  # one record
    flipped: Indices  # by the last call of `reverse`
    centre: Words
    leading_bits: Words  # those of the nodes that stand for a unit
    unit_at: Indices  # by bit

    @classmethod
    def of(cls, units: Units) -> "Draft":
        """With nothing chosen. `change_to` gives it its first centre."""
        count = len(units)
        bits = [[_bit(node) for node in nodes] for nodes in units.nodes]
        bits += [[] for _ in units.graph.effects]
        lists = list(chain(*zip(units.parents, units.children, units.rivals, bits, strict=True)))
        starts = np.cumsum([0, *map(len, lists)])

        table = np.zeros(count, dtype=_UNIT)
        for k, name in enumerate(("parents", "children", "rivals", "bits", "end")):
            table[name] = starts[k::4][:count]
        table["barred"] = np.bincount(np.fromiter(chain(*units.children), int), minlength=count)
        table["want"], table["free"] = units.roles

        words = (len(units.graph) + 63) // 64
        is_leader = np.zeros(64 * words, dtype=np.bool_)
        is_leader[units.leaders] = True
        unit_at = np.zeros(64 * words, dtype=np.uint32)
        unit_at[_bit(units.leaders)] = [unit for unit, nodes in enumerate(units.nodes) if nodes]
        return cls(
            units=table,
            links=np.fromiter(chain(*lists), dtype=np.uint32),
            touched=np.empty(count + 1, dtype=np.uint32),
            state=np.zeros(1, dtype=_STATE),
            flipped=np.empty(3 * count, dtype=np.uint32),  # in, out and in again
            centre=np.zeros(words, dtype=np.uint64),
            leading_bits=np.packbits(is_leader).view(np.uint64),
            unit_at=unit_at,
        )


def _bit(node: Any) -> Any:
    """The place of a node in a packed release: `packbits` fills each byte from its highest bit."""
    return node ^ 7


@fused
def parents_of(own: Any) -> range:
    """The places in `Draft.links` that hold a unit's parents."""
    return range(own.parents, own.children)


@fused
def children_of(own: Any) -> range:
    return range(own.children, own.rivals)


@fused
def rivals_of(own: Any) -> range:
    return range(own.rivals, own.bits)


@fused
def reverse(draft: Draft, unit: int, stream: Stream) -> int:
    """Put a want in, or take any unit out. `draft.flipped` then starts with so many units.

    One that goes in pulls in all that it requires, and drives out their rivals. With one that goes
    out goes all that requires it. A free want would come straight back, so a parent goes for it.
    """
    units, links, flipped = draft.units, draft.links, draft.flipped
    own = units[unit]
    while own.chosen and own.free and own.parents < own.children:
        unit = _least_needed_parent(units, links, own, stream)
        own = units[unit]
    change(draft, unit)
    flipped[0] = unit
    count = 1
    for stage in range(_PULL if own.chosen else _CUT, _FILL + 1):
        done = 0
        while done < count:
            for at in _affected(units[flipped[done]], stage):
                if _follows(units[links[at]], stage):
                    change(draft, links[at])
                    flipped[count] = links[at]
                    count += 1
            done += 1
    return count


@fused
def _affected(own: Any, stage: int) -> range:
    """The list of a flipped unit that a stage looks through."""
    if stage == _CUT:
        return rivals_of(own) if own.chosen else children_of(own)
    if stage == _FILL:
        return children_of(own) if own.chosen else rivals_of(own)
    if stage == _DROP and own.chosen:
        return range(own.end, own.end)  # none
    return parents_of(own)


@fused
def _follows(other: Any, stage: int) -> bool:
    """Whether a unit that a stage has reached must flip too."""
    if stage == _PULL:
        return not other.chosen
    if stage == _FILL:
        return other.free & (not other.chosen) & (other.barred == 0)
    is_idle = (not other.want) & (other.needed == 0)
    return other.chosen & ((stage == _CUT) | is_idle)


@fused
def undo(draft: Draft) -> None:
    """Go back to the centre."""
    for k in range(draft.state[0].touched):
        own = draft.units[draft.touched[k]]
        if own.chosen != own.in_centre:
            _flip(draft.units, draft.links, own)
        own.touched = False
    draft.state[0].touched = 0


@fused
def keep(draft: Draft) -> None:
    """Make the draft the centre."""
    _write_changes(draft, draft.centre)
    draft.state[0].centre_key = key(draft)
    for k in range(draft.state[0].touched):
        own = draft.units[draft.touched[k]]
        own.in_centre = own.chosen
        own.touched = False
    draft.state[0].touched = 0


@fused
def key(draft: Draft) -> np.uint64:
    """A number that is the same for the same release, and all but never for two."""
    total = draft.state[0].centre_key
    for k in range(draft.state[0].touched):
        unit = draft.touched[k]
        if draft.units[unit].chosen != draft.units[unit].in_centre:
            total ^= scramble(np.uint64(unit) + np.uint64(1))
    return total


@fused
def write(draft: Draft, release: Words) -> None:
    """Write the draft out as a packed release."""
    for word in range(len(release)):
        release[word] = draft.centre[word]
    _write_changes(draft, release)


@fused
def _write_changes(draft: Draft, release: Words) -> None:
    """Make the draft's changes in a copy of its centre."""
    for k in range(draft.state[0].touched):
        own = draft.units[draft.touched[k]]
        if own.chosen != own.in_centre:
            for at in range(own.bits, own.end):
                bit = draft.links[at]
                release[bit >> 6] ^= np.uint64(1) << np.uint64(bit & 63)


@fused
def change_to(draft: Draft, release: Words) -> None:
    """Make a draft with no changes equal to a feasible, tidy release."""
    units, links = draft.units, draft.links
    for word in range(len(release)):
        differ = (draft.centre[word] ^ release[word]) & draft.leading_bits[word]
        while differ:
            change(draft, draft.unit_at[64 * word + lowest_one(differ)])
            differ &= differ - np.uint64(1)
    for k in range(draft.state[0].touched):
        for at in children_of(units[draft.touched[k]]):
            child = units[links[at]]
            is_effect = child.bits == child.end  # it has no nodes, and follows its set
            if is_effect and child.chosen == (child.barred > 0):
                change(draft, links[at])


@fused
def _least_needed_parent(units: Any, links: Indices, own: Any, stream: Stream) -> int:
    """The one with the fewest chosen children. Chance breaks a tie."""
    best = links[own.parents + next_below(stream, np.int64(own.children) - own.parents)]
    for at in parents_of(own):
        if units[links[at]].needed < units[best].needed:
            best = links[at]
    return best


@fused
def change(draft: Draft, unit: int) -> None:
    """Flip a unit, and list it as touched unless it is already."""
    own = draft.units[unit]
    _flip(draft.units, draft.links, own)
    draft.touched[draft.state[0].touched] = unit
    draft.state[0].touched += not own.touched
    own.touched = True


@fused
def _flip(units: Any, links: Indices, own: Any) -> None:
    """Flip a unit, and keep its neighbours' counts true."""
    step = -1 if own.chosen else 1
    own.chosen = step > 0
    for at in parents_of(own):
        units[links[at]].needed += step
    for at in children_of(own):
        units[links[at]].barred -= step
    for at in rivals_of(own):
        units[links[at]].barred += step
