"""Workbooks: xlsx, xls and ods."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from python_calamine import CalamineWorkbook, CellError

from nrp_pgm.formats.sheets.sheet import Percentage, Sheet, check_cells, folded
from nrp_pgm.formats.sheets.survey import FAILED, PERCENTAGE, is_ods, survey
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import unknown

MOST_CELL_TEXT = 32_767

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LONG_DURATION = re.compile(r"PT([0-9]+)H([0-9]{2})M([0-9]{2})S")  # as it comes from ods


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_workbook(data: bytes) -> dict[str, Sheet]:
    """Every sheet, by its name in lower case."""
    is_xls = data.startswith(_OLE)
    try:
        broken = {} if is_xls else survey(data)
        tells_merges = is_xls or not is_ods(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {}
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name, load_merged_cells=tells_merges)
            last_row, last_column = sheet.end or (0, 0)
            check_cells((last_row + 1) * (last_column + 1))
            cells = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            rows = [list(map(_as_shown, row)) for row in cells]
            for (row, column), text in broken.get(name, {}).items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                if text != PERCENTAGE:
                    rows[row][column] = text
                elif isinstance(rows[row][column], float):
                    rows[row][column] = Percentage(rows[row][column])
            merged = sheet.merged_cell_ranges if tells_merges else ()
            sheets[folded(name)] = Sheet(rows, name, hides_percentages=is_xls, merged=merged)
    except (ProblemError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust reader is no `Exception`
        raise ProblemError(
            f"not a readable xlsx, xls or ods workbook ({error}). It may be damaged or encrypted"
        ) from None
    return sheets


def _as_shown(cell: Any) -> Any:
    if isinstance(cell, str) and (duration := _LONG_DURATION.fullmatch(cell)):
        return ":".join(duration.groups())
    return FAILED if isinstance(cell, CellError) else cell


def sheet_named(sheets: Mapping[str, Sheet], name: str) -> Sheet:
    if folded(name) not in sheets:
        raise unknown("sheet", name, [sheet.name for sheet in sheets.values()])
    return sheets[folded(name)]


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
