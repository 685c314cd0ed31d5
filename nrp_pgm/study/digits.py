"""Numbers for a reader, with the digits that it takes to tell them apart."""

import math
from collections.abc import Callable, Iterable

from nrp_pgm.eda.measures import OF_OFFSPRING
from nrp_pgm.problem.numbers import least_share
from nrp_pgm.study.design import ALPHA

PERCENTAGES = (*OF_OFFSPRING, "hit_rate")  # among the measures

_MOST_DIGITS = 15
_LEAST_EXPONENT = -7  # of a number that is written out

Format = Callable[[float, int], str]  # a value, with a number of digits


def enough(values: Iterable[float], show: Format, fewest: int) -> int:
    """The fewest digits with which values that differ look different.

    As in the tests, a difference past the twelfth decimal is taken for a rounding error.
    """
    distinct = {round(value, 12) for value in values if not math.isnan(value)}
    for digits in range(fewest, _MOST_DIGITS):
        if len({show(value, digits) for value in distinct}) == len(distinct):
            return digits
    return _MOST_DIGITS


def apart(values: Iterable[float], show: Format, fewest: int) -> Callable[[float], str]:
    """The way to show each of some values, all with the same digits."""
    digits = enough(values, show, fewest)
    return lambda value: show(value, digits)


def decimals(value: float, digits: int) -> str:
    return f"{value:.{digits}f}"


def significant(value: float, digits: int, fewest_decimals: int = 0) -> str:
    """Only 0 is shown as 0, and no digit before the point is dropped."""
    if value == 0:
        return "0"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if exponent < _LEAST_EXPONENT:
        return scientific
    return decimals(value, max(digits - 1 - exponent, fewest_decimals))


def percent(value: float, digits: int) -> str:
    return decimals(100 * value, digits)


def shares(values: Iterable[float], sign: str = "%") -> Callable[[float], str]:
    """As percentages. None is rounded to 100 or to 0, which mean all and nothing."""
    return apart([*values, 0, 1], lambda value, digits: percent(value, digits) + sign, 2)


def small_shares(values: Iterable[float], sign: str = "%") -> Callable[[float], str]:
    """As percentages with significant digits, for what is missed of a whole."""
    return apart([*values, 1], lambda value, digits: significant(100 * value, digits) + sign, 3)


def at_least(bound: float, digits: int = 2) -> str:
    return least_share(round(bound * 10**12), 10**12, digits)  # 0.996 is a little less as a float


def of_measure(name: str, values: Iterable[float]) -> Callable[[float], str]:
    return small_shares(values) if name in PERCENTAGES else apart(values, significant, 3)


def p_text(p: float, alpha: float = ALPHA) -> str:
    """Never rounded to the level at which it would be judged the other way."""
    if p < 1e-15:
        return "< 1e-15"
    return apart([p, alpha], lambda value, digits: f"{value:.{digits}g}", 3)(p)


def p_words(p: float, alpha: float = ALPHA) -> str:
    return f"p = {p_text(p, alpha)}".replace("= <", "<")
