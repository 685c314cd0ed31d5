"""Effects in tables: as rows of a backlog, or as the sentences of a planning workbook."""

import re
from collections.abc import Sequence

from nrp_pgm.formats.backlogs.reader.faults import CellFault
from nrp_pgm.formats.backlogs.reader.headings import LINK_ROLES
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.sheets.amounts import AmountReader
from nrp_pgm.formats.sheets.id_lists import References
from nrp_pgm.formats.sheets.sheet import Percentage, Sheet, as_text
from nrp_pgm.problem import Effect, ProblemError
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import refuse
from nrp_pgm.problem.numbers import Number

Placed = dict[str, Effect]  # each effect, by its place in the file

_SET = re.compile(r"\{.*\}", re.DOTALL)
_SENTENCE = re.compile(
    r"(?is)[^{}]{0,80}\b(?P<objective>value|satisfaction|cost|effort)s?\b[^{}]{0,80}"
    r"\{(?P<ids>[^{}]*)\}\s*(?:is |are )?(?P<verb>increase|decrease|reduce)[ds] by "
    r"(?P<size>[0-9][0-9.,]*?\s*%?)(?:\.?\s*$|,? (?:if|when)\b[^{}0-9]*$)"
)


def read_effect_rows(
    layout: Layout, rows: Sequence[int], references: References, faults: list[CellFault]
) -> Placed:
    """Effects under `effect:when`, `effect:effort` and `effect:satisfaction`.

    Each has a row with no requirement in it, which a release that knows no effects refuses.
    """
    sheet = layout.grid.sheet
    when = layout.column("effect:when")
    columns = {o: column for o in OBJECTIVES if (column := layout.column(f"effect:{o}"))}
    cells = (column.text(row).strip("+−-%") for row in rows for column in columns.values())
    amounts = AmountReader(cells, layout.options.decimal, sheet.point_is_decimal or layout.is_ours)
    effects = {}
    for row in rows:
        column = when  # the one that is being read
        changes = {}
        try:
            if any(layout.text(row, role) for role in ("id", *layout.formulas, *LINK_ROLES)):
                raise ProblemError("an effect needs a row of its own, with no requirement in it")
            if not when or not when.text(row):
                raise ProblemError("the effect's set is missing; list its ids under effect:when")
            ids = references.resolve(when.text(row))
            for objective, column in columns.items():
                cell = column.text(row) if isinstance(column.cell(row), str) else column.cell(row)
                may_be_share = isinstance(cell, float) and (cell % 1 or abs(cell) == 1)
                if sheet.hides_percentages and may_be_share:
                    raise ProblemError(f"an xls stores {cell:.0%} as {cell:g}; type either as text")
                changes[objective] = _change(cell, amounts, f"the change of {objective}")
            effects[sheet.place(row)] = Effect(ids, **changes)
        except ProblemError as error:
            faults += [CellFault(row, column, cause) for cause in str(error).split("\n")]
    return effects


def sentences(sheet: Sheet) -> dict[str, str]:
    """The cells that speak of a set of requirements in braces, by their place."""
    return {
        sheet.place(row, column): as_text(cell)
        for row, cells in enumerate(sheet.rows)
        for column, cell in enumerate(cells)
        if isinstance(cell, str) and _SET.search(cell)
    }


def read_sentences(sheet: Sheet, ids: Sequence[str], decimal: str | None) -> Placed:
    """Effects such as "The sum value of {a, b} is increased by 20% if all are offered"."""
    references = References(ids)
    amounts = AmountReader([], decimal, point_is_decimal=True)
    form = "write it as in 'The sum value of {a, b} is increased by 20%'"
    effects, faults = {}, []
    for place, text in sentences(sheet).items():
        try:
            match = _SENTENCE.match(" ".join(text.split()))
            if not match:
                raise ProblemError(f"this is no effect; {form}")
            sign = "+" if match["verb"].lower() == "increase" else "-"
            change = _change(sign + match["size"], amounts, "the change")
            is_effort = match["objective"].lower() in ("cost", "effort")
            objective = "effort" if is_effort else "satisfaction"
            effects[place] = Effect(references.resolve(match["ids"]), **{objective: change})
        except ProblemError as error:
            faults += [f"{place}: {cause}" for cause in str(error).split("\n")]
    refuse(faults)
    if not effects:
        raise ProblemError(f"sheet {sheet.name!r} states no effect; {form}")
    return effects


def _change(cell: object, amounts: AmountReader, what: str) -> Number | str:
    """A signed amount or percentage, under the table's decimal mark."""
    size = cell
    falls = is_share = False
    if isinstance(cell, str):
        falls, is_share = cell.startswith(("-", "−")), cell.endswith("%")
        size = re.sub(r"^[+−-]\s*|%$", "", cell) if cell else 0
    elif isinstance(cell, int | float):
        falls, is_share = cell < 0, isinstance(cell, Percentage)
        size = abs(cell) * (100 if is_share else 1)
    signed = amounts.read(size, what) * (-1 if falls else 1)
    return f"{signed:+}%" if is_share else signed
