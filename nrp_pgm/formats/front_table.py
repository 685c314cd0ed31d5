"""A front as a spreadsheet."""

from typing import Any

from nrp_pgm.formats.files import PathLike, check_target, naming, write_atomically
from nrp_pgm.formats.sheets.csv_text import write_csv
from nrp_pgm.formats.sheets.id_lists import join_ids
from nrp_pgm.formats.sheets.workbook import MOST_CELL_TEXT, write_xlsx
from nrp_pgm.front import Front

WRITTEN = (".csv", ".xlsx")


def write_front(front: Front, path: PathLike, points_only: bool = False) -> None:
    """A row for each point: effort, satisfaction and the list of its requirements."""
    suffix = check_target(path, WRITTEN)
    rows: list[list[Any]] = [["effort", "satisfaction"], *map(list, front.points)]
    if not points_only:
        rows[0].append("requirements")
        for row, ids in zip(rows[1:], front.id_lists(), strict=True):
            row += _cells(ids) if suffix == ".xlsx" else [join_ids(ids)]
    with naming(path):
        content = write_csv(rows) if suffix == ".csv" else write_xlsx({"front": rows})
    write_atomically(path, content)


def _cells(ids: list[str]) -> list[str]:
    """A list that is too long for one cell of a workbook goes on in the next."""
    text, half = join_ids(ids), len(ids) // 2
    return (
        [text]
        if len(text) <= MOST_CELL_TEXT or not half
        else _cells(ids[:half]) + _cells(ids[half:])
    )
