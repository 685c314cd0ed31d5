"""A front as a spreadsheet: a row for each point, with the list of its requirements."""

from collections.abc import Iterable, Iterator
from typing import Any

from nrp_pgm.formats.files import (
    MOST_RESULT_BYTES,
    PathLike,
    check_bytes,
    check_target,
    decode,
    naming,
    write_atomically,
)
from nrp_pgm.formats.point_sets import Row, read_point_sets
from nrp_pgm.formats.sheets.csv_text import write_csv
from nrp_pgm.formats.sheets.id_lists import References, join_ids
from nrp_pgm.formats.sheets.sheet import folded
from nrp_pgm.formats.sheets.workbook import MOST_CELL_TEXT, is_workbook, read_workbook, write_xlsx
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem, ProblemError

WRITTEN = (".csv", ".xlsx")

_NO_RELEASES = (
    "it has no column 'requirements' with the ids in each release; "
    "save the front without --points-only"
)

Lists = Iterable[tuple[str, list[str]]]  # the place of each release, and the cells that list it


def write_front(front: Front, path: PathLike, points_only: bool = False) -> None:
    """Its lists are read back first, and it is refused if they are not the same."""
    suffix = check_target(path, WRITTEN)
    rows: list[list[Any]] = [["effort", "satisfaction"], *map(list, front.points)]
    if not points_only:
        rows[0].append("requirements")
        for row, ids in zip(rows[1:], front.id_lists(), strict=True):
            row += _cells(ids) if suffix == ".xlsx" else [join_ids(ids)]
    with naming(path):
        content = write_csv(rows) if suffix == ".csv" else write_xlsx({"front": rows})
        if not points_only:
            _check_lossless(rows[1:], content)
    write_atomically(path, content)


def read_releases(data: bytes, problem: Problem) -> list[list[str]]:
    """The ids in each release of a front's CSV or xlsx."""
    releases = resolve_lists(_lists(data), problem)
    if len(releases) != 1 and not any(releases):  # one row may be the empty release
        raise ProblemError(_NO_RELEASES)
    return releases


def resolve_lists(lists: Lists, problem: Problem) -> list[list[str]]:
    references = References(problem.unlinked.nodes)
    releases = []
    for place, cells in lists:
        with naming(place):
            releases.append([id for cell in cells for id in references.release(cell)])
    return releases


def lists_in(rows: Iterable[Row]) -> Iterator[tuple[str, list[str]]]:
    for row in rows:
        if row.requirements is None:
            raise ProblemError(_NO_RELEASES)
        yield f"line {row.line}", [row.requirements]


def _lists(data: bytes) -> Lists:
    if not is_workbook(data):
        return lists_in(row for rows in read_point_sets(decode(data), None) for row in rows)
    for sheet in read_workbook(data).values():
        texts = [[sheet.text(r, c) for c in range(len(row))] for r, row in enumerate(sheet.rows)]
        for header, row in enumerate(texts):
            if "requirements" in (headings := list(map(folded, row))):
                first = headings.index("requirements")
                last = next((c for c, h in enumerate(row) if h and c > first), None)
                below = enumerate(texts[header + 1 :], header + 1)
                return [(sheet.place(r), cells[first:last]) for r, cells in below if any(cells)]
    raise ProblemError(_NO_RELEASES)


def _cells(ids: list[str]) -> list[str]:
    """A list that is too long for one cell of a workbook goes on in the next, with no heading."""
    text = join_ids(ids)
    if len(text) <= MOST_CELL_TEXT or len(ids) == 1:
        return [text]
    half = len(ids) // 2
    return _cells(ids[:half]) + _cells(ids[half:])


def _check_lossless(rows: list[list[Any]], content: bytes) -> None:
    with naming("this could not be read back, so save the run as JSON, or give --points-only"):
        check_bytes(len(content), MOST_RESULT_BYTES)
        if ["".join(cells) for _, cells in _lists(content)] != ["".join(row[2:]) for row in rows]:
            raise ProblemError("an id has a control character")
