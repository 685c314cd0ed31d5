"""Telling a totals row from a requirement."""

import math
import re
from collections.abc import Sequence

from nrp_pgm.formats.backlogs.columns import Column
from nrp_pgm.formats.backlogs.layout import Layout
from nrp_pgm.formats.sheets.amounts import AmountReader
from nrp_pgm.formats.sheets.sheet import as_text, folded
from nrp_pgm.problem import ProblemError

_WORD = r"((grand |sub ?-?)?totals?|sum|σ)"
_SURE = re.compile(rf"{_WORD}( effort| cost| points| value)? ?(\(.*\))? ?:?|sub ?-?total\b.*")
_POSSIBLE = re.compile(rf"{_WORD}\b.*|.*\btotals?:?")


def totals_rows(layout: Layout, rows: Sequence[int], amounts: AmountReader) -> set[int]:
    """The vaguer a row's label, the better its numbers must add up."""

    def numbers(column: Column | None) -> list[float]:
        def number(row: int) -> float:
            try:
                return amounts.read(column.cell(row) or 0, "") if column else 0
            except ProblemError:
                return math.nan

        return list(map(number, rows))

    def last_row_sums(column: Column) -> bool:
        *rest, last = numbers(column)
        return not column.text(rows[-1]) or math.isclose(sum(rest), last)

    efforts = numbers(layout.column("effort"))
    has_labels = "id" in layout.columns or "name" in layout.columns
    scores = [c for role in layout.formulas if role != "effort" for c in layout.columns[role]]
    totals, whole = set(), sum(efforts)
    since, block = 0, 0.0  # the rows since the last total, and their effort
    for row, effort in zip(rows, efforts, strict=True):
        labels = list(filter(None, (folded(layout.text(row, r)) for r in ("id", "name"))))
        unlabelled = has_labels and not labels
        labels = labels or [folded(as_text(cell)) for cell in layout.table.sheet.rows[row]]
        adds_up = effort > 0 and math.isclose(whole - effort, effort) and len(rows) > 2
        has_key = layout.table.is_export and layout.text(row, "id")[-1:].isdigit()
        if has_key or layout.text(row, "problem:format"):  # a tracker wrote this row, or we did
            is_total = False
        elif any(map(_SURE.fullmatch, labels)):
            is_total = True
        elif unlabelled or any(map(_POSSIBLE.fullmatch, labels)):
            is_total = adds_up or (effort > 0 and since > 1 and math.isclose(block, effort))
        else:  # a few rows add up by chance
            is_last = row == rows[-1] and len(rows) > 4
            is_total = adds_up and is_last and bool(scores) and all(map(last_row_sums, scores))
        if is_total:
            totals.add(row)
        since, block = (0, 0) if is_total else (since + 1, block + effort)
    return totals
