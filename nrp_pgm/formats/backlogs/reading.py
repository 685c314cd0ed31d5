"""From a sheet to a problem: at each step the reader reads, and then the adviser speaks."""

from collections.abc import Mapping

from nrp_pgm.formats.backlogs.adviser import cells, header, warnings
from nrp_pgm.formats.backlogs.reader.backlog import Backlog
from nrp_pgm.formats.backlogs.reader.effects import Placed
from nrp_pgm.formats.backlogs.reader.grid import Grid
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.mending import refuse_with, warned
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.sheet import Sheet
from nrp_pgm.problem import Problem
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import Number


def read_backlog(
    sheet: Sheet,
    options: ReadOptions,
    weights: Mapping[str, Number] | None = None,
    effects: Placed | None = None,
) -> Problem:
    """The problem in a sheet. `weights` and `effects` are from a workbook's other sheets."""
    grid = Grid(sheet, options.columns)
    if not options.columns:
        header.check_is_header(grid)

    layout = Layout(grid, options)
    if faults := header.header_faults(layout):
        refuse_with(faults, header.extras(layout, grid.rows))

    backlog = Backlog(layout, weights or {}, effects or {})
    if backlog.faults:
        estimated = set(backlog.kept).difference(backlog.defaulted["effort"])
        refuse_with(cells.cell_faults(layout, backlog.faults), header.extras(layout, estimated))
    if not backlog.kept:
        refuse_with([warnings.nothing_left(backlog)])

    notes = [*sheet.notes, *layout.notes(), *backlog.amounts.notes()]
    notes += [*backlog.amounts.remarks, *backlog.notes(), *backlog.links.notes]
    if void := listing(backlog.void_effects):
        notes.append(f"Left out: effects on rows that are left out: {void}.")
    return warned(backlog.problem([*notes, *warnings.remarks(backlog)]))
