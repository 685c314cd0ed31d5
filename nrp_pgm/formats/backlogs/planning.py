"""Release-planning workbooks like that of nrp50.

`Requirements` has a column for each resource. `Stakeholders` has the weights, and each criterion,
such as `Value` or `Urgency`, is a sheet of scores by requirement and stakeholder.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nrp_pgm.formats.backlogs.adviser.workbooks import refuse_choice
from nrp_pgm.formats.backlogs.planning_resources import Resources
from nrp_pgm.formats.backlogs.reader.effects import read_sentences, sentences
from nrp_pgm.formats.backlogs.reader.headings import LINK_ROLES, find_header, role_of
from nrp_pgm.formats.backlogs.reader.layout import SUM_OF_USES
from nrp_pgm.formats.backlogs.reader.weights import read_weights
from nrp_pgm.formats.backlogs.reading import read_backlog
from nrp_pgm.formats.capacities import with_given
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.amounts import AmountReader, is_number
from nrp_pgm.formats.sheets.id_lists import References
from nrp_pgm.formats.sheets.sheet import Sheet, as_text, folded, one_line
from nrp_pgm.formats.sheets.workbook import sheet_named
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import listing, refuse, unknown
from nrp_pgm.problem.numbers import Number


def is_planning(sheets: Mapping[str, Sheet]) -> bool:
    """The scores are not beside the requirements, as they are in an ordinary backlog."""
    if not {"requirements", "stakeholders"} <= sheets.keys():
        return False
    found, header = find_header(sheet := sheets["requirements"], {})
    roles = [role_of(as_text(cell)) or "" for cell in sheet.rows[header]] if found else []
    return bool(found) and not any(role.startswith(("satisfaction", "value:")) for role in roles)


def read_planning(sheets: Mapping[str, Sheet], options: ReadOptions) -> Problem:
    """The column role `effort` picks the resource, and `satisfaction` the sheet of scores.

    The resources become uses only once capacities are given, or asked for by their release.
    """
    columns = dict(options.columns)
    sheet = sheets["requirements"]
    weights = read_weights(sheets["stakeholders"], options.decimal)
    criterion = _criterion(sheets, weights, columns.pop("satisfaction", [None])[0])
    header = find_header(sheet, columns)[1]
    roles = [role_of(as_text(cell)) for cell in sheet.rows[header]]
    if "id" not in roles:
        raise ProblemError(f"{sheet.place(header)}: no column is headed ID")
    resources = _resources(sheets, header, options)
    totals = _totals(sheet, header, roles)
    limited = list(totals) if options.capacities else []
    names = resources.names if resources else limited
    if "effort" not in columns:
        is_sum = resources and resources.can_be_summed()
        columns["effort"] = SUM_OF_USES if is_sum else _only_resource(sheet.place(header), totals)
    columns |= {f"use:{name}": name for name in names if f"use:{name}" not in columns}

    id_column = roles.index("id")
    described = [c for c, role in enumerate(roles) if role in ("id", "name", *LINK_ROLES)]
    body = range(header + 1, len(sheet.rows))
    listed = [row for row in body if any(sheet.text(row, column) for column in described)]
    ids = [sheet.text(row, id_column) for row in listed]
    scores = _scores(criterion, weights, ids, options)

    # The scores become value columns, so that the rest is an ordinary backlog.
    width = max(map(len, sheet.rows))
    rows: list[list[Any]] = [[] for _ in sheet.rows]
    for row in (header, *listed):
        values = scores.get(sheet.text(row, id_column), {})
        added = [f"value:{c}" if row == header else values.get(c, "") for c in weights]
        rows[row] = [*(sheet.cell(row, column) for column in range(width)), *added]
    used = {sheet.name, criterion.name, sheets["stakeholders"].name}
    notes = [f"Planning workbook: scores are from sheet {criterion.name!r}."]
    effects = {}
    if options.effects is not None:
        stated = sheet_named(sheets, options.effects)
        effects = read_sentences(stated, ids, options.decimal)
        used.add(stated.name)
        notes.append(f"Effects are from sheet {stated.name!r}.")
    capacities: Mapping[str, Number] = {}
    if resources:
        used.add(sheets["resources"].name)
        if options.release is not None:
            capacities, remarks = resources.capacities(options.release, options.decimal)
            notes += remarks
    ignored = [other.name for other in sheets.values() if other.name not in used]
    notes += [
        f"Not used: the {count} effect(s) of sheet {name!r}. "
        f"Read them with {ReadOptions(effects=name)}"
        for name in ignored
        if (count := len(sentences(sheets[folded(name)])))
    ]
    if ignored:
        notes.append(f"Sheets ignored: {listing(ignored, 20)}.")
    backlog = replace(sheet, rows=rows, notes=notes)
    problem = read_backlog(backlog, replace(options, columns=columns), weights, effects)
    return with_given(problem, capacities)


def _resources(sheets: Mapping[str, Sheet], header: int, options: ReadOptions) -> Resources | None:
    """A release needs their sheet. Capacities that the user gives can do without it."""
    if options.release is None and not options.capacities:
        return None
    headings = list(map(as_text, sheets["requirements"].rows[header]))
    try:
        return Resources(sheet_named(sheets, "Resources"), headings)
    except ProblemError:
        if options.release is None:
            return None
        raise


def _totals(sheet: Sheet, header: int, roles: list[str | None]) -> dict[str, float]:
    """Of each column of numbers that could be a resource."""
    totals = {}
    for column, role in enumerate(roles):
        cells = [sheet.cell(row, column) for row in range(header + 1, len(sheet.rows))]
        numbers = [cell for cell in cells if isinstance(cell, int | float)]
        if numbers and role in (None, "effort") and sheet.text(header, column):
            totals[one_line(sheet.text(header, column))] = sum(numbers)
    return totals


def _only_resource(place: str, totals: dict[str, float]) -> str:
    if len(totals) != 1:
        names = listing(list(map(repr, totals)), 20) or "none"
        cause = f"choose the effort with --column effort=HEADING. The resources are: {names}"
        refuse_choice(place, cause, "effort", totals)
    return next(iter(totals))


def _stakeholder_row(sheet: Sheet, weights: Mapping[str, Number]) -> int | None:
    """The header of a sheet of scores, which names stakeholders after its first column."""
    names = set(map(folded, weights))
    rows = ({folded(as_text(cell)) for cell in cells[1:]} for cells in sheet.rows[:20])
    return next((row for row, headings in enumerate(rows) if names & headings), None)


def _criterion(
    sheets: Mapping[str, Sheet], weights: Mapping[str, Number], chosen: str | None
) -> Sheet:
    criteria = {
        key: sheet
        for key, sheet in sheets.items()
        if key not in ("requirements", "stakeholders")
        if _stakeholder_row(sheet, weights) is not None
    }
    names = [sheet.name for sheet in criteria.values()]
    if chosen is not None:
        if folded(str(chosen)) not in criteria:
            raise unknown("sheet of scores", chosen, names)
        return criteria[folded(str(chosen))]
    likely = [key for key in criteria if role_of(key) == "satisfaction"] or list(criteria)
    if len(likely) != 1:
        cause = (
            "choose the sheet of scores with --column satisfaction=SHEET. "
            f"Those that name the stakeholders are: {listing(names) or 'none'}"
        )
        refuse_choice("", cause, "satisfaction", {s.name: len(s.rows) for s in criteria.values()})
    return criteria[likely[0]]


def _scores(
    sheet: Sheet, weights: Mapping[str, Number], ids: list[str], options: ReadOptions
) -> dict[str, dict[str, Number]]:
    header = _stakeholder_row(sheet, weights) or 0
    headings = {folded(as_text(cell)): c for c, cell in enumerate(sheet.rows[header])}
    columns = {client: headings[folded(client)] for client in weights if folded(client) in headings}
    id_column = min((role_of(h) != "id", column) for h, column in headings.items() if h)[1]
    id_column = 0 if id_column in columns.values() else id_column
    faults = [f"{sheet.place(header)}: no column for {c!r}" for c in weights if c not in columns]
    known = {id_column, *columns.values()}
    for column, cell in enumerate(sheet.rows[header]):
        heading = folded(as_text(cell))
        if heading and headings[heading] != column:
            faults.append(f"{sheet.place(header, column, header)}: this column is there twice")
        elif heading and column > min(columns.values()) and column not in known:
            texts = [sheet.text(row, column) for row in range(header + 1, len(sheet.rows))]
            if any(map(is_number, texts)) or not any(texts):  # remarks are no scores
                place = sheet.place(header, column, header)
                faults.append(f"{place}: this stakeholder has no weight")
    rows = [row for row in range(header + 1, len(sheet.rows)) if sheet.text(row, id_column)]
    cells = (sheet.cell(row, column) for row in rows for column in columns.values())
    amounts = AmountReader(cells, options.decimal)
    references = References(ids)
    scores: dict[str, dict[str, Number]] = {}
    for row in rows:
        column = id_column
        try:
            for id in references.resolve(sheet.text(row, id_column)):
                if id in scores:
                    raise ProblemError(f"{id!r} is scored twice")
                scores[id] = {}
                for client, column in columns.items():
                    if sheet.text(row, column):
                        scores[id][client] = amounts.read(sheet.cell(row, column), "the score")
        except ProblemError as error:
            faults.append(f"{sheet.place(row, column, header)}: {error}")
    faults += [
        f"sheet {sheet.name!r} has no row for {id!r}" for id in ids if id and id not in scores
    ]
    refuse(faults)
    return scores
