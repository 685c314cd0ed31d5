"""Numbers as people and locales write them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from nrp_pgm.formats.sheets.sheet import as_text
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.numbers import Number, amount


class Ambiguous(ProblemError):
    """A number that the decimal mark would settle."""


def is_number(text: str) -> bool:
    return bool(_readings(text))


class AmountReader:
    """Reads the numeric cells of one table, all with the same decimal mark where that matters.

    1,234 and 1.234 can each be read two ways. The mark comes from the user, or else from cells
    that can be read only one way. With neither, such a cell is an error.
    """

    def __init__(
        self, cells: Iterable[object], decimal: str | None, point_is_decimal: bool = False
    ) -> None:
        self._stated = decimal
        options = (_readings(cell.strip()) for cell in cells if isinstance(cell, str))
        self._marks = {next(iter(readings)) for readings in options if len(readings) == 1}
        self._point_is_decimal = point_is_decimal

    def read(self, cell: object, what: str) -> Number:
        if not isinstance(cell, str):
            return amount(cell if isinstance(cell, int | float | Decimal) else as_text(cell), what)
        text = cell.strip()
        readings = _readings(text)
        if not readings:
            raise ProblemError(f"{what} must be a number, not {text[:40]!r}")
        if self._stated and self._stated not in readings:
            raise ProblemError(f"{text!r} is no number with the decimal mark {self._stated!r}")
        if self._stated or len(set(readings.values())) == 1:
            return amount(readings[self._stated or next(iter(readings))], what)
        marks = self._marks | {"."} if self._point_is_decimal and "." in text else self._marks
        if len(marks) == 1:
            return amount(readings[next(iter(marks))], what)
        raise Ambiguous(
            f"{text!r} is ambiguous: it could be {readings['.']} or {readings[',']}. "
            "Give the decimal mark with --decimal . or --decimal ,"
        )


_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]+|(?=[{mark}][0-9])"
        rf"|[1-9][0-9]{{0,2}}(?P<group>[{other} '])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)"
        rf"(?:[{mark}][0-9]*)?(?:[eE][+-]?[0-9]{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = str.maketrans(
    "\u00a0\u202f\u2009\u2019\u2212０１２３４５６７８９．，", "   '-0123456789.,"
)


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, int | Decimal]:
    """The number that the text is under each decimal mark that fits it."""
    readings: dict[str, int | Decimal] = {}
    text = text.translate(_PLAIN)
    for mark, pattern in _PATTERNS.items():
        if len(text) <= 60 and (match := pattern.fullmatch(text)):
            digits = text.replace(match["group"], "") if match["group"] else text
            readings[mark] = int(digits) if digits.isdigit() else Decimal(digits.replace(mark, "."))
    return readings
