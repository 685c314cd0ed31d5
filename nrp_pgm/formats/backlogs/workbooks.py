"""The sheets of a workbook that hold the backlog and the clients."""

from collections.abc import Mapping
from dataclasses import replace

from nrp_pgm.formats.backlogs.adviser.workbooks import refuse_choice
from nrp_pgm.formats.backlogs.planning import is_planning, read_planning
from nrp_pgm.formats.backlogs.reader.headings import find_header
from nrp_pgm.formats.backlogs.reader.weights import read_weights
from nrp_pgm.formats.backlogs.reading import read_backlog
from nrp_pgm.formats.backlogs.vocabulary import WORDS
from nrp_pgm.formats.options import TABLE_OPTIONS, ReadOptions
from nrp_pgm.formats.sheets.sheet import Sheet
from nrp_pgm.formats.sheets.workbook import sheet_named
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import listing


def from_workbook(sheets: Mapping[str, Sheet], options: ReadOptions) -> Problem:
    if is_planning(sheets) and options.sheet is None:
        return read_planning(sheets, options)
    options.allow("a workbook that is no planning workbook", *TABLE_OPTIONS, "sheet")
    sheet = _backlog_sheet(sheets, options)
    clients = next((sheets[key] for key in WORDS["client_sheet"] if key in sheets), None)
    weights = None if clients is None else read_weights(clients, options.decimal)
    ignored = [s.name for s in sheets.values() if s is not sheet and s is not clients]
    notes = [f"Sheets ignored: {listing(ignored, 20)}."] if ignored else []
    return read_backlog(replace(sheet, notes=notes), options, weights)


def _backlog_sheet(sheets: Mapping[str, Sheet], options: ReadOptions) -> Sheet:
    """The sheet that the user named, or the only one that looks like a backlog."""
    if options.sheet is not None:
        return sheet_named(sheets, options.sheet)
    others = [sheet for key, sheet in sheets.items() if key not in WORDS["client_sheet"]]
    if not others:
        raise ProblemError("this is no backlog: the workbook has no sheet of requirements")
    roles = {sheet.name: find_header(sheet, options.columns)[0] for sheet in others}
    sizes = {sheet.name: (roles[sheet.name], len(sheet.rows)) for sheet in others}
    best = max(others, key=lambda sheet: sizes[sheet.name])
    likely = [repr(name) for name, count in roles.items() if count >= min(3, roles[best.name])]
    if len(likely) > 1 and roles[best.name] >= 2:
        cause = f"sheets {listing(likely)} could each be the backlog; choose with --sheet"
        refuse_choice("", cause, "sheet", sizes)
    return best
