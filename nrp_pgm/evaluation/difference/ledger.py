"""The totals of a draft from its changes alone: counted, and offered to the archive."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.evaluation.difference.draft import Draft, change_to, keep, key, write
from nrp_pgm.evaluation.difference.loads import Loads, keep_loads, weigh
from nrp_pgm.evaluation.difference.units import Units
from nrp_pgm.front.staircase import EFFORT, ROW, SATISFACTION, Staircase, place, step_at
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import fused, record

REMEMBERED = 2**16  # keys of releases that were evaluated

_ACCOUNT = record(
    evaluations=np.int64,
    most_evaluations=np.int64,
    new_points=np.int64,  # that have joined the archive, in the whole run
    budget=np.int64,
    centre_effort=np.int64,
    centre_satisfaction=np.int64,
    last_effort=np.int64,  # of the draft that was evaluated last
    last_satisfaction=np.int64,
    overloaded=np.bool_,
)


class Ledger(NamedTuple):
    """A sampler passes this to the functions below, and never looks inside."""

    amounts: Integers  # a row for each unit, with its effort and satisfaction
    keys: NDArray[np.uint64]
    account: NDArray[Any]  # one record
    archive: Staircase
    loads: Loads

    @property
    def evaluations(self) -> int:
        return int(self.account["evaluations"][0])


class Differences:
    """What evaluation by difference keeps for the length of a run."""

    def __init__(self, units: Units) -> None:
        self.units = units
        self.draft = Draft.of(units)
        graph = units.graph
        owners = [unit for unit, nodes in enumerate(units.nodes) for _ in nodes]
        members = [node for nodes in units.nodes for node in nodes]
        of_nodes = np.zeros((len(units.nodes), 2), dtype=np.int64)
        np.add.at(of_nodes, owners, np.column_stack((graph.effort, graph.satisfaction))[members])
        of_effects = np.column_stack((graph.joints.effort, graph.joints.satisfaction))
        self._amounts = np.concatenate((of_nodes, of_effects))
        self._loads = Loads.of(units)
        self._keys = np.zeros(REMEMBERED, dtype=np.uint64)
        self._account = np.zeros(1, dtype=_ACCOUNT)
        self._account["budget"] = graph.budget

    @property
    def new_points(self) -> int:
        """How many evaluations so far have given the archive a point that it did not have."""
        return int(self._account["new_points"][0])

    def ledger(self, archive: Staircase, most_evaluations: int) -> Ledger:
        self._account["evaluations"] = 0
        self._account["most_evaluations"] = most_evaluations
        return Ledger(self._amounts, self._keys, self._account, archive, self._loads)


@fused
def allowed(ledger: Ledger) -> int:
    """How many more evaluations may be made. Each may need a place in the archive."""
    account = ledger.account[0]
    room = ledger.archive.gap[1] - ledger.archive.gap[0]
    return min(account.most_evaluations - account.evaluations, room)


@fused
def recall(ledger: Ledger, draft: Draft, effort: int) -> tuple[int, int]:
    """Centre the draft on the best archived release of at most this effort, and give its totals."""
    account, steps = ledger.account[0], ledger.archive.steps
    at = step_at(ledger.archive, effort)
    change_to(draft, ledger.archive.releases[steps[at, ROW]])
    if len(ledger.loads.most):
        weigh(ledger.loads, draft)
        keep_loads(ledger.loads)
    keep(draft)
    account.centre_effort = steps[at, EFFORT]
    account.centre_satisfaction = steps[at, SATISFACTION]
    return account.centre_effort, account.centre_satisfaction


@fused
def is_repeat(ledger: Ledger, draft: Draft) -> bool:
    """Whether the draft is remembered to have been evaluated. Its totals are not remembered."""
    own = key(draft)
    return ledger.keys[own % np.uint64(REMEMBERED)] == own


@fused
def remember(ledger: Ledger, draft: Draft) -> None:
    """Note the draft as one that has been evaluated."""
    own = key(draft)
    ledger.keys[own % np.uint64(REMEMBERED)] = own


@fused
def evaluate(ledger: Ledger, draft: Draft) -> tuple[int, int, bool]:
    """One evaluation: the draft's totals, and whether it joined the archive, as a tie does too."""
    account = ledger.account[0]
    effort, satisfaction = _totals(ledger, draft)
    account.evaluations += 1
    account.last_effort, account.last_satisfaction = effort, satisfaction

    row = -1
    account.overloaded = len(ledger.loads.most) and not weigh(ledger.loads, draft)
    if effort <= account.budget and not account.overloaded:
        row, is_new = place(ledger.archive, effort, satisfaction)
        account.new_points += is_new
    if row >= 0:
        write(draft, ledger.archive.releases[row])
    return effort, satisfaction, row >= 0


@fused
def accept(ledger: Ledger, draft: Draft) -> None:
    """Make the draft that was just evaluated the centre."""
    account = ledger.account[0]
    account.centre_effort = account.last_effort
    account.centre_satisfaction = account.last_satisfaction
    if len(ledger.loads.most):
        keep_loads(ledger.loads)
    keep(draft)


@fused
def move_centre(ledger: Ledger, draft: Draft) -> None:
    """Make the draft the centre without evaluating it: nobody learns its totals."""
    account = ledger.account[0]
    account.centre_effort, account.centre_satisfaction = _totals(ledger, draft)
    if len(ledger.loads.most):
        weigh(ledger.loads, draft)
        keep_loads(ledger.loads)
    keep(draft)


@fused
def _totals(ledger: Ledger, draft: Draft) -> tuple[int, int]:
    account = ledger.account[0]
    effort, satisfaction = account.centre_effort, account.centre_satisfaction
    for k in range(draft.state[0].touched):
        unit = draft.touched[k]
        sign = np.int64(draft.units[unit].chosen) - np.int64(draft.units[unit].in_centre)
        effort += sign * ledger.amounts[unit, EFFORT]
        satisfaction += sign * ledger.amounts[unit, SATISFACTION]
    return effort, satisfaction
