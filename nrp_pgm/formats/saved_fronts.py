"""The releases of a front that was saved earlier, to start another run from."""

from pathlib import Path

from nrp_pgm.formats.files import MOST_RESULT_BYTES, PathLike, naming, read_bytes
from nrp_pgm.formats.front_table import read_releases
from nrp_pgm.formats.run import load_run
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem
from nrp_pgm.runs.settings import check_problem

READ = (".json", ".csv", ".xlsx")


def load_front(path: PathLike, problem: Problem) -> Front:
    """The releases in a saved run, or in a front's CSV or xlsx, as a front of `problem`.

    Every total is worked out again, and releases over this problem's budget, or over one of its
    capacities, are left out.

    Args:
        path: A saved run (.json), or a front with a column `requirements`.
        problem: The problem whose requirements the releases list.

    Returns:
        The front of those releases.

    Example:
        >>> _ = Path("front.csv").write_text("effort,satisfaction,requirements\\n5,3,a\\n")
        >>> problem = nrp.Problem([nrp.Requirement("a", 5, 3), nrp.Requirement("b", 8, 4)])
        >>> nrp.load_front("front.csv", problem).points[-1]
        (5, 3)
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
        return read_releases(read_bytes(path, MOST_RESULT_BYTES), problem)
