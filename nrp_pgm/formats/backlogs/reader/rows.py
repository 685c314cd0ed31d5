"""Which rows are requirements: the user's filters, finished work, and rows that are no work."""

import math
import re
from collections.abc import Iterator, Sequence

from nrp_pgm.formats.backlogs.reader.faults import CellFault
from nrp_pgm.formats.backlogs.reader.grid import Column, Grid
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.backlogs.vocabulary import WORDS, bare, fits, letters
from nrp_pgm.formats.sheets.amounts import AmountReader
from nrp_pgm.formats.sheets.sheet import Percentage, as_text, folded, one_line
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import suggestion

DATE = re.compile(
    r"[0-9]{1,4}[-/.]\w{1,3}[-/.][0-9]{2}"  # 2025-02-14, 14/Feb/25
    r"|\D{0,25}\b[0-9]{1,2}\D{1,20}(19|20)[0-9]{2}\b"  # 14 February 2025, Feb 14, 2025
    r"|[0-9]{4}\D{1,2}[0-9]{1,2}\D{1,2}[0-9]"  # 2025/2/4
    r"|[0-9]{1,2}(/[0-9]{2}|-[^\W\d]{3})$"  # 2/14, 14-Feb
)

_MOST_STATES = 200  # with more, a column is free text


def filter_key(text: str) -> str:
    """A text as `keep` and `drop` compare it."""
    return folded(one_line(text))


def filtered(layout: Layout, rows: Sequence[int]) -> tuple[dict[int, str], list[str]]:
    """The rows that `keep` and `drop` leave out, each with the reason; and warnings."""
    reasons: dict[int, str] = {}
    warnings = []
    for keeps, filters in ((False, layout.options.drop), (True, layout.options.keep)):
        for heading, values in filters.items():
            columns = layout.grid.named(heading)
            if not columns:
                raise ProblemError(f"rows cannot be chosen, as {layout.grid.no_such(heading)}")
            cells = {row: {filter_key(c.text(row)) for c in columns} - {""} or {""} for row in rows}
            present = set().union(*cells.values())
            wanted: list[str] = []
            for text in values:  # "Done,Closed" is two values, unless a cell reads so
                wanted += [text] if filter_key(text) in present else text.split(",")
            for value in wanted:
                if filter_key(value) not in present:
                    texts = {text for c in columns for text in c.texts.values() if len(text) < 80}
                    hint = suggestion(value, texts) or "."
                    warnings.append(f"no row has {value!r} under {heading!r}{hint}")
            verb = "is not" if keeps else "is"
            reason = f"whose {columns[0]} {verb} {' or '.join(map(repr, wanted))}"
            keys = set(map(filter_key, wanted))
            for row in rows:
                if keys.isdisjoint(cells[row]) == keeps:
                    reasons.setdefault(row, reason)
    return reasons, warnings


def status_columns(grid: Grid) -> list[Column]:
    """Those that are headed as a status, the most reliable first."""
    return [c for heading in WORDS["status"] for c in grid.columns if bare(c.heading) == heading]


def finished(layout: Layout) -> dict[int, Column]:
    """The rows that are done or closed, each with the column that says so."""
    grid = layout.grid
    statuses = status_columns(grid)
    found: dict[int, Column] = {}
    for column in statuses:
        found = _saying("finished", column) | found
        if "categor" in bare(column.heading) and len(column.texts) == len(grid.rows) and found:
            break  # a site may call any step "Resolved", but the category is the same everywhere
    has_status = bool(found) or any(_saying("unfinished", column) for column in statuses)
    if not has_status:
        stages = [c for c in layout.free() if len(set(c.texts.values())) <= _MOST_STATES]
        stages = [column for column in stages if _saying("finished", column)]
        still_open = {row for column in stages for row in _saying("unfinished", column)}
        for column in stages:
            for row in _saying("finished", column):
                if row not in still_open and letters(column.text(row)) != "fixed":  # as a price is
                    found.setdefault(row, column)
    for column in grid.columns:  # a tick under "Done?", or a date under "Completed at"
        if re.sub(r"^date | (at|on|date)\b.*", "", letters(column.heading)) in WORDS["finished"]:
            for row, text in column.texts.items():
                is_whole = text == "1" and isinstance(column.cell(row), Percentage)
                is_end = is_whole or re.fullmatch("100 ?%?", text) or DATE.match(text)
                if bare(text) in WORDS["tick"] or (is_end and not has_status):
                    found[row] = column
    return found


def states_of(text: str) -> set[str]:
    """Which of "finished" and "unfinished" a cell says, alone or as in "Closed - duplicate"."""
    parts = set(map(letters, re.split(r" [-–] |[(,;:/]", text))) if len(text) <= 40 else set()
    return {state for state in ("finished", "unfinished") if parts.intersection(WORDS[state])}


def _saying(state: str, column: Column) -> dict[int, Column]:
    texts = {text for text in set(column.texts.values()) if state in states_of(text)}
    return {row: column for row, text in column.texts.items() if text in texts}


def misshapen(layout: Layout) -> Iterator[CellFault]:
    """Rows whose cells are not where they seem to be."""
    grid, sheet = layout.grid, layout.grid.sheet
    # In a text file, a delimiter inside a cell shifts every later cell of its row.
    width = len(sheet.rows[grid.header])
    uneven = len({len(sheet.rows[row]) for row in grid.rows}) > 1
    for row in grid.rows:
        extra = sheet.rows[row][width:]
        if sheet.delimited and extra and (uneven or any(map(as_text, extra))):
            mend = "put quotes around a cell that holds the delimiter"
            yield CellFault(row, None, f"{width + len(extra)} cells under {width} headings; {mend}")

    # A merged cell holds its value in its first row only, but shows it in all of them.
    used = {c.index: c for role, some in layout.columns.items() if role != "name" for c in some}
    for heading in (*layout.options.keep, *layout.options.drop):
        used |= {column.index: column for column in grid.named(heading)}
    for (top, left), (bottom, _) in sheet.merged:
        if bottom > top > grid.header and left in used and sheet.text(top, left):
            cause = f"it is merged down to row {bottom + 1}; give each row its own"
            yield CellFault(top, used[left], cause)


def capacity_rows(layout: Layout, rows: Sequence[int]) -> list[int]:
    """Those that are labelled "Capacity", in a table of uses that we did not write."""
    if not layout.clients("use:") or layout.is_ours:
        return []
    labels = layout.playing("id", "name") or layout.grid.columns[:1]
    return [row for row in rows if any(fits(bare(c.text(row)), "capacity_row") for c in labels)]


def totals_rows(layout: Layout, rows: Sequence[int], reader: AmountReader) -> list[int]:
    """The vaguer a row's label, the better its numbers must add up."""
    efforts = [_number(row, layout.column("effort"), reader) for row in rows]
    whole = sum(efforts)
    has_labels = "id" in layout.columns or "name" in layout.columns
    scores = layout.playing(*layout.formulas.keys() - {"effort"})
    totals = []
    since, block = 0, 0.0  # the rows since the last total, and their effort
    for row, effort in zip(rows, efforts, strict=True):
        labels = list(filter(None, (folded(layout.text(row, r)) for r in ("id", "name"))))
        unlabelled = has_labels and not labels
        labels = labels or [folded(as_text(cell)) for cell in layout.grid.sheet.rows[row]]
        adds_up = effort > 0 and math.isclose(whole - effort, effort) and len(rows) > 2
        has_key = layout.grid.is_export and layout.text(row, "id")[-1:].isdigit()
        if has_key or layout.text(row, "problem:format"):  # a tracker wrote this row, or we did
            is_total = False
        elif any(fits(label, "sure_total") for label in labels):
            is_total = True
        elif unlabelled or any(fits(label, "possible_total") for label in labels):
            is_total = adds_up or (effort > 0 and since > 1 and math.isclose(block, effort))
        else:  # a few rows add up by chance
            is_last = row == rows[-1] and len(rows) > 4
            sums = (not c.text(row) or ends_in_sum(c, rows, reader) for c in scores)
            is_total = adds_up and is_last and bool(scores) and all(sums)
        if is_total:
            totals.append(row)
        since, block = (0, 0) if is_total else (since + 1, block + effort)
    return totals


def ends_in_sum(column: Column, rows: Sequence[int], reader: AmountReader) -> bool:
    *rest, last = [_number(row, column, reader) for row in rows]
    return math.isclose(sum(rest), last)


def _number(row: int, column: Column | None, reader: AmountReader) -> float:
    try:
        return reader.read(column.cell(row) or 0, "") if column else 0
    except ProblemError:
        return math.nan
