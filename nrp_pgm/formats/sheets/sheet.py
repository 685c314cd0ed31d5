"""A grid of cells, and what its cells mean as text."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.validation import MOST_REQUIREMENTS

MOST_CELLS = 20_000_000
MOST_COLUMNS = 16_384
ROWS_SEARCHED = 100  # for the header

# Text that a spreadsheet would take for a formula, or that a reader would take for a whole number.
_NEEDS_GUARD = re.compile(r"'*(\s*[=+\-@]|[\t\r]|[0-9]+[.,]0+$)")


class Percentage(float):
    """A workbook's number that is shown as a percentage: 0.4 for 40%."""


@dataclass(frozen=True)
class Sheet:
    """Rows of cells as the user sees them: row 1 is `rows[0]`. An empty cell is ""."""

    rows: Sequence[Sequence[Any]]
    name: str = ""
    point_is_decimal: bool = False  # with no other evidence, is 1.234 a decimal?
    delimited: bool = False  # can a stray delimiter shift cells, and an apostrophe guard text?
    hides_percentages: bool = False  # could the number 0.4 be shown as 40%?
    notes: list[str] = field(default_factory=list)
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]] = ()  # first and last (row, column)

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def text(self, row: int, column: int) -> str:
        text = as_text(self.cell(row, column))
        return unguarded(text) if self.delimited else text

    def place(self, row: int, column: int | None = None, header: int | None = None) -> str:
        """Where a cell is, in a spreadsheet's terms."""
        place = f"row {row + 1}"
        if column is not None:
            place += f", column {column_letters(column)}"
            if header is not None and (heading := one_line(self.text(header, column))):
                place += f" ({heading})"
        return self.within(place)

    def within(self, place: str) -> str:
        return f"sheet {self.name!r}, {place}" if self.name else place


def as_text(cell: object) -> str:
    """A cell as it was typed: the number 1.0 is "1", and a day and a half are "36:00:00"."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else f"{cell:.15g}"
    if isinstance(cell, timedelta) and cell >= timedelta():
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(cell).strip()


def folded(text: str) -> str:
    """Text without the differences that people overlook: case, spacing and Unicode forms."""
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", text))
    return " ".join(text.casefold().split())


def one_line(text: str) -> str:
    """Text as it can be shown and pasted: line breaks and control characters become spaces."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())


def guarded(text: str) -> str:
    """Text for a CSV cell. A leading apostrophe keeps a spreadsheet from running it."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _NEEDS_GUARD.match(text) else text


def column_letters(column: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def check_rows(filled: int) -> None:
    """Stop reading early. The exact count is checked once the header is known."""
    if filled > MOST_REQUIREMENTS + ROWS_SEARCHED:
        raise ProblemError(f"the table is past the limit of {MOST_REQUIREMENTS:,} requirements")


def check_cells(cells: int) -> None:
    if cells > MOST_CELLS:
        raise ProblemError(f"the table spans {cells:,} cells, past the limit of {MOST_CELLS:,}")
