"""CSV, TSV and tables separated by white space."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from nrp_pgm.formats.backlogs.reader.headings import LINK_ROLES, find_header, role_of
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.formats.sheets.csv_text import long_cells
from nrp_pgm.formats.sheets.sheet import ROWS_SEARCHED, Sheet, check_cells, check_rows
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import refuse

MOST_LINES = 1_100_000  # a spreadsheet can save a million empty rows

_DELIMITERS = (",", ";", "\t", "|", " ")
_UNKNOWN_FORMAT = (
    "the format is not known: this is no backlog, whose rows stand under headings such as id, "
    "effort and satisfaction, and no JSON, NEO, Xuan or Baan file"
)
_SAMPLE = 2**20
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')


@long_cells()
def read_text(text: str, mapping: Mapping[str, Sequence[str]]) -> Sheet:
    """The table under whichever delimiter makes the most sense of its header."""
    if text.count("\n") > MOST_LINES:
        raise ProblemError(f"the file is past the limit of {MOST_LINES:,} lines")
    if stated := re.match(r'(?i)"?sep=(.)"?[,;\t ]*\n', text):
        delimiter = stated[1]
        text = "\n" + text[stated.end() :]
    else:
        delimiter = _delimiter(text[:_SAMPLE], mapping)
    check_cells(text.count(delimiter) if delimiter != " " else 0)
    if delimiter == "\t" and _is_numeric_table(text):
        delimiter = " "
    rows = []
    filled = cells = 0
    for row in _rows(text, delimiter):
        rows.append(row)
        filled += any(row)
        cells += len(row)
        check_cells(cells)
        check_rows(filled)
    found, header = find_header(Sheet(rows), mapping)
    if not (found >= 2 or mapping or _is_table(rows, header, delimiter)):
        raise ProblemError(_UNKNOWN_FORMAT)
    if found >= 2 and delimiter == " ":
        rows = _regular(text, rows, found, header, mapping)
    return Sheet(rows, point_is_decimal=delimiter in ", ", delimited=True)


def _rows(text: str, delimiter: str, strict: bool = True) -> Iterator[list[str]]:
    lines = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    if delimiter == " ":
        for line in lines:
            words = islice(_WORD.finditer(line), 2**16)
            yield [word[2] or word[1].replace('""', '"') for word in words]
        return
    if strict and '"' in text and delimiter != "\t":  # spaces may follow a closing quote
        lines = (re.sub(rf'" +(?={re.escape(delimiter)}|$)', _unpadded, line) for line in lines)
    # Plain TSV has no quoting, so a cell may start with a quote and go on after the second.
    plain = delimiter == "\t" and re.search(r'(?m)(^|\t)"[^"\t\n]*+"[^"\t\n]', text)
    quoting: Any = csv.QUOTE_NONE if plain else csv.QUOTE_MINIMAL
    row = 0
    try:
        for cells in csv.reader(
            lines, delimiter=delimiter, quoting=quoting, skipinitialspace=True, strict=strict
        ):
            row += 1
            yield cells
    except (csv.Error, ValueError) as error:
        raise ProblemError(
            f"row {row + 1}: a quoted cell is not closed properly, or is too long ({error}). "
            'A cell that starts with " must end with ", and double each " inside'
        ) from None


def _unpadded(match: re.Match[str]) -> str:
    closes = match.string.count('"', 0, match.start()) % 2 == 1
    return '"' if closes else match[0]


def _delimiter(sample: str, mapping: Mapping[str, Sequence[str]]) -> str:
    """The one that shows the most headings; failing two, the one that gives the most even rows."""
    found, evenness = {}, {}
    for delimiter in _DELIMITERS:
        rows: list[list[str]] = []
        with suppress(ProblemError):  # the rows before any damage still show the delimiter
            rows += islice(filter(any, _rows(sample, delimiter, strict=False)), ROWS_SEARCHED)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        evenness[delimiter] = max(widths.values(), default=0) / max(len(rows), 1)
        found[delimiter], header = find_header(Sheet(rows), mapping)
    # Prose, split at its spaces, may show headings too. The space was the last to be tried.
    has_marks = rows and any(re.search("[,;|]", word) for word in rows[header])
    if has_marks or evenness[" "] < 1 == max(evenness.values()):
        found[" "] = 0
    evenness[" "] /= 2
    if max(found.values()) >= 2:
        return max(_DELIMITERS, key=found.__getitem__)
    return max(_DELIMITERS, key=lambda delimiter: (evenness[delimiter], found[delimiter]))


def _is_table(rows: list[list[str]], header: int, delimiter: str) -> bool:
    """Whether most rows fit the header. Between spaces, no cell can be left empty."""
    if re.search(r":=|= ?[\[{]", " ".join(chain(*rows[: header + 1]))):
        return False  # the rows are the value of a variable, in some language for models
    width = len(rows[header])
    if width == 1:  # a column of estimates, or of names
        return bool(role_of(rows[header][0])) or all(map(is_number, chain(*rows[header + 1 :])))
    least = width if delimiter == " " else 2
    counts = [sum(map(bool, row)) for row in rows if any(row)]
    return 2 * sum(least <= count <= width for count in counts) > len(counts)


def _is_numeric_table(text: str) -> bool:
    """Whether one-word headings stand over as many numbers in every row, however spaced."""
    header, _, body = text.lstrip().partition("\n")
    tabs = {line.count("\t") for line in body.split("\n") if line.strip()}
    if re.search(r"[^0-9.\s]", body) or tabs == {header.count("\t")} == {len(header.split()) - 1}:
        return False
    return {len(line.split()) for line in body.split("\n")} <= {0, len(header.split())}


def _regular(
    text: str, rows: list[list[str]], found: int, header: int, mapping: Mapping[str, Sequence[str]]
) -> list[list[str]]:
    """White space cannot show an empty cell, so rows must be full or stand in columns."""
    width = len(rows[header])
    uneven = [r for r in range(header, len(rows)) if len(rows[r]) not in (0, width)]
    aligned = _by_position(text.split("\n")[header:])
    headings = aligned[0] if aligned else []
    named = [text for some in mapping.values() for text in some]
    explained = all(" " not in h or role_of(h) or h in named for h in headings)
    # Full rows that merely sit under a widely spaced header would leave a column empty.
    filled = aligned and all(map(any, zip(*aligned[1:], strict=True)))
    is_better = uneven or (explained and filled)
    if aligned and is_better and find_header(Sheet([headings]), mapping)[0] >= found:
        return rows[:header] + aligned
    if role_of(rows[header][-1]) in LINK_ROLES and role_of(rows[header][-2]) not in LINK_ROLES:
        uneven = [r for r in uneven if len(rows[r]) != width - 1]  # only the one list is empty
    if 2 * found <= width and 2 * len(uneven) >= sum(map(bool, rows[header + 1 :])) > 0:
        raise ProblemError(_UNKNOWN_FORMAT)  # a line that merely has words such as cost and value
    mend = "write - for an empty list, and put quotes around text with spaces"
    refuse([f"row {r + 1}: {len(rows[r])} cells under {width} headings; {mend}" for r in uneven])
    return rows


def _by_position(lines: list[str]) -> list[list[str]] | None:
    """Cut the lines where all of them have a space, if the header is laid out in columns."""
    is_plain = all(len(line) <= 4096 and not re.search('["\t]', line) for line in lines)
    if not is_plain or "  " not in lines[0].strip():
        return None
    inked = {i for line in lines for i, character in enumerate(line) if character != " "}
    blocks = re.finditer("x+", "".join("x" if i in inked else " " for i in range(max(inked) + 1)))
    # Two spaces come before a heading. A block with none is the rest of a text with spaces in it.
    headings = [word.start() for word in re.finditer(r"\S+( \S+)*", lines[0])]
    starts = [b.start() for b in blocks if any(b.start() <= at < b.end() for at in headings)]
    spans = list(zip([0, *starts[1:]], [*starts[1:], None], strict=True))
    return [[line[start:end].strip() for start, end in spans] for line in lines]
