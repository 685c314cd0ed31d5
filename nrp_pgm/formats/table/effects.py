"""Effects in tables: as rows of a backlog, or as the sentences of a planning workbook."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from nrp_pgm.formats.table.amounts import AmountReader
from nrp_pgm.formats.table.references import References
from nrp_pgm.formats.table.sheet import Sheet, as_text
from nrp_pgm.problem import Effect, ProblemError
from nrp_pgm.problem.errors import refuse
from nrp_pgm.problem.numbers import Number

Placed = dict[str, Effect]  # each effect, by its place in the file

_SET = re.compile(r"\{.*\}", re.DOTALL)
_SENTENCE = re.compile(
    r"(?is)[^{}]{0,80}\b(?P<figure>value|satisfaction|cost|effort)s?\b[^{}]{0,80}"
    r"\{(?P<ids>[^{}]*)\}\s*(?:is |are )?(?P<verb>increase|decrease|reduce)[ds] by "
    r"(?P<size>[0-9][0-9.,]*?\s*%?)(?:\.?\s*$|,? (?:if|when)\b[^{}0-9]*$)"
)


def read_change(cell: object, amounts: AmountReader, what: str) -> Number | str:
    """A signed amount or percentage, under the table's decimal mark."""
    if isinstance(cell, str):
        sign, digits, percent = re.fullmatch(r"(?s)([+−-]?)\s*(.*?)(%?)", cell.strip()).groups()  # type: ignore[union-attr]
        size = amounts.read(digits, what) if cell.strip() else 0
        signed = -size if sign in ("-", "−") else size
        return f"{signed:+}%" if percent else signed
    if isinstance(cell, int | float) and cell < 0:
        return -amounts.read(-cell, what)
    return amounts.read(cell, what)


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
            change = read_change(sign + match["size"], amounts, "the change")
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
