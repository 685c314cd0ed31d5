"""The columns that describe the whole problem: its format, name, budget, capacities and clients."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from nrp_pgm.formats.backlogs.reader.faults import CellFault
from nrp_pgm.formats.backlogs.reader.grid import Column
from nrp_pgm.formats.backlogs.reader.row_amounts import RowAmounts
from nrp_pgm.formats.json_text import check_version
from nrp_pgm.formats.problem_json import FORMAT
from nrp_pgm.formats.sheets.sheet import Percentage, folded
from nrp_pgm.problem import Client
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import Number

T = TypeVar("T")


class ProblemColumns:
    """Each holds one value, in any row. A row that is left out may still carry it.

    `weights` are those on a workbook's own sheet of clients.
    """

    def __init__(self, amounts: RowAmounts, weights: Mapping[str, Number]) -> None:
        self._layout, self._number, self._faults = amounts.layout, amounts.number, amounts.faults
        version = self._single("problem:format", self._number)
        self.is_ours = version is not None
        if self.is_ours and not self._faults:
            check_version(version, FORMAT)
        self.name = self._single("problem:name", lambda row, column: column.text(row)) or ""
        self.clients = self._clients(dict(weights))
        self.budget = self._single("problem:budget", self._limit)
        self.capacities: dict[str, Number | str] = {}
        for name in self._layout.clients("capacity:"):
            if (capacity := self._single(f"capacity:{name}", self._limit)) is None:
                self._report(f"capacity:{name}", f"the capacity of {name!r} is missing")
            self.capacities[name] = capacity or 0

    def _clients(self, weights: dict[str, Number]) -> list[Client]:
        for client in self._layout.clients("weight:"):
            role = f"weight:{client}"
            weight = self._single(role, self._number)
            if weight is None or client in weights:
                cause = "is missing" if weight is None else "is on the clients sheet too"
                self._report(role, f"the weight of {client!r} {cause}")
            weights[client] = weight or 0
        clients = self._layout.clients("value:")
        spelling = {folded(client): client for client in clients}
        weights = {spelling.get(folded(client), client): w for client, w in weights.items()}
        for client in clients:
            if weights and client not in weights:
                cause = f"client {client!r} has no weight; those with one are {listing(weights)}"
                self._report(f"value:{client}", cause)
        for client in weights:
            if client not in clients:
                self._report(f"value:{client}", f"client {client!r} has a weight, but no column")
        return [Client(client, weights.get(client, 1)) for client in clients]

    def _report(self, role: str, cause: str) -> None:
        self._faults.append(CellFault(self._layout.grid.header, self._layout.column(role), cause))

    def _single(self, role: str, read: Callable[[int, Column], T]) -> T | None:
        column = self._layout.column(role)
        found = {read(row, column): row for row in column.texts} if column else {}
        if len(found) > 1:
            cause = "this column must hold a single value"
            self._faults.append(CellFault(max(found.values()), column, cause))
        return next(iter(found), None)

    def _limit(self, row: int, column: Column) -> Number | str:
        if isinstance(cell := column.cell(row), Percentage):
            return f"{100 * cell:.15g}%"
        if (text := column.text(row)).endswith("%"):
            return text
        limit = self._number(row, column, "the limit")
        if isinstance(cell, float) and column.sheet.name and 0 < limit <= 1:
            cause = f"a workbook stores {limit:.0%} as {limit}; type either as text"
            self._faults.append(CellFault(row, column, cause))
        return limit
