"""Effects in tables: as rows of a backlog, or as the sentences of a planning workbook."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from nrp_pgm.formats.backlogs.faults import Faults
from nrp_pgm.formats.backlogs.headings import LINK_ROLES
from nrp_pgm.formats.backlogs.layout import Layout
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
    r"(?is)[^{}]{0,80}\b(?P<figure>value|satisfaction|cost|effort)s?\b[^{}]{0,80}"
    r"\{(?P<ids>[^{}]*)\}\s*(?:is |are )?(?P<verb>increase|decrease|reduce)[ds] by "
    r"(?P<size>[0-9][0-9.,]*?\s*%?)(?:\.?\s*$|,? (?:if|when)\b[^{}0-9]*$)"
)


def read_rows(
    layout: Layout, rows: Sequence[int], references: References, faults: Faults
) -> Placed:
    """Effects under `effect:when`, `effect:effort` and `effect:satisfaction`.

    Each has a row with no requirement in it, which a release that knows no effects refuses.
    """
    sheet, when = layout.table.sheet, layout.column("effect:when")
    columns = {f: column for f in OBJECTIVES if (column := layout.column(f"effect:{f}"))}
    cells = (column.text(row).strip("+−-%") for row in rows for column in columns.values())
    is_ours = "problem:format" in layout.columns
    amounts = AmountReader(cells, layout.options.decimal, sheet.point_is_decimal or is_ours)
    effects = {}
    for row in rows:
        column, changes = when, {}
        try:
            if any(layout.text(row, role) for role in ("id", *layout.formulas, *LINK_ROLES)):
                raise ProblemError("an effect needs a row of its own, with no requirement in it")
            if not when or not when.text(row):
                raise ProblemError("the effect's set is missing; list its ids under effect:when")
            ids = references.resolve(when.text(row))
            for figure, column in columns.items():
                cell = column.text(row) if isinstance(column.cell(row), str) else column.cell(row)
                if (
                    sheet.hides_percentages
                    and isinstance(cell, float)
                    and (cell % 1 or abs(cell) == 1)
                ):
                    raise ProblemError(f"an xls stores {cell:.0%} as {cell:g}; type either as text")
                changes[figure] = _change(cell, amounts, f"the change of {figure}")
            effects[sheet.place(row)] = Effect(ids, **changes)
        except ProblemError as error:
            for cause in str(error).split("\n"):
                faults.add(row, column, cause)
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
    references, amounts = References(ids), AmountReader([], decimal, point_is_decimal=True)
    form = "write it as in 'The sum value of {a, b} is increased by 20%'"
    effects, faults = {}, []
    for place, text in sentences(sheet).items():
        try:
            match = _SENTENCE.match(" ".join(text.split()))
            if not match:
                raise ProblemError(f"this is no effect; {form}")
            sign = "+" if match["verb"].lower() == "increase" else "-"
            change = _change(sign + match["size"], amounts, "the change")
            figure = "effort" if match["figure"].lower() in ("cost", "effort") else "satisfaction"
            effects[place] = Effect(references.resolve(match["ids"]), **{figure: change})
        except ProblemError as error:
            faults += [f"{place}: {cause}" for cause in str(error).split("\n")]
    refuse(faults)
    if not effects:
        raise ProblemError(f"sheet {sheet.name!r} states no effect; {form}")
    return effects


@contextmanager
def placing(effects: Placed) -> Iterator[None]:
    """A problem numbers its effects. Put their places in the file into its errors."""
    places = list(effects)

    def placed(match: re.Match[str]) -> str:
        found = [places[int(number) - 1] for number in match[2].split(", ")]
        return f"{match[1]}{' and '.join(found)}: {match[0].lstrip()}"

    try:
        yield
    except ProblemError as error:
        text = re.sub(r"(?m)^( *)effects? ([0-9]+(?:, [0-9]+)*)", placed, str(error))
        raise ProblemError(text if places else str(error)) from None


def _change(cell: object, amounts: AmountReader, what: str) -> Number | str:
    """A signed amount or percentage, under the table's decimal mark."""
    size: object
    if isinstance(cell, str):
        falls, is_share = cell.startswith(("-", "−")), cell.endswith("%")
        size = re.sub(r"^[+−-]\s*|%$", "", cell) if cell else 0
    elif isinstance(cell, int | float):
        falls, is_share = cell < 0, isinstance(cell, Percentage)
        size = abs(cell) * (100 if is_share else 1)
    else:
        falls, is_share, size = False, False, cell
    signed = amounts.read(size, what) * (-1 if falls else 1)
    return f"{signed:+}%" if is_share else signed
