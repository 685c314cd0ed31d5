"""A streaming look at a zipped workbook before it is loaded.

The workbook reader holds a sheet as a full grid, so one far cell could cost gigabytes. It also
shows an uncalculated formula in xlsx, and some failed ones in ods, as an empty cell or a zero, and
does not tell 40% from 0.4.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import reduce
from itertools import product
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

from nrp_pgm.formats.sheets.sheet import check_cells, check_rows
from nrp_pgm.problem import ProblemError

MOST_UNPACKED_BYTES = 256 * 2**20

Broken = dict[tuple[int, int], str]  # (row, column): what to show in the cell, or PERCENTAGE
Events = Iterator[tuple[str, Any]]  # a tag and its attributes, or "" and a text
FAILED, UNCALCULATED = "#ERROR", "#FORMULA WITH NO SAVED RESULT"
PERCENTAGE = "%"

_FAILURE = re.compile(r"#N/A|#[¡¿]?[A-Z/0]+[!?]|Err:[0-9]{3}")


def is_failure(text: str) -> bool:
    """Whether a cell shows a formula that failed, in a workbook or in a text file made from one."""
    return text in (FAILED, UNCALCULATED) or bool(_FAILURE.fullmatch(text))


def is_ods(zipped: bytes) -> bool:
    with ZipFile(io.BytesIO(zipped)) as archive:
        return "content.xml" in archive.namelist()


def survey(data: bytes) -> dict[str, Broken]:
    """Refuse a workbook that is too large, and find the broken cells of each sheet."""
    with ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise ProblemError(
                f"unpacked, the workbook is past the limit of {MOST_UNPACKED_BYTES // 2**20} MB"
            )
        if is_ods(data):
            return _ods_sheets(_events(archive, "content.xml"))
        percentages = _percentage_styles(archive)
        return {name: _xlsx_sheet(events, percentages) for name, events in _xlsx_parts(archive)}


def _events(archive: ZipFile, part: str) -> Events:
    def refuse_entities(*_: object) -> None:
        raise ProblemError("the workbook declares XML entities, which no spreadsheet writes")

    events: list[tuple[str, Any]] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, given: events.append((tag.rpartition(":")[2], given))
    parser.CharacterDataHandler = lambda text: events.append(("", text))
    parser.EntityDeclHandler = refuse_entities
    with archive.open(part) as file:
        while chunk := file.read(2**16):
            parser.Parse(chunk)
            yield from events
            events.clear()
    parser.Parse(b"", True)  # which refuses a part that is cut short
    yield from events


def _xlsx_parts(archive: ZipFile) -> Iterator[tuple[str, Events]]:
    """Each sheet's name, and the file inside the archive that holds it."""
    relations = _events(archive, "xl/_rels/workbook.xml.rels")
    targets = {given["Id"]: given["Target"] for tag, given in relations if tag == "Relationship"}
    for tag, given in _events(archive, "xl/workbook.xml"):
        if tag == "sheet":
            target = next(targets[value] for key, value in given.items() if key.endswith(":id"))
            yield given["name"], _events(archive, posixpath.join("xl", target).lstrip("/"))


def _percentage_styles(archive: ZipFile) -> set[str]:
    """The number of each cell style that shows a percentage."""
    percentages = {"9", "10"}  # the two built-in formats
    within, formats = "", []
    has_styles = "xl/styles.xml" in archive.namelist()
    for tag, given in _events(archive, "xl/styles.xml") if has_styles else ():
        if tag == "numFmt" and "%" in re.sub(r'".*?"|\\.', "", given.get("formatCode", "")):
            percentages.add(given.get("numFmtId", ""))
        elif tag.endswith("Xfs"):
            within = tag
        elif tag == "xf" and within == "cellXfs":
            formats.append(given.get("numFmtId", "0"))
    return {str(style) for style, number in enumerate(formats) if number in percentages}


class _Extent:
    """The size of the grid that the filled cells need."""

    rows = columns = filled_rows = 0

    def fill(self, row: int, column: int) -> None:
        if row >= self.rows or column >= self.columns:
            self.filled_rows += row >= self.rows
            self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
            check_rows(self.filled_rows)
            check_cells(self.rows * self.columns)


def _xlsx_sheet(events: Events, percentages: set[str]) -> Broken:
    broken: Broken = {}
    extent, row, column, within = _Extent(), -1, -1, ""
    for tag, given in events:
        within = tag or within
        if tag == "row":
            row, column = int(given.get("r", row + 2)) - 1, -1
        elif tag == "c":
            cell, column = given, column + 1
            if address := re.fullmatch(r"([A-Z]+)([0-9]+)", cell.get("r", "").upper()):
                column = reduce(lambda n, c: 26 * n + ord(c) - 64, address[1], 0) - 1
                row = int(address[2]) - 1
        elif tag in ("v", "f", "is"):
            extent.fill(row, column)
            if tag == "f" and cell.get("t") != "str":
                broken[row, column] = UNCALCULATED
        elif not tag and within == "v" and given.strip():
            broken.pop((row, column), None)
            if cell.get("s") in percentages:
                broken[row, column] = PERCENTAGE
    return broken


def _ods_sheets(events: Events) -> dict[str, Broken]:
    """One element may stand for several rows, or for several columns."""
    sheets: dict[str, Broken] = {}
    may_fail = False
    for tag, given in events:
        if tag == "table":
            broken = sheets[given.get("table:name", "")] = {}
            extent, rows = _Extent(), range(0)
        elif tag == "table-row":
            rows = range(rows.stop, rows.stop + int(given.get("table:number-rows-repeated", 1)))
            columns = range(0)
        elif tag in ("table-cell", "covered-table-cell"):
            count = int(given.get("table:number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + count)
            kind = given.get("office:value-type")
            may_fail = "table:formula" in given or kind == "error"
            if kind or may_fail:
                extent.fill(rows[-1], columns[-1])
            if kind == "percentage":
                broken.update(dict.fromkeys(product(rows, columns), PERCENTAGE))
        elif not tag and may_fail and is_failure(given):
            broken.update(dict.fromkeys(product(rows, columns), FAILED))
    return sheets
