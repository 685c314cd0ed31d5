"""The faults in a table's cells, grouped by column."""

from collections import defaultdict
from dataclasses import dataclass

from nrp_pgm.formats.backlogs.columns import Column
from nrp_pgm.formats.mending import Fault, Mend
from nrp_pgm.formats.sheets.sheet import Sheet, column_letters
from nrp_pgm.problem.errors import listing

_MOST_CAUSES = 8  # shown for one column


@dataclass(frozen=True)
class _Cell:
    row: int
    column: Column | None
    example: str
    mend: Mend | None


class Faults:
    """Collects them all, so that one refusal tells the user everything."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._cells: dict[str, dict[str, list[_Cell]]] = defaultdict(lambda: defaultdict(list))
        self._doomed: dict[int, Mend] = {}

    def __bool__(self) -> bool:
        return bool(self._cells)

    def add(
        self,
        row: int,
        column: Column | None,
        cause: str,
        example: str = "",
        mend: Mend | None = None,
    ) -> None:
        """Cells with the same cause share a line, which ends with their examples."""
        self._cells[str(column or "")][cause].append(_Cell(row, column, example, mend))

    def leave_out(self, row: int, mend: Mend) -> None:
        """A mend that leaves out a row also mends all else that is wrong in it."""
        self._doomed.setdefault(row, mend)

    def grouped(self) -> list[Fault]:
        """A line for each cause, from the leftmost column to the rightmost."""
        faults = []
        for causes in sorted(self._cells.values(), key=_position):
            groups = list(causes.items())
            if rest := [cell for _, cells in groups[_MOST_CAUSES:] for cell in cells]:
                groups[_MOST_CAUSES:] = [("more faults", rest)]
            faults += [self._fault(cause, cells) for cause, cells in groups]
        return faults

    def _fault(self, cause: str, cells: list[_Cell]) -> Fault:
        rows = [str(row + 1) for row in sorted({cell.row for cell in cells})]
        place = f"sheet {self._sheet.name!r}, " * bool(self._sheet.name) + _counted("row", rows)
        if columns := [cell.column for cell in cells if cell.column]:
            letters = [column_letters(i) for i in sorted({column.index for column in columns})]
            heading = columns[0].heading
            place += f", {_counted('column', letters)}" + f" ({heading})" * bool(heading)
        examples = listing(dict.fromkeys(cell.example for cell in cells if cell.example))
        mends = dict.fromkeys(self._doomed.get(cell.row, cell.mend) for cell in cells)
        usable = [] if None in mends else [mend for mend in mends if mend]
        return Fault(place, f"{cause} {examples}".rstrip(), usable, len(cells))


def _position(causes: dict[str, list[_Cell]]) -> int:
    column = next(iter(causes.values()))[0].column
    return column.index if column else -1


def _counted(noun: str, items: list[str]) -> str:
    return f"{noun}{'s' * (len(items) > 1)} {listing(items, 5)}"
