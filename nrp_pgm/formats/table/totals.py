"""Telling a totals row from a requirement."""

import math
import re

from nrp_pgm.formats.table.amounts import AmountReader
from nrp_pgm.formats.table.headings import Header
from nrp_pgm.formats.table.sheet import Sheet, as_text, folded
from nrp_pgm.problem import ProblemError

_WORD = r"((grand |sub ?-?)?totals?|sum|σ)"
_SURE = re.compile(rf"{_WORD}( effort| cost| points| value)? ?(\(.*\))? ?:?|sub ?-?total\b.*")
_POSSIBLE = re.compile(rf"{_WORD}\b.*|.*\btotals?:?")


def totals_rows(sheet: Sheet, header: Header, rows: list[int], amounts: AmountReader) -> set[int]:
    """The vaguer a row's label, the better its numbers must add up."""

    def numbers(column: int) -> list[float]:
        def number(row: int) -> float:
            try:
                return amounts.read(sheet.cell(row, column) or 0, "")
            except ProblemError:
                return math.nan

        return list(map(number, rows))

    def last_row_sums(column: int) -> bool:
        *rest, last = numbers(column)
        return not sheet.text(rows[-1], column) or math.isclose(sum(rest), last)

    efforts = numbers(header.columns["effort"][0])
    has_labels = "id" in header.columns or "name" in header.columns
    scores = [*header.columns.get("satisfaction", []), *header.clients("value:").values()]
    totals, whole = set(), sum(efforts)
    since, block = 0, 0.0  # the rows since the last total, and their effort
    for row, effort in zip(rows, efforts, strict=True):
        labels = list(filter(None, (folded(header.text(sheet, row, r)) for r in ("id", "name"))))
        unlabelled = has_labels and not labels
        labels = labels or [folded(as_text(cell)) for cell in sheet.rows[row]]
        adds_up = effort > 0 and math.isclose(whole - effort, effort) and len(rows) > 2
        if header.text(sheet, row, "problem:format"):  # we wrote this row
            is_total = False
        elif any(map(_SURE.fullmatch, labels)):
            is_total = True
        elif unlabelled or any(map(_POSSIBLE.fullmatch, labels)):
            is_total = adds_up or (effort > 0 and since > 1 and math.isclose(block, effort))
        else:  # a few rows add up by chance
            is_total = (
                adds_up and row == rows[-1] and len(rows) > 4 and all(map(last_row_sums, scores))
            )
        if is_total:
            totals.add(row)
        since, block = (0, 0) if is_total else (since + 1, block + effort)
    return totals
