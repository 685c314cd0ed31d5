"""The columns that describe the whole problem: its format, name, budget and clients."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from nrp_pgm.formats.backlogs.columns import Column
from nrp_pgm.formats.backlogs.faults import Faults
from nrp_pgm.formats.backlogs.figures import Figures
from nrp_pgm.formats.backlogs.layout import Layout
from nrp_pgm.formats.json_text import check_version
from nrp_pgm.formats.problem_json import FORMAT
from nrp_pgm.formats.sheets.sheet import folded
from nrp_pgm.problem import Client
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import Number

T = TypeVar("T")


class Settings:
    """Each holds one value, in any row. A row that is left out may still carry it."""

    def __init__(self, layout: Layout, figures: Figures, faults: Faults) -> None:
        self._layout, self._number, self._faults = layout, figures.number, faults
        self.clients = layout.clients("value:")
        version = self._single("problem:format", self._number)
        self.is_ours = version is not None
        if self.is_ours and not faults:
            check_version(version, FORMAT)

    def read(
        self, weights: Mapping[str, Number] | None
    ) -> tuple[list[Client], Number | str | None, str]:
        """The clients, the budget and the name. `weights` are those of a workbook's own list."""
        name = self._single("problem:name", lambda row, column: column.text(row))
        return self._weighed(weights), self._single("problem:budget", self._budget), name or ""

    def _weighed(self, listed: Mapping[str, Number] | None) -> list[Client]:
        layout, header, weights = self._layout, self._layout.table.header, dict(listed or {})
        for client in layout.clients("weight:"):
            weight = self._single(role := f"weight:{client}", self._number)
            if weight is None or client in weights:
                cause = "is missing" if weight is None else "is on the clients sheet too"
                self._faults.add(header, layout.column(role), f"the weight of {client!r} {cause}")
            weights[client] = weight or 0
        if not weights:
            return [Client(client) for client in self.clients]
        spelling = {folded(client): client for client in self.clients}
        weights = {spelling.get(folded(client), client): w for client, w in weights.items()}
        for client in [client for client in self.clients if client not in weights]:
            cause = f"client {client!r} has no weight; those with one are {listing(weights)}"
            self._faults.add(header, layout.column(f"value:{client}"), cause)
        for client in [client for client in weights if client not in self.clients]:
            self._faults.add(header, None, f"client {client!r} has a weight, but no column")
        return [Client(client, weights.get(client, 1)) for client in self.clients]

    def _single(self, role: str, read: Callable[[int, Column], T]) -> T | None:
        column = self._layout.column(role)
        found = {read(row, column): row for row in column.texts} if column else {}
        if len(found) > 1:
            self._faults.add(max(found.values()), column, "this column must hold a single value")
        return next(iter(found), None)

    def _budget(self, row: int, column: Column) -> Number | str:
        if (text := column.text(row)).endswith("%"):
            return text
        budget = self._number(row, column, "the budget")
        if isinstance(column.cell(row), float) and column.sheet.name and 0 < budget <= 1:
            cause = f"a workbook stores {budget:.0%} as {budget}; type either as text"
            self._faults.add(row, column, cause)
        return budget
