"""From a sheet with a row for each requirement to a problem."""

import re
from collections.abc import Callable, Mapping
from datetime import date, time, timedelta
from typing import TypeVar

from nrp_pgm.formats.json_text import check_version
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.table.amounts import AmountReader
from nrp_pgm.formats.table.effects import Placed, placing
from nrp_pgm.formats.table.headings import LINK_ROLES, read_header
from nrp_pgm.formats.table.references import References
from nrp_pgm.formats.table.sheet import Sheet, as_text, folded
from nrp_pgm.formats.table.survey import FAILED, UNCALCULATED
from nrp_pgm.formats.table.totals import totals_rows
from nrp_pgm.problem import Client, Problem, ProblemError, Requirement
from nrp_pgm.problem.errors import listing, refuse
from nrp_pgm.problem.numbers import Number
from nrp_pgm.problem.requirement import LINKS
from nrp_pgm.problem.validation import check_size

FORMAT = 1

T = TypeVar("T")


def read_backlog(
    sheet: Sheet,
    options: ReadOptions,
    weights: Mapping[str, Number] | None = None,
    effects: Placed | None = None,
) -> Problem:
    """The problem in a sheet. `weights` are those of a workbook's own list of clients."""
    return _Backlog(sheet, options).problem(weights, effects or {})


class _Backlog:
    """Reads every cell before it gives up, so that all faults are reported at once."""

    def __init__(self, sheet: Sheet, options: ReadOptions) -> None:
        self.sheet, self.header = sheet, read_header(sheet, options.columns)
        self.faults: list[tuple[int, str]] = []
        self.notes = [*sheet.notes, *self.header.notes]
        below = range(self.header.row + 1, len(sheet.rows))
        self.rows = [row for row in below if any(map(as_text, sheet.rows[row]))]
        check_size(len(self.rows))
        if not self.rows:
            raise ProblemError(f"{sheet.place(self.header.row)}: no requirement follows the header")
        self.values = self.header.clients("value:")
        self.respelt: dict[str, str] = {}  # ids such as 1.0, which stand for 1
        numeric = [
            columns[0]
            for role, columns in self.header.columns.items()
            if role in ("effort", "satisfaction") or role.startswith(("value:", "weight:"))
        ]
        cells = (sheet.cell(row, column) for row in self.rows for column in numeric)
        self.amounts = AmountReader(cells, options.decimal, sheet.point_is_decimal)
        version = self.setting(self.header.column("problem:format"), self.number)
        self.written_by_us = version is not None
        if version is not None and not self.faults:
            check_version(version, FORMAT)

    def problem(self, weights: Mapping[str, Number] | None, effects: Placed) -> Problem:
        self.check_widths()
        self.check_merged()
        self.drop_totals()
        clients = self.clients(weights)
        name = self.setting(self.header.column("problem:name"), self.sheet.text)
        budget = self.setting(self.header.column("problem:budget"), self.budget)
        ids = self.ids()
        links = self.links(ids)
        requirements = [
            self.requirement(row, id, links[id]) for row, id in zip(self.rows, ids, strict=True)
        ]
        refuse([fault for _, fault in sorted(self.faults, key=lambda fault: fault[0])])
        with placing(effects):
            return Problem(
                requirements, clients, budget, name or "", self.notes, effects=effects.values()
            )

    def requirement(self, row: int, id: str, links: dict[str, list[str]]) -> Requirement:
        effort_column, column = self.header.columns["effort"][0], self.header.column("satisfaction")
        effort = self.number(row, effort_column, "the effort")
        if effort is None:
            self.fault(row, effort_column, "the effort is missing")
        values = {
            client: value
            for client, at in self.values.items()
            if (value := self.number(row, at, "the value")) is not None
        }
        satisfaction = None if column is None else self.number(row, column, "the satisfaction")
        if column is not None and satisfaction is None and not values:
            self.fault(row, column, "the satisfaction is missing; write 0 for none")
        return Requirement(
            id,
            effort or 0,
            satisfaction,
            values=values if values or satisfaction is None else None,
            name=self.header.text(self.sheet, row, "name"),
            requires=links["requires"],
            together_with=links["together_with"],
            excludes=links["excludes"],
        )

    def ids(self) -> list[str]:
        column = self.header.column("id")
        if column is None:
            self.notes.append("There is no id column, so the rows are r1, r2, …")
            return self.made_up_ids()
        ids = [self.sheet.text(row, column) for row in self.rows]
        typed = [as_text(self.sheet.cell(row, column)) for row in self.rows]
        if not self.written_by_us and all(re.fullmatch(r"[0-9]*([.,]0+)?", id) for id in typed):
            self.respelt = {id: re.sub(r"[.,]0+$", "", id) for id in ids}
            ids = [self.respelt[id] for id in ids]
        first_row: dict[str, int] = {}
        for row, id in zip(self.rows, ids, strict=True):
            if not id:
                self.fault(row, column, "the id is missing")
            elif id in (FAILED, UNCALCULATED) or re.fullmatch(r"#(N/A|NAME\?|[A-Z/0]+!)", id):
                self.fault(row, column, f"the id is a formula that failed: {id}")
            elif isinstance(self.sheet.cell(row, column), date | time | timedelta):
                self.fault(row, column, f"the id has become the date {id}; format it as text")
            elif first_row.setdefault(id, row) != row:
                self.fault(
                    row, column, f"duplicate id {id!r}, first used in row {first_row[id] + 1}"
                )
        return ids

    def made_up_ids(self) -> list[str]:
        """Links can use them, unless some other column has labels that the links could mean."""
        ids = [f"r{number}" for number in range(1, len(self.rows) + 1)]
        links = [c for role in LINK_ROLES for c in self.header.columns.get(role, [])]
        for column in (
            set(range(len(self.sheet.rows[self.header.row]))).difference(links) if links else ()
        ):
            labels = [folded(self.sheet.text(row, column)) for row in self.rows]
            if labels != ids and all(re.fullmatch(r"r[0-9]+", label) for label in labels):
                cause = "these look like the ids; if they are, say so with --column id=HEADING"
                self.fault(self.header.row, column, cause)
        return ids

    def links(self, ids: list[str]) -> dict[str, dict[str, list[str]]]:
        references = References(ids, trust_separators=self.written_by_us)
        links: dict[str, dict[str, list[str]]] = {id: {link: [] for link in LINKS} for id in ids}
        for role in LINK_ROLES:
            for column in self.header.columns.get(role, []):
                for row, id in zip(self.rows, ids, strict=True):
                    try:
                        cell = self.sheet.text(row, column)
                        others = references.resolve(self.respelt.get(cell, cell))
                    except ProblemError as error:
                        others = []
                        for cause in str(error).split("\n"):
                            self.fault(row, column, cause)
                    for other in others:
                        if role == "precedes":
                            links[other]["requires"].append(id)
                        else:
                            links[id][role].append(other)
        return links

    def clients(self, listed: Mapping[str, Number] | None) -> list[Client]:
        weights = dict(listed or {})
        for client, column in self.header.clients("weight:").items():
            weight = self.setting(column, self.number)
            if weight is None or client in weights:
                cause = "is missing" if weight is None else "is on the clients sheet too"
                self.fault(self.header.row, column, f"the weight of {client!r} {cause}")
            weights[client] = weight or 0
        if not weights:
            return [Client(client) for client in self.values]
        spelling = {folded(client): client for client in self.values}
        weights = {spelling.get(folded(client), client): w for client, w in weights.items()}
        for client, column in self.values.items():
            if client not in weights:
                cause = f"client {client!r} has no weight; those with one are {listing(weights)}"
                self.fault(self.header.row, column, cause)
        for client in [client for client in weights if client not in self.values]:
            self.fault(self.header.row, None, f"client {client!r} has a weight, but no column")
        return [Client(client, weights.get(client, 1)) for client in self.values]

    def check_widths(self) -> None:
        """In a text file, a delimiter inside a cell shifts every later cell of its row."""
        if not self.sheet.delimited:
            return
        width = len(self.sheet.rows[self.header.row])
        uneven = len({len(self.sheet.rows[row]) for row in self.rows}) > 1
        for row in self.rows:
            extra = self.sheet.rows[row][width:]
            if any(map(as_text, extra)) or (extra and uneven):
                cause = f"{width + len(extra)} cells under {width} headings"
                self.fault(row, None, f"{cause}; put quotes around a cell that holds the delimiter")

    def check_merged(self) -> None:
        """A merged cell holds its value in its first row only, but shows it in all of them."""
        used = {c for role, some in self.header.columns.items() if role != "name" for c in some}
        for (top, left), (bottom, _) in self.sheet.merged:
            if bottom > top > self.header.row and left in used and self.sheet.text(top, left):
                self.fault(
                    top, left, f"it is merged down to row {bottom + 1}; give each row its own"
                )

    def drop_totals(self) -> None:
        """Report each row that sums the others, and read it no further."""
        column = self.header.columns["effort"][0]
        totals = totals_rows(self.sheet, self.header, self.rows, self.amounts)
        for row in totals:
            cause = "this looks like a totals row, not a requirement; delete it"
            self.fault(row, column, f"{cause} (if it is one, rename or move it)")
        self.rows = [row for row in self.rows if row not in totals]

    def setting(self, column: int | None, read: Callable[[int, int], T]) -> T | None:
        """The one value in a column that describes the whole problem."""
        if column is None:
            return None
        found = {read(row, column): row for row in self.rows if self.sheet.text(row, column)}
        if len(found) > 1:
            self.fault(max(found.values()), column, "this column must hold a single value")
        return next(iter(found), None)

    def budget(self, row: int, column: int) -> Number | str | None:
        text = self.sheet.text(row, column)
        if text.endswith("%"):
            return text
        budget = self.number(row, column, "the budget")
        if (
            isinstance(self.sheet.cell(row, column), float)
            and self.sheet.name
            and 0 < (budget or 0) <= 1
        ):
            self.fault(
                row, column, f"a workbook stores {budget:.0%} as {budget}; type either as text"
            )
        return budget

    def number(self, row: int, column: int, what: str = "this") -> Number | None:
        cell = self.sheet.cell(row, column)
        if isinstance(cell, str) and not cell.strip():
            return None
        try:
            return self.amounts.read(cell, what)
        except ProblemError as error:
            self.fault(row, column, str(error))
            return 1

    def fault(self, row: int, column: int | None, cause: str) -> None:
        self.faults.append((row, f"{self.sheet.place(row, column, self.header.row)}: {cause}"))
