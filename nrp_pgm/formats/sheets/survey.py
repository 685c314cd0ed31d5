"""A streaming look at a zipped workbook before it is loaded.

The workbook reader holds a sheet as a full grid, so one far cell could cost gigabytes. It also
shows an uncalculated formula in xlsx, and some failed ones in ods, as an empty cell or a zero, and
does not tell 40% from 0.4.
"""

import io
import re
from collections.abc import Callable
from functools import reduce
from itertools import product
from xml.parsers import expat
from zipfile import ZipFile

from nrp_pgm.formats.sheets.sheet import check_cells, check_rows
from nrp_pgm.problem import ProblemError

MOST_UNPACKED_BYTES = 256 * 2**20

Broken = dict[tuple[int, int], str]  # (row, column): what to show in the cell, or PERCENTAGE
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
            book = _OdsBook()
            _scan(archive, "content.xml", book.start, book.text)
            return book.sheets
        sheets = {}
        percentages = _percentage_styles(archive)
        for name, part in _xlsx_parts(archive).items():
            sheet = _XlsxSheet(percentages)
            _scan(archive, part, sheet.start, sheet.text)
            sheets[name] = sheet.broken
        return sheets


def _scan(
    archive: ZipFile,
    part: str,
    start: Callable[[str, dict[str, str]], None],
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse_entities(*_: object) -> None:
        raise ProblemError("the workbook declares XML entities, which no spreadsheet writes")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: start(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = text
    parser.EntityDeclHandler = refuse_entities
    with archive.open(part) as file:
        parser.ParseFile(file)


def _xlsx_parts(archive: ZipFile) -> dict[str, str]:
    """The file inside the archive that holds each sheet."""
    keys, targets = {}, {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "sheet":
            keys[attributes["name"]] = next(v for k, v in attributes.items() if k.endswith(":id"))
        elif tag == "Relationship":
            target = attributes["Target"]
            targets[attributes["Id"]] = target[1:] if target.startswith("/") else f"xl/{target}"

    _scan(archive, "xl/workbook.xml", start)
    _scan(archive, "xl/_rels/workbook.xml.rels", start)
    return {name: targets[key] for name, key in keys.items()}


def _percentage_styles(archive: ZipFile) -> set[str]:
    """The number of each cell style that shows a percentage."""
    percentages = {"9", "10"}  # the two built-in formats
    within = ""
    formats: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal within
        if tag == "numFmt" and "%" in re.sub(r'".*?"|\\.', "", attributes.get("formatCode", "")):
            percentages.add(attributes.get("numFmtId", ""))
        elif tag.endswith("Xfs"):
            within = tag
        elif tag == "xf" and within == "cellXfs":
            formats.append(attributes.get("numFmtId", "0"))

    if "xl/styles.xml" in archive.namelist():
        _scan(archive, "xl/styles.xml", start)
    return {str(style) for style, number in enumerate(formats) if number in percentages}


class _Extent:
    """The position of the current cell, and the size of the grid that the filled ones need."""

    row = column = -1
    rows = columns = filled_rows = 0

    def fill(self) -> None:
        if self.row >= self.rows:
            self.filled_rows += 1
            check_rows(self.filled_rows)
        if self.row >= self.rows or self.column >= self.columns:
            self.rows = max(self.rows, self.row + 1)
            self.columns = max(self.columns, self.column + 1)
            check_cells(self.rows * self.columns)


class _XlsxSheet(_Extent):
    def __init__(self, percentages: set[str]) -> None:
        self.broken: Broken = {}
        self.percentages = percentages
        self.kind = self.tag = self.style = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag
        if tag == "row":
            self.row = int(attributes.get("r", self.row + 2)) - 1
            self.column = -1
        elif tag == "c":
            self.column += 1
            self.kind = attributes.get("t", "")
            self.style = attributes.get("s", "")
            if address := re.fullmatch(r"([A-Z]+)([0-9]+)", attributes.get("r", "").upper()):
                self.column = reduce(lambda n, c: 26 * n + ord(c) - 64, address[1], 0) - 1
                self.row = int(address[2]) - 1
        elif tag in ("v", "f", "is"):
            self.fill()
            if tag == "f" and self.kind != "str":
                self.broken[self.row, self.column] = UNCALCULATED

    def text(self, text: str) -> None:
        if self.tag == "v" and text.strip():
            self.broken.pop((self.row, self.column), None)
            if self.style in self.percentages:
                self.broken[self.row, self.column] = PERCENTAGE


class _OdsBook(_Extent):
    """One element may stand for several rows or columns, of which the current is the last."""

    def __init__(self) -> None:
        self.sheets: dict[str, Broken] = {}
        self.broken: Broken = {}
        self.may_fail = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self.broken = self.sheets[attributes.get("table:name", "")] = {}
            self.row = -1
            self.rows = self.columns = self.filled_rows = 0
        elif tag == "table-row":
            self.top = self.row + 1
            self.row += int(attributes.get("table:number-rows-repeated", 1))
            self.column = -1
        elif tag in ("table-cell", "covered-table-cell"):
            self.left = self.column + 1
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            kind = attributes.get("office:value-type")
            self.may_fail = "table:formula" in attributes or kind == "error"
            if kind or self.may_fail:
                self.fill()
            if kind == "percentage":
                self.mark(PERCENTAGE)

    def text(self, text: str) -> None:
        if self.may_fail and is_failure(text):
            self.mark(FAILED)

    def mark(self, text: str) -> None:
        cells = product(range(self.top, self.row + 1), range(self.left, self.column + 1))
        self.broken.update(dict.fromkeys(cells, text))
