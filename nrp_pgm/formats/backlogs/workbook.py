"""The sheets of a workbook that hold the backlog and the clients."""

import re
from collections.abc import Mapping

from nrp_pgm.formats.backlogs.headings import find_header
from nrp_pgm.formats.mending import Fault, Mend, refuse_with
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.amounts import AmountReader
from nrp_pgm.formats.sheets.sheet import Sheet, as_text, folded
from nrp_pgm.formats.sheets.workbook import sheet_named
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing, refuse
from nrp_pgm.problem.numbers import Number

CLIENT_SHEETS = ("clients", "stakeholders")

_WEIGHT_HEADINGS = ("weight", "weights", "importance")
_CLIENT_HEADING = re.compile(r"id|name|(client|stakeholder|customer)s?( id| name| email)?")


def choose_sheet(sheets: Mapping[str, Sheet], options: ReadOptions) -> Sheet:
    """The sheet that the user named, or the only one that looks like a backlog."""
    if options.sheet is not None:
        return sheet_named(sheets, options.sheet)
    others = [sheet for key, sheet in sheets.items() if key not in CLIENT_SHEETS]
    if not others:
        raise ProblemError("this is no backlog: the workbook has no sheet of requirements")
    found = [find_header(sheet, options.columns)[0] for sheet in others]
    likely = [repr(s.name) for s, n in zip(others, found, strict=True) if n >= min(3, max(found))]
    best = max(zip(others, found, strict=True), key=lambda pair: (pair[1], len(pair[0].rows)))[0]
    if len(likely) > 1 and max(found) >= 2:
        cause = f"sheets {listing(likely)} could each be the backlog; choose with --sheet"
        refuse_with(
            [Fault("", cause, [Mend(f"The backlog is sheet {best.name!r}.", sheet=best.name)])]
        )
    return best


def read_weights(sheet: Sheet, decimal: str | None) -> dict[str, Number]:
    """Each client's weight, from a sheet with a column of clients and a column of weights."""
    for header, cells in enumerate(sheet.rows):
        headings = [folded(as_text(cell)) for cell in cells]
        weighs = [c for c, heading in enumerate(headings) if heading in _WEIGHT_HEADINGS]
        names = [c for c, heading in enumerate(headings) if _CLIENT_HEADING.fullmatch(heading)]
        if len(weighs) == 1 and names:
            name = min(names, key=lambda column: "name" in headings[column])
            return _weights_below(sheet, header, name, weighs[0], decimal)
    raise ProblemError(f"sheet {sheet.name!r} needs the headings id and weight, once each")


def _weights_below(
    sheet: Sheet, header: int, name: int, weight: int, decimal: str | None
) -> dict[str, Number]:
    below = range(header + 1, len(sheet.rows))
    rows = [row for row in below if sheet.text(row, name) or sheet.text(row, weight)]
    amounts = AmountReader((sheet.cell(row, weight) for row in rows), decimal)
    weights, seen, faults = {}, {""}, []
    for row in rows:
        client = sheet.text(row, name)
        if folded(client) in seen:
            cause = f"duplicate client {client!r}" if client else "the client is missing"
            faults.append(f"{sheet.place(row, name, header)}: {cause}")
        seen.add(folded(client))
        try:
            weights[client] = amounts.read(sheet.cell(row, weight), "the weight")
        except ProblemError as error:
            faults.append(f"{sheet.place(row, weight, header)}: {error}")
    refuse(faults)
    return weights
