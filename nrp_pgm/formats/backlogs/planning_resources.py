"""The sheet `Resources` of a planning workbook, with a capacity for each resource and release."""

import math
from collections.abc import Sequence

from nrp_pgm.formats.capacities import resource_key
from nrp_pgm.formats.mending import WARNING
from nrp_pgm.formats.sheets.amounts import AmountReader, is_number
from nrp_pgm.formats.sheets.sheet import Percentage, Sheet, as_text, folded, one_line
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing, refuse, unknown
from nrp_pgm.problem.numbers import Number


class Resources:
    """A row for each resource, under a header that has `Name` and a heading for each release."""

    def __init__(self, sheet: Sheet, headings: Sequence[str]) -> None:
        """`headings` are those of the sheet of requirements."""
        self._sheet = sheet
        texts = [[one_line(as_text(cell)) for cell in cells] for cells in sheet.rows]
        columns = {resource_key(heading): one_line(heading) for heading in headings if heading}
        named = [r for r, row in enumerate(texts) if "name" in map(folded, row)]
        if not named:
            raise ProblemError(f"sheet {sheet.name!r}: no column is headed Name")
        self._header = header = named[0]
        self._headings = texts[header]
        first = list(map(folded, self._headings)).index("name")
        self._rows: dict[str, int] = {}  # by the heading of the resource's column
        self._others: dict[str, int] = {}
        for row in range(header + 1, len(texts)):
            name = one_line(sheet.text(row, first))
            if (heading := columns.get(resource_key(name))) in self._rows:
                raise ProblemError(f"{sheet.place(row)}: {name!r} is there twice")
            if heading:
                self._rows[heading] = row
            elif name:
                self._others[name] = row
        if not self._rows:
            raise ProblemError(f"sheet {sheet.name!r} names no column of the requirements")
        self.names = list(self._rows)
        self._releases = {
            column: heading
            for column, heading in enumerate(self._headings)
            if heading and column > first and any(map(is_number, self._texts(column)))
        }

    def can_be_summed(self) -> bool:
        """Not if the sheet gives them several units, such as days and dollars."""
        columns = [c for c, heading in enumerate(self._headings) if "unit" in folded(heading)]
        return all(len(set(map(folded, self._texts(column)))) == 1 for column in columns)

    def capacities(self, release: str, decimal: str | None) -> tuple[dict[str, Number], list[str]]:
        """Those of a release, which is given by its heading or its number from 1; and notes."""
        sheet, column = self._sheet, self._column(release)
        cells = {name: sheet.cell(row, column) for name, row in self._rows.items()}
        amounts = AmountReader(cells.values(), decimal)
        capacities, faults = {}, []
        for name, cell in cells.items():
            try:
                shown = f"{cell:.0%}" if isinstance(cell, Percentage) else cell
                capacities[name] = amounts.read(shown, f"the capacity of {name!r}")
            except ProblemError as error:
                faults.append(f"{sheet.place(self._rows[name], column, self._header)}: {error}")
        refuse(faults)

        def is_total(row: int) -> bool:
            cell = sheet.cell(row, column)
            return isinstance(cell, int | float) and math.isclose(cell, sum(capacities.values()))

        notes = [f"Capacities are those of {self._releases[column]!r} on sheet {sheet.name!r}."]
        others = self._others.items()
        if lost := [repr(n) for n, row in others if sheet.text(row, column) and not is_total(row)]:
            notes.append(
                f"{WARNING}no column of the requirements is headed {listing(lost)}, so that "
                f"capacity on sheet {sheet.name!r} limits nothing."
            )
        return capacities, notes

    def _column(self, release: str) -> int:
        columns = {str(number): column for number, column in enumerate(self._releases, 1)}
        columns |= {folded(heading): column for column, heading in self._releases.items()}
        if folded(release) not in columns:
            raise unknown("release", release, list(map(repr, self._releases.values())))
        return columns[folded(release)]

    def _texts(self, column: int) -> list[str]:
        return [self._sheet.text(row, column) for row in self._rows.values()]
