"""The Baan table: no header, and a last row with the teams' capacities."""

import re

from nrp_pgm.problem import Problem, ProblemError, Requirement
from nrp_pgm.problem.validation import check_size

_NOTE = (
    "Baan table: the teams are t1, t2, …, the effort is the sum of their uses, and the "
    "satisfaction is the revenue. The last column is not used."
)


def is_baan(text: str) -> bool:
    """It opens with a row of numbers, and its last row has -1 under the last three columns."""
    return text.rstrip().endswith(",-1,-1,-1") and bool(re.match(r"[0-9,]++\n", text))


def read_baan(text: str) -> Problem:
    """Each row has every team's use, their sum, the revenue, and a random number."""
    lines = text.split()
    check_size(len(lines) - 1)
    width = lines[-1].count(",") + 1
    rows = []
    for number, line in enumerate(lines, 1):
        cells = line.split(",")
        if len(cells) != width or not all(re.fullmatch(r"-?[0-9]{1,15}", c) for c in cells):
            raise ProblemError(f"row {number}: a Baan table needs {width} whole numbers here")
        rows.append(list(map(int, cells)))
    teams = [f"t{t}" for t in range(1, width - 2)]
    requirements = []
    for number, (*uses, effort, revenue, _) in enumerate(rows[:-1], 1):
        if sum(uses) != effort:
            raise ProblemError(f"row {number}: the uses add up to {sum(uses)}, not to {effort}")
        by_team = dict(zip(teams, uses, strict=True))
        requirements.append(Requirement(f"r{number}", effort, revenue, uses=by_team))
    capacities = dict(zip(teams, rows[-1][:-3], strict=True))
    return Problem(requirements, notes=[_NOTE], capacities=capacities)
