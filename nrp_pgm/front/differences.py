"""Evaluation by difference: a draft's totals from its changes alone, counted and archived."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front.draft import Draft, apply, change_to, keep, key
from nrp_pgm.front.staircase import EFFORT, ROW, SATISFACTION, Staircase, place, step_at
from nrp_pgm.front.units import Units
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import fused

REMEMBERED = 2**16  # keys of releases that were evaluated

# The places in a tally. The last two each start a pair: an effort, then a satisfaction.
_COUNT, _MOST, _BUDGET, _CENTRE, _LAST = 0, 1, 2, 3, 5


class Ledger(NamedTuple):
    """A sampler passes this to the kernels below, and never looks inside."""

    figures: Integers  # the effort and satisfaction of each unit
    keys: NDArray[np.uint64]
    tally: Integers
    archive: Staircase

    @property
    def evaluations(self) -> int:
        return int(self.tally[_COUNT])


class Differences:
    """What evaluation by difference keeps for the length of a run."""

    def __init__(self, units: Units) -> None:
        self.units, self.draft, graph = units, Draft.of(units), units.graph
        owners = [unit for unit, own in enumerate(units.nodes) for _ in own]
        nodes = [node for own in units.nodes for node in own]
        figures = np.zeros((len(units.nodes), 2), dtype=np.int64)
        np.add.at(figures, owners, np.column_stack((graph.effort, graph.satisfaction))[nodes])
        effects = np.column_stack((graph.joints.effort, graph.joints.satisfaction))
        self._figures = np.concatenate((figures, effects))
        self._keys = np.zeros(REMEMBERED, dtype=np.uint64)

    def ledger(self, archive: Staircase, most: int) -> Ledger:
        """For at most so many evaluations."""
        tally = np.zeros(_LAST + 2, dtype=np.int64)
        tally[_MOST], tally[_BUDGET] = most, self.units.graph.budget
        return Ledger(self._figures, self._keys, tally, archive)


@fused
def allowed(ledger: Ledger) -> int:
    """How many more evaluations may be made. Each may need a place in the archive."""
    room = ledger.archive.gap[1] - ledger.archive.gap[0]
    return min(ledger.tally[_MOST] - ledger.tally[_COUNT], room)


@fused
def recall(ledger: Ledger, draft: Draft, effort: int) -> tuple[int, int]:
    """Centre the draft on the best archived release of at most this effort, and give its totals."""
    steps, tally, at = ledger.archive.steps, ledger.tally, step_at(ledger.archive, effort)
    change_to(draft, ledger.archive.releases[steps[at, ROW]])
    keep(draft)
    tally[_CENTRE], tally[_CENTRE + 1] = steps[at, EFFORT], steps[at, SATISFACTION]
    return tally[_CENTRE], tally[_CENTRE + 1]


@fused
def is_repeat(ledger: Ledger, draft: Draft) -> bool:
    """Whether the draft is remembered to have been evaluated. Its totals are not remembered."""
    own = key(draft)
    return ledger.keys[own % np.uint64(REMEMBERED)] == own


@fused
def evaluate(ledger: Ledger, draft: Draft) -> tuple[int, int, bool]:
    """One evaluation: the draft's totals, and whether it joined the archive, as a tie does too."""
    tally, own = ledger.tally, key(draft)
    effort, satisfaction = tally[_CENTRE], tally[_CENTRE + 1]
    for k in range(draft.state[0]):
        unit = draft.touched[k]
        sign = np.int64(draft.units[unit].chosen) - np.int64(draft.units[unit].was)
        effort += sign * ledger.figures[unit, 0]
        satisfaction += sign * ledger.figures[unit, 1]
    tally[_COUNT] += 1
    tally[_LAST], tally[_LAST + 1] = effort, satisfaction
    ledger.keys[own % np.uint64(REMEMBERED)] = own
    row = place(ledger.archive, effort, satisfaction)[0] if effort <= tally[_BUDGET] else -1
    if row >= 0:
        release = ledger.archive.releases[row]
        for word in range(len(release)):
            release[word] = draft.centre[word]
        apply(draft, release)
    return effort, satisfaction, row >= 0


@fused
def accept(ledger: Ledger, draft: Draft) -> None:
    """Make the draft that was just evaluated the centre."""
    tally = ledger.tally
    tally[_CENTRE], tally[_CENTRE + 1] = tally[_LAST], tally[_LAST + 1]
    keep(draft)
