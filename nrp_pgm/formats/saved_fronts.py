"""The releases of a front that was saved earlier, to start another run from."""

from pathlib import Path

from nrp_pgm.formats.files import PathLike, decode, naming, read_bytes
from nrp_pgm.formats.point_sets import read_point_sets
from nrp_pgm.formats.run import MOST_BYTES, load_run
from nrp_pgm.formats.sheets.id_lists import References
from nrp_pgm.formats.sheets.sheet import Sheet, folded
from nrp_pgm.formats.sheets.workbook import is_workbook, read_workbook
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.runs.settings import check_problem

READ = (".json", ".csv", ".xlsx")

_NO_RELEASES = (
    "it has no column 'requirements' with the ids in each release; "
    "save the front without --points-only"
)


def load_front(path: PathLike, problem: Problem) -> Front:
    """The releases in a saved run, or in a front's CSV or xlsx, as a front of `problem`.

    Every total is worked out again, and releases over this problem's budget are left out.
    """
    releases = load_releases(path, problem)
    with naming(path):
        return Front.of(problem, releases)


def load_releases(path: PathLike, problem: Problem) -> list[list[str]]:
    """The ids in each release of such a file, whatever their totals."""
    check_problem(problem)
    if Path(path).suffix.lower() == ".json":
        return list(load_run(path).front.id_lists())
    with naming(path):
        data, references, releases = (
            read_bytes(path, MOST_BYTES),
            References(problem.unlinked.nodes),
            [],
        )
        for place, cells in _from_workbook(data) if is_workbook(data) else _from_text(data):
            with naming(place):
                releases.append([id for cell in cells for id in references.resolve(cell)])
        if len(releases) != 1 and not any(releases):  # one row may be the empty release
            raise ProblemError(_NO_RELEASES)
        return releases


def _from_text(data: bytes) -> list[tuple[str, list[str]]]:
    rows = [row for rows in read_point_sets(decode(data), None) for row in rows]
    if any(row.requirements is None for row in rows):
        raise ProblemError(_NO_RELEASES)
    sheet = Sheet([[row.requirements] for row in rows], delimited=True)
    return [(f"line {row.line}", [sheet.text(at, 0)]) for at, row in enumerate(rows)]


def _from_workbook(data: bytes) -> list[tuple[str, list[str]]]:
    """A list that is too long for one cell goes on in those to its right, which have no heading."""
    for sheet in read_workbook(data).values():
        texts = [[sheet.text(r, c) for c in range(len(row))] for r, row in enumerate(sheet.rows)]
        for header, row in enumerate(texts):
            if "requirements" in (headings := list(map(folded, row))):
                first = headings.index("requirements")
                last = next((c for c, h in enumerate(row) if h and c > first), None)
                below = enumerate(texts[header + 1 :], header + 1)
                return [(sheet.place(r), cells[first:last]) for r, cells in below if any(cells)]
    raise ProblemError(_NO_RELEASES)
