"""The mends for faults in cells, and the lines in which those faults are told."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cache, partial
from statistics import median_low
from typing import Any

from nrp_pgm.formats.backlogs.adviser import scales
from nrp_pgm.formats.backlogs.reader.faults import CellFault, Kind
from nrp_pgm.formats.backlogs.reader.grid import Column, Grid
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.backlogs.reader.row_amounts import MOST_WORDS, objective_of
from nrp_pgm.formats.backlogs.reader.rows import filter_key
from nrp_pgm.formats.mending import Fault, Mend
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.formats.sheets.sheet import Sheet, column_letters, one_line
from nrp_pgm.problem.errors import listing

_MOST_CAUSES = 8  # shown for one column
_MOST_DROPPED = 100  # rows that are no requirements, and get a filter each

_MENDS = {
    "no effort": Mend(
        "Rows with no effort are left out, and so are the unfinished rows that need them. "
        "A number in the place of drop would be their effort.",
        missing={"effort": "drop"},
    ),
    "no satisfaction": Mend("Rows with no satisfaction are worth 0.", missing={"satisfaction": 0}),
    "outside": Mend(
        "Links to what is not in the file are dropped, as if that work were done. Mend a misspelt "
        "id in the file instead.",
        drop_links="outside",
    ),
}


def cell_faults(layout: Layout, faults: Sequence[CellFault]) -> list[Fault]:
    """A line for each cause, with its mends, from the leftmost column to the rightmost."""
    mends = _mends(layout, faults)
    by_heading: dict[str, list[CellFault]] = defaultdict(list)
    for fault in faults:
        by_heading[str(fault.column or "")].append(fault)
    lines = []
    for some in sorted(by_heading.values(), key=lambda f: f[0].column.index if f[0].column else -1):
        by_cause = defaultdict(list)
        for fault in some:
            by_cause[fault.cause].append(fault)
        groups = list(by_cause.items())
        if rest := [fault for _, group in groups[_MOST_CAUSES:] for fault in group]:
            groups[_MOST_CAUSES:] = [("more faults", rest)]
        for cause, group in groups:
            examples = listing(dict.fromkeys(fault.example for fault in group if fault.example))
            found = dict.fromkeys(mends[fault] for fault in group)
            usable = [] if None in found else [mend for mend in found if mend]
            if group[0].kind == "word" and not usable:
                objective = objective_of(group[0].subject)
                examples += f". Give each a number with --words {objective}:WORD=N"
            place = _place(layout.grid.sheet, group)
            lines.append(Fault(place, f"{cause} {examples}".rstrip(), usable, len(group)))
    return lines


def _place(sheet: Sheet, faults: list[CellFault]) -> str:
    def counted(noun: str, items: list[str]) -> str:
        return f"{noun}s {listing(items, 5)}" if len(items) > 1 else f"{noun} {items[0]}"

    place = counted("row", [str(row + 1) for row in sorted({fault.row for fault in faults})])
    if columns := [fault.column for fault in faults if fault.column]:
        letters = [column_letters(i) for i in sorted({column.index for column in columns})]
        place += f", {counted('column', letters)}"
        if columns[0].heading:
            place += f" ({columns[0].heading})"
    return sheet.within(place)


def _mends(layout: Layout, faults: Sequence[CellFault]) -> dict[CellFault, Mend | None]:
    words: dict[tuple[str, Column], list[str]] = defaultdict(list)
    strays = defaultdict(list)  # the rows that are no requirements, by what they are
    for fault in faults:
        if fault.kind == "word" and fault.column:
            words[fault.subject, fault.column].append(one_line(fault.column.text(fault.row)))
        elif fault.kind == "no requirement":
            strays[fault.subject].append(fault.row)
    for_words = {(role, column): _for_words(layout, role, column, words) for role, column in words}
    for_strays = {what: _dropping_rows(layout, rows, what) for what, rows in strays.items()}
    for_column = cache(partial(_for_column, layout))
    unestimated = {fault.row for fault in faults if fault.kind == "no effort"}

    def mend(fault: CellFault) -> Mend | None:
        row, column = fault.row, fault.column
        if row in unestimated:  # to leave out a row also mends all else that is wrong in it
            return _MENDS["no effort"]
        if fault.kind == "no requirement":
            return for_strays[fault.subject]
        if column is None:
            return None
        if fault.kind == "word":
            return for_words[fault.subject, column].get(one_line(column.text(row)))
        if fault.kind == "unreadable":
            return _dropping_texts(layout.grid, column, [column.text(row)])
        return for_column(fault.kind, column)

    return {fault: mend(fault) for fault in faults}


def _for_column(layout: Layout, kind: Kind, column: Column) -> Mend | None:
    """The one mend for all the faults of this kind in a column."""
    label = layout.grid.label(column)
    match kind:
        case "decimal mark":
            mark = "," if column.sheet.delimited and not column.sheet.point_is_decimal else "."
            return Mend(f"The decimal mark is {mark!r}.", decimal=mark)
        case "other sum":
            return Mend(f"The clients' values count, and not {label!r}.", columns={"ignore": label})
        case "other ids":
            return Mend(f"The id is {label!r}.", columns={"id": label})
        case "no id" if layout.has_links() or "id" in layout.options.columns:
            return Mend("Rows with no id are left out.", drop={label: ""})
        case "no id":
            assumption = "Some rows have no id, so the rows are r1, r2, …"
            return Mend(assumption, columns={"ignore": label})
    return _MENDS.get(kind)


def _for_words(
    layout: Layout, role: str, column: Column, unknown: dict[tuple[str, Column], list[str]]
) -> dict[str, Mend]:
    """The mend for each of a column's unknown words that has one."""
    if role.startswith("use:"):  # they must be in the unit of a capacity, which is not known
        return {}
    objective = objective_of(role)
    label = layout.grid.label(column)
    has_own_scale = len(layout.columns[role]) > 1 and ":" not in label
    scope = label if has_own_scale else objective
    words = unknown[role, column]
    if role.startswith("value:"):  # all clients share a scale
        words = [w for (r, _), some in unknown.items() if r.startswith("value:") for w in some]
        label = "the values"
    words = list(dict.fromkeys(words))
    has_numbers = any(map(is_number, column.texts.values()))
    numbers = scales.propose(words, objective, has_numbers)
    unranked = [word for word in words if not scales.is_covered(word, numbers)]
    if len(numbers) > MOST_WORDS or len(unranked) > MOST_WORDS or not (numbers or has_numbers):
        return {}
    assumption = f"In {label}, {', '.join(f'{w} = {n}' for w, n in numbers.items())}."
    if has_numbers and any(word not in numbers for word in words if word not in unranked):
        assumption += " A number with no unit stays as it is."
    dropped: dict[str, Mend] = {}
    if unranked and objective == "effort":
        dropped = dict.fromkeys(unranked, _dropping_texts(layout.grid, column, unranked))
    elif unranked:
        filler = median_low(numbers.values() or [0])
        shown = listing(list(map(repr, unranked)))
        doubt = f"In {label}, the worth of {shown} is not known: {filler} only holds its place."
        assumption = f"{assumption} {doubt}" if numbers else doubt
        numbers |= dict.fromkeys(unranked, filler)
    return dict.fromkeys(words, Mend(assumption, words={scope: numbers})) | dropped


def _dropping_texts(grid: Grid, column: Column, texts: Sequence[str]) -> Mend:
    label = grid.label(column)
    shown = listing([repr(text[:40]) for text in texts])
    values = [one_line(text) for text in texts]
    return Mend(f"Rows with {shown} under {label!r} are left out.", drop={label: values})


def _dropping_rows(layout: Layout, rows: list[int], what: str) -> Mend | None:
    filters = leaving_out(layout, rows, [], layout.grid.rows) if len(rows) <= _MOST_DROPPED else {}
    numbers = listing([str(row + 1) for row in rows])
    return Mend(f"Each row that is {what} is left out: {numbers}.", **filters) if filters else None


def leaving_out(
    layout: Layout, rows: Collection[int], telling: Iterable[Column], among: Collection[int]
) -> dict[str, Any]:
    """The filters that leave out these rows and no others, by the `telling` columns if they can."""
    grid, left = layout.grid, sorted(rows)
    others = set(among).difference(rows)
    drop = {}
    columns = dict.fromkeys([*telling, *layout.playing("id", "name"), *grid.columns[:30]])
    for column in sorted(columns, key=lambda column: column.texts.keys().isdisjoint(rows)):
        staying = {filter_key(column.text(row)) for row in others}
        texts = {row: one_line(column.text(row)) for row in left}
        told = {row: text for row, text in texts.items() if filter_key(text) not in staying}
        if staying == {""} and len(told) == len(rows) and len(set(told.values())) > 3:
            return {"keep": {grid.label(column): ""}}  # rather than list every date
        if told:
            drop[grid.label(column)] = list(told.values())
            left = [row for row in left if row not in told]
        if not left:
            return {"drop": drop}
    return {}
