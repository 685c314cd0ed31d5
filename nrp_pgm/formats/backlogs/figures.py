"""A row's effort, satisfaction and values: from numbers, from words, and through formulas."""

import re
from collections import defaultdict
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from statistics import median_low

from nrp_pgm.formats.backlogs import advice, scales
from nrp_pgm.formats.backlogs.columns import Column, Formula
from nrp_pgm.formats.backlogs.faults import Faults
from nrp_pgm.formats.backlogs.layout import Layout
from nrp_pgm.formats.mending import Mend
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.amounts import Ambiguous, AmountReader, is_number
from nrp_pgm.formats.sheets.sheet import folded, one_line
from nrp_pgm.formats.sheets.survey import UNCALCULATED, is_failure
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import Exact, Number, amount, exact, plain

_DECIMALS = 6  # of a quotient, which must be summed exactly
_MOST_WORDS = 60  # in a proposed command


class Figures:
    """Reads the numeric cells of a table. A cell at fault counts as 1, so that reading goes on."""

    def __init__(self, layout: Layout, faults: Faults) -> None:
        self.layout, self.faults = layout, faults
        self.table, self.options = layout.table, layout.options
        numeric = [
            column
            for role, columns in layout.columns.items()
            if role in layout.formulas or role.startswith("weight:")
            for column in columns
        ]
        sheet, rows = self.table.sheet, self.table.rows
        cells = (column.cell(row) for row in rows for column in numeric)
        self.amounts = AmountReader(cells, self.options.decimal, sheet.point_is_decimal)
        mark = "," if sheet.delimited and not sheet.point_is_decimal else "."
        self._mark = Mend(f"The decimal mark is {mark!r}.", decimal=mark)
        self._words = self._words_by_column()
        self._used: dict[Column, dict[str, Number]] = defaultdict(dict)
        self._strange: dict[tuple[str, Column], dict[int, str]] = defaultdict(dict)
        self._remarks: dict[str, None] = {}

    def read(self, row: int, role: str) -> Number | None:
        """The value of the role's first formula whose cells are all filled, or None."""
        for formula in self.layout.formulas.get(role, ()):
            if (value := self._evaluate(row, role, formula)) is not None:
                return value
        return None

    def number(self, row: int, column: Column, what: str = "this") -> Number:
        """A cell that must be a plain number."""
        try:
            return self.amounts.read(column.cell(row), what)
        except ProblemError as error:
            self._fault(row, column, error)
            return 1

    def notes(self) -> list[str]:
        notes = [
            f"Assumed: the {role} is {', or else '.join(f.text for f in formulas)}"
            + " in every row" * (not self.layout.columns[role])
            + "."
            for role, formulas in self.layout.formulas.items()
            if len(formulas) > 1 or len(formulas[0].factors) > 1 or not formulas[0].columns
        ]
        for column, used in self._used.items():
            pairs = [f"{word} = {n}" for word, n in sorted(used.items(), key=lambda p: p[1])]
            notes.append(f"Assumed: in {column.heading!r}, {listing(pairs, _MOST_WORDS)}.")
        for formula in self.layout.formulas["effort"]:
            if len(formula.factors) == 1 and any(map(advice.in_seconds, formula.columns)):
                hours = ReadOptions(columns={"effort": f"{formula.text}/3600"})
                notes.append(f"The effort seems to be in seconds. For hours, give {hours}")
        return [*notes, *self._remarks]

    def report_words(self) -> None:
        """Add a fault for each word that has no number, with the numbers that we would propose."""
        for (role, column), cells in self._strange.items():
            mends = self._mends(role, column, list(dict.fromkeys(cells.values())))
            for row, word in cells.items():
                cause = f"the {role.partition(':')[0]} must be a number, not"
                self.faults.add(row, column, cause, repr(word[:40]), mends.get(word))

    def _evaluate(self, row: int, role: str, formula: Formula) -> Number | None:
        numbers = [
            self._cell(row, role, factor) if isinstance(factor, Column) else factor
            for _, factor in formula.factors
        ]
        if len(numbers) == 1:
            return numbers[0]
        value = Fraction(1)
        for (operator, factor), number in zip(formula.factors, numbers, strict=True):
            if number is None:
                return None
            if operator == "/" and not number and isinstance(factor, Column):
                self.faults.add(row, factor, f"the {role} would be divided by zero")
                return 1
            value = value * exact(number) if operator == "*" else value / exact(number)
        if any(o == "/" for o, _ in formula.factors) and round(value, _DECIMALS) != value:
            self._remarks[f"Assumed: the {role} is rounded to {_DECIMALS} decimals."] = None
            value = round(value, _DECIMALS)
        try:
            return amount(plain(value), f"the {role}")
        except ProblemError as error:
            self.faults.add(row, next(iter(formula.columns), None), str(error))
            return 1

    def _cell(self, row: int, role: str, column: Column) -> Number | None:
        cell, words = column.cell(row), self._words[role, column]
        if words and (key := _key(column.text(row))) in words:
            return self._word(column, words[key])
        if is_number(cell.strip()) if isinstance(cell, str) else _is_numeric(cell):
            return self.number(row, column, f"the {role.partition(':')[0]}")
        text = column.text(row)
        if text in scales.DASHES and role == "satisfaction" and not self.layout.clients("value:"):
            return 0
        if scales.says_nothing(text):
            return None
        if role == "effort" and (hours := _hours(cell)) is not None:
            self._remarks[f"Assumed: in {column.heading!r}, a time such as 1:30 is 1.5."] = None
            return plain(round(hours, _DECIMALS))
        terms = scales.quantity(text)
        if terms and all(_key(unit) in words for _, units in terms for unit in units):
            try:
                return amount(plain(sum(self._term(column, words, *t) for t in terms)), text)
            except ProblemError as error:
                self._fault(row, column, error)
        elif is_failure(text) or isinstance(cell, date | time | timedelta):
            mend = advice.dropping(self.table, column, [text]) if text != UNCALCULATED else None
            self.faults.add(row, column, f"the {role} must be a number, not", repr(text), mend)
        else:
            self._strange[role, column][row] = one_line(text)
        return 1

    def _term(
        self, column: Column, words: dict[str, tuple[str, Number]], digits: str, units: list[str]
    ) -> Exact:
        value = exact(self.amounts.read(digits, "this"))
        for unit in units:
            value *= exact(self._word(column, words[_key(unit)]))
        return value

    def _word(self, column: Column, pair: tuple[str, Number]) -> Number:
        return self._used[column].setdefault(*pair)

    def _fault(self, row: int, column: Column, error: ProblemError) -> None:
        self.faults.add(
            row, column, str(error), mend=self._mark if isinstance(error, Ambiguous) else None
        )

    def _words_by_column(self) -> dict[tuple[str, Column], dict[str, tuple[str, Number]]]:
        """Words for a heading win over those for a figure, and those over the general ones."""
        given, named = self.options.words, self.table.named
        for scope in given:
            if scope not in ("", *OBJECTIVES) and not named(scope):
                raise ProblemError(f"words are given for a column, but {self.table.no_such(scope)}")
        headed = [scope for scope in given if scope not in ("", *OBJECTIVES)]
        return {
            (role, column): {
                _key(word): (word, number)
                for scope in ("", _figure(role), *(s for s in headed if column in named(s)))
                for word, number in given.get(scope, {}).items()
            }
            for role in self.layout.formulas
            for column in self.layout.columns[role]
        }

    def _mends(self, role: str, column: Column, words: list[str]) -> dict[str, Mend]:
        """The mend for each word that has one."""
        figure, label = _figure(role), self.table.label(column)
        has_own_scale = len(self.layout.columns[role]) > 1 and ":" not in label
        scope = label if has_own_scale else figure
        if role.startswith("value:"):  # all clients share a scale
            shared = (cells for (r, _), cells in self._strange.items() if r.startswith("value:"))
            words = list(dict.fromkeys(word for cells in shared for word in cells.values()))
            label = "the values"
        has_numbers = any(map(is_number, column.texts.values()))
        numbers = scales.propose(words, figure, has_numbers)
        unranked = [word for word in words if not scales.is_covered(word, numbers)]
        if len(numbers) > _MOST_WORDS or len(unranked) > 2 * advice.MOST_UNRANKED_WORDS:
            return {}
        mends: dict[str, Mend] = {}
        assumption = f"In {label}, {', '.join(f'{w} = {n}' for w, n in numbers.items())}."
        if has_numbers and any(word not in numbers for word in words if word not in unranked):
            assumption += " A number with no unit stays as it is."
        shown = listing(list(map(repr, unranked)))
        if unranked and figure == "effort" and (numbers or has_numbers):
            mends = dict.fromkeys(unranked, advice.dropping(self.table, column, unranked))
            words = [word for word in words if word not in unranked]
        elif unranked:
            filler = median_low(numbers.values()) if numbers else 0 if has_numbers else 1
            doubt = f"In {label}, the worth of {shown} is not known: {filler} only holds its place."
            assumption = f"{assumption} {doubt}" if numbers else doubt
            numbers |= dict.fromkeys(unranked, filler)
        return mends | dict.fromkeys(words, Mend(assumption, words={scope: numbers}))


def _figure(role: str) -> str:
    return "effort" if role == "effort" else "satisfaction"


def _key(word: str) -> str:
    """A word as it is matched. The number 1.0 is the word 1."""
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", folded(one_line(word)).replace("’", "'"))


def _is_numeric(cell: object) -> bool:
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def _hours(cell: object) -> Fraction | None:
    """The hours in a duration such as 1:30."""
    if isinstance(cell, timedelta):
        return Fraction(round(cell.total_seconds()), 3600) if cell >= timedelta() else None
    if clock := scales.CLOCK.fullmatch(str(cell).strip()):
        hours, minutes, seconds = map(int, clock.groups("0"))
        return hours + Fraction(60 * minutes + seconds, 3600)
    return None
