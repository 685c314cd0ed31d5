"""Fronts as text: any program's CSV, jMetal's FUN and VAR files, and moocore's format."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from nrp_pgm.formats.sheets.csv_text import long_cells
from nrp_pgm.formats.sheets.sheet import ROWS_SEARCHED, folded, unguarded
from nrp_pgm.front import Front
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.effects import OBJECTIVES

EXPORT_MARK = "# nrp-pgm fronts, format 1"

_DELIMITERS = ("\t", ";", ",", " ")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")  # but a spreadsheet's #DIV/0! is a bad number
# A line. Our own list of ids, which follows the numbers, may hold line breaks within its quotes.
_LINE = re.compile(r'(?m)^[0-9][^"\n]*,"(?:[^"]++|"")*+"$|^.*')
_STATE = (
    'Give the columns in order, such as objectives = ["effort", "-satisfaction"], where the minus '
    "sign says that the file holds the negative"
)

Line = tuple[int, str]  # its number, and its text


@dataclass(frozen=True)
class Row:
    line: int
    effort: Fraction
    satisfaction: Fraction
    requirements: str | None = None


def signs_of(objectives: object) -> dict[str, int] | None:
    """From ["-satisfaction", "effort"] to each objective's sign, in the order of the columns."""
    if objectives is None:
        return None
    words = objectives if isinstance(objectives, list | tuple) else []
    signs = {str(word).removeprefix("-"): -1 if str(word)[:1] == "-" else 1 for word in words}
    if len(words) != 2 or signs.keys() != set(OBJECTIVES):
        raise ProblemError(f"objectives cannot be {objectives!r}. {_STATE}")
    return signs


@long_cells()
def read_point_sets(text: str, signs: dict[str, int] | None) -> list[list[Row]]:
    """The rows of each run. The objectives are named by headings or by `signs`, never guessed."""
    filled = list(_filled_lines(text))
    if not filled:
        raise ProblemError("the file has no points")
    for at, line in enumerate(filled[:ROWS_SEARCHED]):
        for delimiter in _DELIMITERS:
            headings = [folded(cell).lstrip("'") for cell in _cells(line, delimiter)]
            names = [heading.removeprefix("-") for heading in headings]
            if set(OBJECTIVES) <= set(names) and (delimiter != " " or _is_row(filled[at + 1 :])):
                return _by_heading(filled[at + 1 :], delimiter, headings, signs)
    if signs is None:
        raise ProblemError(
            f"no headings say which column is effort and which satisfaction. {_STATE}"
        )
    return _by_position(filled, signs)


def read_bit_strings(text: str, size: int) -> list[list[bool]]:
    """jMetal's VAR file: on each line, a 0 or 1 for each requirement in the problem's order."""
    releases = []
    for number, line in _filled_lines(text):
        bits = re.sub(r"[\s,;\[\]]", "", line.lower().replace("true", "1").replace("false", "0"))
        if len(bits) != size or bits.strip("01"):
            raise ProblemError(
                f"line {number}: expected a 0 or 1 for each of the {size} requirements, "
                f"not {line.strip()[:40]!r} ({len(bits)} characters)"
            )
        releases.append([bit == "1" for bit in bits])
    return releases


def write_point_sets(fronts: Iterable[Front], remark: str) -> str:
    """moocore's format: a blank line between runs, and both objectives to be minimised."""
    header = f"{EXPORT_MARK}\n# {' '.join(remark.split())}\n# columns: effort, -satisfaction\n"
    sets = ("".join(f"{e} {-s or 0}\n" for e, s in front.points) for front in fronts)
    return header + "\n".join(sets)


def _by_heading(
    lines: list[Line], delimiter: str, headings: list[str], signs: dict[str, int] | None
) -> list[list[Row]]:
    names = [heading.removeprefix("-") for heading in headings]
    for name in (*OBJECTIVES, "run", "requirements"):
        if names.count(name) > 1:
            raise ProblemError(f"two columns are headed {name!r}")
    own = {n: 1 if n == h else -1 for n, h in zip(names, headings, strict=True) if n in OBJECTIVES}
    if signs and (list(signs) != list(own) or any(own[n] < signs[n] for n in own)):
        found = ", ".join(headings[names.index(name)] for name in own)
        raise ProblemError(f"objectives disagrees with the file's headings, which are {found}")
    runs: dict[str, list[Row]] = {}
    for line in lines:
        cells = _cells(line, delimiter)
        if any(cells[len(names) :]):
            raise ProblemError(f"line {line[0]}: {len(cells)} cells under {len(names)} headings")
        row = dict.fromkeys(names, "") | dict(zip(names, cells, strict=False))
        point = _point(line[0], row, signs or own, delimiter)
        listed = unguarded(row["requirements"]) if "requirements" in row else None
        runs.setdefault(row.get("run", ""), []).append(Row(line[0], *point, listed))
    if not runs:
        raise ProblemError("the file has no points")
    return list(runs.values())


def _by_position(filled: list[Line], signs: dict[str, int]) -> list[list[Row]]:
    """With white space between the columns, a blank line or a comment starts another run."""
    last = filled[-1][1].strip()
    spaced = ";" not in last and len(last.split()) > 1 and not re.search(r",\s|\s,", last)
    mark = ";" if ";" in last else ","
    delimiter = " " if spaced else mark
    if all(re.match(r"(?i)-?(?!nan$|inf)[^\W\d]|$", cell) for cell in _cells(filled[0], delimiter)):
        filled = filled[1:]  # headings of the other program's own
    runs: list[list[Row]] = []
    for line in filled:
        cells = _cells(line, delimiter)
        if len(cells) < 2 or any(cells[2:]):
            raise ProblemError(
                f"line {line[0]}: expected two numbers, not {line[1].strip()[:40]!r}. A file with "
                "more columns needs the headings effort and satisfaction"
            )
        if not runs or (spaced and line[0] > runs[-1][-1].line + 1):
            runs.append([])
        row = dict(zip(signs, cells, strict=False))
        runs[-1].append(Row(line[0], *_point(line[0], row, signs, delimiter)))
    if not runs:
        raise ProblemError("the file has no points")
    return runs


def _point(
    line: int, row: dict[str, str], signs: dict[str, int], delimiter: str
) -> tuple[Fraction, Fraction]:
    values = []
    for name in OBJECTIVES:
        text = row[name].replace("\u2212", "-")
        grouped = _GROUPED.fullmatch(text)
        if grouped and (grouped[1] == "," or delimiter == ";"):
            raise ProblemError(
                f"line {line}: {text!r} is ambiguous. Write numbers with no thousands separator, "
                "and with a decimal point in a file whose columns are separated by commas"
            )
        if not _NUMBER.fullmatch(number := text.replace(",", ".")) or len(number) > 60:
            raise ProblemError(f"line {line}: the {name} must be a number, not {text[:40]!r}")
        if (value := signs[name] * Fraction(Decimal(number))) < 0:
            raise ProblemError(
                f"line {line}: the {name} would be negative, as the file has {text}. {_STATE}"
            )
        values.append(value)
    return values[0], values[1]


def _filled_lines(text: str) -> Iterator[Line]:
    number = 1
    for line in _LINE.findall(text):
        if line.strip().strip(',;" \t') and not _COMMENT.match(line):
            yield number, line
        number += 1 + line.count("\n")


def _is_row(lines: Sequence[Line]) -> bool:
    """Whether the first line is numbers and spaces, so that the one above is no title."""
    return not lines or any(_NUMBER.fullmatch(word) for word in lines[0][1].split())


def _cells(line: Line, delimiter: str) -> list[str]:
    text = line[1].strip().replace("\t", " ") if delimiter == " " else line[1]
    # Under another delimiter than its own, a list with line breaks is several rows.
    rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(rows)]
