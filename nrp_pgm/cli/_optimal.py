"""All the optimal releases, for `solve`: in words, as JSON and as files."""

import sys
from pathlib import Path
from typing import Any

from nrp_pgm.cli._console import progress_bar, show
from nrp_pgm.exact import METHODS
from nrp_pgm.formats.files import write_atomically
from nrp_pgm.formats.sheets.csv_text import write_csv
from nrp_pgm.optimal import OptimalReleases
from nrp_pgm.optimal.releases import check_countable, count_releases
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import digits
from nrp_pgm.runs import Result

_LISTED = 5  # requirements on a line


def check_request(problem: Problem, algorithm: str, time_limit: float | None) -> None:
    """Refuse before the front is sought."""
    if algorithm not in METHODS:
        raise ProblemError(
            "--all-optimal, --counts and --frequencies need --algorithm exact. To compare a run "
            "with the optimal releases, save it with --out RUN.json and use `inspect`"
        )
    check_countable(problem, time_limit)


def counted(run: Result, time_limit: float | None) -> OptimalReleases:
    if not run.proven:
        raise ProblemError("the optimal releases were not counted, as the front is not proven")
    sys.set_int_max_str_digits(0)  # a count may have thousands of digits
    with progress_bar("optimal releases") as progress:
        return count_releases(run.problem, run.front, time_limit, progress)


def save(best: OptimalReleases, counts: Path | None, frequencies: Path | None) -> None:
    if counts:
        points = [(*point, n) for point, n in zip(best.front.points, best.counts, strict=True)]
        write_atomically(counts, write_csv([("effort", "satisfaction", "releases"), *points]))
    if frequencies:
        by_id = best.frequencies()
        rows = [(r.id, r.name, by_id[r.id]) for r in best.front.problem.requirements]
        write_atomically(frequencies, write_csv([("requirement", "name", "frequency"), *rows]))


def as_json(best: OptimalReleases) -> dict[str, Any]:
    return {"total": best.total, "counts": best.counts, "frequencies": best.frequencies().to_dict()}


def print_optimal(best: OptimalReleases) -> None:
    tied = sum(count > 1 for count in best.counts)
    ties = (
        f"{tied:,} with ties, and at most {digits(max(best.counts))} on one" if tied else "no ties"
    )
    show(f"Optimal      {best}; {ties}")
    frequencies, backbone = best.frequencies(), best.backbone()
    never = [id for id, state in backbone.items() if state == 0]
    ranked = frequencies.drop(never).sort_values(ascending=False, kind="stable")
    lines = {"Most often": ranked[:_LISTED], "Least often": ranked[_LISTED:][::-1][:_LISTED]}
    for title, some in lines.items():
        if len(some):
            show(f"{title:12} {', '.join(f'{id} {share:.2%}' for id, share in some.items())}")
    if never:
        show(f"In none      {listing(never, _LISTED)}")
    show("A frequency weighs each point alike. For all of them, use --frequencies FILE.csv.")
