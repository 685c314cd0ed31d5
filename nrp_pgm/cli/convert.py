"""nrp-pgm convert"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from nrp_pgm.cli import _options as shared
from nrp_pgm.cli._console import tell


def command(
    source: shared.Source,
    file: Annotated[Path, Argument(metavar="FILE", help="Ending in .json, .csv or .xlsx.")],
    budget: shared.Budget = None,
    column: shared.Columns = None,
    weight: shared.Weights = None,
    sheet: shared.Sheet = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    links: shared.Links = None,
) -> None:
    """Write a problem as JSON, CSV or xlsx, without loss."""
    from nrp_pgm.formats import write_problem
    from nrp_pgm.formats.files import check_distinct

    check_distinct(source, file)
    problem = shared.load_problem(source, budget, column, weight, sheet, decimal, encoding, links)
    shared.tell_notes(source, problem)
    write_problem(problem, file)
    tell(f"Saved {file} ({problem})")
