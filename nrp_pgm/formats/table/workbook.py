"""Workbooks: xlsx, xls and ods."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from nrp_pgm.formats.mending import Fault, Mend, refuse_with
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.table.amounts import AmountReader
from nrp_pgm.formats.table.headings import find_header
from nrp_pgm.formats.table.sheet import Percentage, Sheet, as_text, check_cells, folded
from nrp_pgm.formats.table.survey import PERCENTAGE, survey
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing, refuse, unknown
from nrp_pgm.problem.numbers import Number

CLIENT_SHEETS = ("clients", "stakeholders")

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WEIGHT_HEADINGS = ("weight", "weights", "importance")
_CLIENT_HEADING = re.compile(r"id|name|(client|stakeholder|customer)s?( id| name| email)?")
MOST_CELL_TEXT = 32_767


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes) -> dict[str, Sheet]:
    """Every sheet, by its name in lower case."""
    from python_calamine import CalamineWorkbook

    try:
        broken = survey(data) if data.startswith(_ZIP) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {}
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_cells((last_row + 1) * (last_column + 1))
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            for (row, column), text in broken.get(name, {}).items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                if text != PERCENTAGE:
                    rows[row][column] = text
                elif isinstance(rows[row][column], float):
                    rows[row][column] = Percentage(rows[row][column])
            sheets[folded(name)] = Sheet(
                rows,
                name,
                hides_percentages=data.startswith(_OLE),
                merged=sheet.merged_cell_ranges or (),
            )
    except (ProblemError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust reader is no `Exception`
        raise ProblemError(
            f"not a readable xlsx, xls or ods workbook ({error}). It may be damaged or encrypted"
        ) from None
    return sheets


def sheet_named(sheets: Mapping[str, Sheet], name: str) -> Sheet:
    if folded(name) not in sheets:
        raise unknown("sheet", name, [sheet.name for sheet in sheets.values()])
    return sheets[folded(name)]


def choose_sheet(sheets: Mapping[str, Sheet], options: ReadOptions) -> Sheet:
    """The sheet that the user named, or the only one that looks like a backlog."""
    if options.sheet is not None:
        return sheet_named(sheets, options.sheet)
    others = [sheet for key, sheet in sheets.items() if key not in CLIENT_SHEETS]
    if not others:
        raise ProblemError("this is no backlog: the workbook has no sheet of requirements")
    found = [find_header(sheet, options.columns)[0] for sheet in others]
    likely = [repr(s.name) for s, n in zip(others, found, strict=True) if n >= min(3, max(found))]
    best = max(zip(others, found, strict=True), key=lambda pair: (pair[1], len(pair[0].rows)))[0]
    if len(likely) > 1 and max(found) >= 2:
        cause = f"sheets {listing(likely)} could each be the backlog; choose with --sheet"
        refuse_with(
            [Fault("", cause, [Mend(f"The backlog is sheet {best.name!r}.", sheet=best.name)])]
        )
    return best


def read_weights(sheet: Sheet, decimal: str | None) -> dict[str, Number]:
    """Each client's weight, from a sheet with a column of clients and a column of weights."""
    for header, cells in enumerate(sheet.rows):
        headings = [folded(as_text(cell)) for cell in cells]
        weighs = [c for c, heading in enumerate(headings) if heading in _WEIGHT_HEADINGS]
        names = [c for c, heading in enumerate(headings) if _CLIENT_HEADING.fullmatch(heading)]
        if len(weighs) == 1 and names:
            name = min(names, key=lambda column: "name" in headings[column])
            return _weights_below(sheet, header, name, weighs[0], decimal)
    raise ProblemError(f"sheet {sheet.name!r} needs the headings id and weight, once each")


def _weights_below(
    sheet: Sheet, header: int, name: int, weight: int, decimal: str | None
) -> dict[str, Number]:
    below = range(header + 1, len(sheet.rows))
    rows = [row for row in below if sheet.text(row, name) or sheet.text(row, weight)]
    amounts = AmountReader((sheet.cell(row, weight) for row in rows), decimal)
    weights, seen, faults = {}, {""}, []
    for row in rows:
        client = sheet.text(row, name)
        if folded(client) in seen:
            cause = f"duplicate client {client!r}" if client else "the client is missing"
            faults.append(f"{sheet.place(row, name, header)}: {cause}")
        seen.add(folded(client))
        try:
            weights[client] = amounts.read(sheet.cell(row, weight), "the weight")
        except ProblemError as error:
            faults.append(f"{sheet.place(row, weight, header)}: {error}")
    refuse(faults)
    return weights


def write_xlsx(sheets: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """A workbook in which text is always text, never a formula or a link."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same data, the same bytes
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    if cell is None or cell == "":
                        continue
                    write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                    if write(r, c, cell, bold if r == 0 else None):
                        raise ProblemError(
                            f"row {r + 1} does not fit a workbook, which holds 16,384 columns and "
                            f"{MOST_CELL_TEXT:,} characters in a cell; use CSV or JSON"
                        )
            sheet.freeze_panes(1, 0)
            sheet.autofit()
    return buffer.getvalue()
