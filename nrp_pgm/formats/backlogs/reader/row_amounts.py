"""A row's effort, satisfaction, values and uses: from numbers, from words, and through formulas."""

import re
from collections import defaultdict
from datetime import date, time, timedelta
from fractions import Fraction
from math import prod

from nrp_pgm.formats.backlogs.reader.faults import CellFault, Kind
from nrp_pgm.formats.backlogs.reader.grid import Column, Formula
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.backlogs.vocabulary import WORDS
from nrp_pgm.formats.sheets.amounts import Ambiguous, AmountReader, is_number
from nrp_pgm.formats.sheets.sheet import folded, one_line
from nrp_pgm.formats.sheets.survey import UNCALCULATED, is_failure
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import Exact, Number, amount, exact, plain

MOST_WORDS = 60  # in a note, or in a proposed command
CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")

_DECIMALS = 6  # of a quotient, which must be summed exactly
_TERM = re.compile(
    r"([~≈<>$€£¥]?)\s*([0-9]+(?:[.,][0-9]+)*)\s*((?:[^\W\d]+(?:[ -][^\W\d]+)?|[%$€£¥+?])?)\.?\s*"
)


class RowAmounts:
    """Reads the numeric cells of a table. A cell at fault counts as 1, so that reading goes on."""

    def __init__(self, layout: Layout, faults: list[CellFault]) -> None:
        self.layout, self.faults = layout, faults
        prefixes = ("weight:", "capacity:")
        roles = [r for r in layout.columns if r in layout.formulas or r.startswith(prefixes)]
        cells = (column.cell(row) for column in layout.playing(*roles) for row in column.texts)
        point_is_decimal = layout.grid.sheet.point_is_decimal
        self.reader = AmountReader(cells, layout.options.decimal, point_is_decimal)
        self.remarks: dict[str, None] = {}  # further notes, each once
        self._words = self._words_by_column()
        self._filled = self._roles_by_row()
        self._used: dict[Column, dict[str, Number]] = defaultdict(dict)

    def read(self, row: int, role: str) -> Number | None:
        """The value of the role's first formula whose cells are all filled, or None."""
        for formula in self.layout.formulas.get(role, ()):
            if (value := self._evaluate(row, role, formula)) is not None:
                return value
        return None

    def read_each(self, row: int, prefix: str) -> dict[str, Number]:
        """By client or resource, the row's amounts under a prefix such as "use:"."""
        roles = [role for role in self._filled[row] if role.startswith(prefix)]
        amounts = {role.removeprefix(prefix): self.read(row, role) for role in roles}
        return {name: number for name, number in amounts.items() if number is not None}

    def number(self, row: int, column: Column, what: str = "this") -> Number:
        """A cell that must be a plain number."""
        try:
            return self.reader.read(column.cell(row), what)
        except ProblemError as error:
            self._fault(row, column, error)
            return 1

    def notes(self) -> list[str]:
        notes = []
        for role, formulas in self.layout.formulas.items():
            if len(formulas) > 1 or len(formulas[0].factors) > 1 or not formulas[0].columns:
                text = ", or else ".join(formula.text for formula in formulas)
                where = "" if self.layout.columns[role] else " in every row"
                notes.append(f"Assumed: the {role} is {text}{where}.")
        for column, used in self._used.items():
            pairs = [f"{word} = {n}" for word, n in sorted(used.items(), key=lambda p: p[1])]
            notes.append(f"Assumed: in {column.heading!r}, {listing(pairs, MOST_WORDS)}.")
        return notes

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
                self.faults.append(CellFault(row, factor, f"the {role} would be divided by zero"))
                return 1
            value = value * exact(number) if operator == "*" else value / exact(number)
        if any(o == "/" for o, _ in formula.factors) and round(value, _DECIMALS) != value:
            self.remarks[f"Assumed: the {role} is rounded to {_DECIMALS} decimals."] = None
            value = round(value, _DECIMALS)
        try:
            return amount(plain(value), f"the {role}")
        except ProblemError as error:
            self.faults.append(CellFault(row, next(iter(formula.columns), None), str(error)))
            return 1

    def _cell(self, row: int, role: str, column: Column) -> Number | None:
        text, words = column.text(row), self._words[role, column]
        what = f"the {role.partition(':')[0]}"
        if words and _key(text) in words:
            return self._word(role, column, text)
        if is_number(text):
            return self.number(row, column, what)
        if text in WORDS["dash"] and role == "satisfaction" and not self.layout.clients("value:"):
            return 0
        is_use = role.startswith("use:")
        if is_use and text.lower() in WORDS["no_use"]:
            self.remarks[f"Assumed: in {column.heading!r}, {text!r} is 0."] = None
            return None
        # A use that is yet to be estimated must not pass for 0.
        if says_nothing(text) and not (is_use and text.lower() in WORDS["unknown"]):
            return None
        if objective_of(role) == "effort" and (clock := CLOCK.fullmatch(text)):
            self.remarks[f"Assumed: in {column.heading!r}, a time such as 1:30 is 1.5."] = None
            hours, minutes, seconds = map(int, clock.groups("0"))
            return plain(round(hours + Fraction(60 * minutes + seconds, 3600), _DECIMALS))
        terms, cause = quantity(text), f"{what} must be a number, not"
        if terms and all(_key(unit) in words for _, units in terms for unit in units):
            try:
                total: Exact = 0
                for digits, units in terms:
                    count = exact(self.reader.read(digits, "this"))
                    total += count * prod(exact(self._word(role, column, unit)) for unit in units)
                return amount(plain(total), text)
            except ProblemError as error:
                self._fault(row, column, error)
        elif is_failure(text) or isinstance(column.cell(row), date | time | timedelta):
            kind: Kind = "other" if text == UNCALCULATED else "unreadable"
            self.faults.append(CellFault(row, column, cause, repr(text), kind))
        else:
            word = repr(one_line(text)[:40])
            self.faults.append(CellFault(row, column, cause, word, "word", role))
        return 1

    def _word(self, role: str, column: Column, text: str) -> Number:
        """The number that the user gave for a word, which the notes then list."""
        return self._used[column].setdefault(*self._words[role, column][_key(text)])

    def _fault(self, row: int, column: Column, error: ProblemError) -> None:
        kind: Kind = "decimal mark" if isinstance(error, Ambiguous) else "other"
        self.faults.append(CellFault(row, column, str(error), kind=kind))

    def _roles_by_row(self) -> dict[int, list[str]]:
        """Those that may have an amount, so that the empty cells of a wide table cost little."""
        roles = defaultdict(list)
        for role, columns in self.layout.columns.items():
            if not (formulas := self.layout.formulas.get(role)):
                continue
            has_constant = not all(formula.columns for formula in formulas)
            has_word_for_empty = any("" in self._words[role, column] for column in columns)
            filled = {row for column in columns for row in column.texts}
            for row in self.layout.grid.rows if has_constant or has_word_for_empty else filled:
                roles[row].append(role)
        return roles

    def _words_by_column(self) -> dict[tuple[str, Column], dict[str, tuple[str, Number]]]:
        """Words for a heading win over those for an objective, and those over the general ones."""
        given, grid = self.layout.options.words, self.layout.grid
        headed = [scope for scope in given if scope not in ("", *OBJECTIVES)]
        if unknown := [scope for scope in headed if not grid.named(scope)]:
            raise ProblemError(f"words are given for a column, but {grid.no_such(unknown[0])}")
        words = {}
        for role in self.layout.formulas:
            for column in self.layout.columns[role]:
                scopes = ["", objective_of(role), *(s for s in headed if column in grid.named(s))]
                pairs = [pair for scope in scopes for pair in given.get(scope, {}).items()]
                words[role, column] = {_key(word): (word, number) for word, number in pairs}
        return words


def says_nothing(text: str) -> bool:
    """Whether the text only stands in for an amount, as "-" and "TBD" do."""
    return not text or text in WORDS["dash"] or text.lower() in WORDS["unknown"]


def quantity(text: str) -> list[tuple[str, list[str]]] | None:
    """The terms of "1w 2d" or "$5k", each as its digits and its units; None for other text."""
    terms = []
    at = 0
    while at < len(text) <= 60 and (term := _TERM.match(text, at)):
        terms.append((term[2], [unit for unit in (term[1], term[3]) if unit]))
        at = term.end()
    return terms if terms and at == len(text) and all(units for _, units in terms) else None


def objective_of(role: str) -> str:
    """The one whose words the role's cells are in."""
    return "effort" if role == "effort" or role.startswith("use:") else "satisfaction"


def _key(word: str) -> str:
    """A word as it is matched. The number 1.0 is the word 1."""
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", folded(one_line(word)).replace("’", "'"))
