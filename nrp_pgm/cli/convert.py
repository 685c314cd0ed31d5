"""nrp-pgm convert"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from nrp_pgm.cli import _options as shared
from nrp_pgm.cli._console import tell


@shared.reads_a_problem
def command(
    source: shared.Source,
    file: Annotated[Path, Argument(metavar="FILE", help="Ending in .json, .csv or .xlsx.")],
    budget: shared.Budget = None,
    *,
    reading: shared.Reading,
) -> None:
    """Write a problem as JSON, CSV or xlsx, without loss."""
    from nrp_pgm.formats import write_problem
    from nrp_pgm.formats.files import check_distinct

    check_distinct(source, file)
    problem = shared.load_problem(source, budget, reading)
    shared.tell_notes(source, problem)
    write_problem(problem, file)
    tell(f"Saved {file} ({problem})")
