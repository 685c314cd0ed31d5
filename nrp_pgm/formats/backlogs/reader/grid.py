"""A sheet as columns under a header, and the ways in which a user can name them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nrp_pgm.formats.backlogs.reader.headings import (
    LINK_ROLES,
    find_header,
    role_of,
    tracker_role,
)
from nrp_pgm.formats.backlogs.vocabulary import WORDS, bare, fits, own_headings
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.formats.sheets.sheet import (
    MOST_COLUMNS,
    Sheet,
    as_text,
    check_cells,
    column_letters,
    folded,
    one_line,
)
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import suggestion
from nrp_pgm.problem.numbers import Number, amount

_RELATION = re.compile(  # "Blocked by #11", "Precedes (2 days) #12", "blocks: LIB-3"
    r"([^\W\d][^\d#():]{0,40}?)(?: \(-?[0-9]+ \w+\))?:? (#[0-9]+|[A-Z][A-Z0-9_]*-[0-9]+)"
)


class Column:
    """The cells under a heading."""

    def __init__(self, sheet: Sheet, index: int, heading: str, rows: Sequence[int]) -> None:
        self.sheet, self.index, self.rows = sheet, index, rows
        self.heading = one_line(heading)
        self.role = role_of(heading)

    def cell(self, row: int) -> Any:
        return self.sheet.cell(row, self.index)

    def text(self, row: int) -> str:
        return self.texts.get(row, "")

    @cached_property
    def texts(self) -> dict[int, str]:
        """The text of each row that has any."""
        grid, at = self.sheet.rows, self.index
        filled = (row for row in self.rows if at < len(grid[row]) and grid[row][at] != "")
        return {row: text for row in filled if (text := self.sheet.text(row, at))}

    def says(self, pattern: str) -> bool:
        """Whether the heading fits the vocabulary's pattern of this name."""
        return fits(bare(self.heading), pattern)

    def holds_numbers(self) -> bool:
        texts = [text for text in self.texts.values() if text not in WORDS["dash"]]
        return 2 * sum(map(is_number, texts)) > len(texts)

    def is_unique(self) -> bool:
        """Whether most rows have a text, and no two the same."""
        return len(set(self.texts.values())) == len(self.texts) > len(self.rows) / 2

    def likely_role(self) -> str | None:
        """Its role in a tracker's export. A "Blocking" of yes or no holds no links."""
        role = tracker_role(self.heading)
        is_flag = role in LINK_ROLES and any(bare(t) in WORDS["flag"] for t in self.texts.values())
        return None if is_flag else role

    def __str__(self) -> str:
        return self.heading or f"column {column_letters(self.index)} (no heading)"


class Relation(Column):
    """The keys that follow one verb in a column of relations, as in "Blocked by #11"."""

    def __init__(self, whole: Column, verb: str, keys: Mapping[int, list[str]]) -> None:
        heading = f"{whole.heading}: {verb}" if verb else whole.heading
        super().__init__(whole.sheet, whole.index, heading, whole.rows)
        self.role = _link_role(verb) if verb else whole.role
        self.verb = verb
        self.is_no_link = bare(verb) in WORDS["no_link"]
        self.texts = {row: "; ".join(some) for row, some in keys.items()}


@dataclass(frozen=True)
class Formula:
    """A product or quotient of columns and numbers. Most are a single column."""

    text: str
    factors: tuple[tuple[str, Column | Number], ...]  # each after its "*" or "/"

    @property
    def columns(self) -> list[Column]:
        return [factor for _, factor in self.factors if isinstance(factor, Column)]


class Grid:
    """The header of a sheet, the rows below it that are not empty, and its columns."""

    def __init__(self, sheet: Sheet, mapping: Mapping[str, Sequence[str]]) -> None:
        self.sheet = sheet
        self.known, self.header = find_header(sheet, mapping)
        self.place = sheet.place(self.header)
        if sheet.rows and len(sheet.rows[self.header]) > MOST_COLUMNS:
            raise ProblemError(f"the table is past the limit of {MOST_COLUMNS:,} columns")
        below = range(self.header + 1, len(sheet.rows))
        self.rows = [row for row in below if any(map(_has_content, sheet.rows[row]))]
        width = min(max(map(len, sheet.rows[self.header :]), default=0), MOST_COLUMNS)
        check_cells(len(self.rows) * width)  # short rows count in full, as in a workbook
        columns = [Column(sheet, c, sheet.text(self.header, c), self.rows) for c in range(width)]
        self.own_headings = own_headings([column.heading for column in columns])
        self.is_export = bool(self.own_headings)
        is_ours = any(column.role == "problem:format" for column in columns)
        self.columns = columns if is_ours else [part for c in columns for part in _by_verb(c)]
        self._headed: dict[str, list[Column]] = defaultdict(list)
        for column in self.columns:
            self._headed[folded(column.heading)].append(column)

    def named(self, text: str) -> list[Column]:
        """The columns under a heading. "Points@AB" is the one of them in column AB, as is "@AB"."""
        if found := self._headed.get(folded(one_line(text))):
            return found
        if "@" not in text:
            return []
        heading, _, letters = text.strip().rpartition("@")
        found = self._headed.get(folded(one_line(heading)), []) if heading else self.columns
        return [column for column in found if column_letters(column.index) == letters]

    def label(self, column: Column) -> str:
        """What names this column, and no other that has content, on either side of an "="."""
        if "=" in column.heading:
            return f"@{column_letters(column.index)}"
        alone = all(other is column or not other.texts for other in self.named(column.heading))
        at = "" if alone and column.heading else f"@{column_letters(column.index)}"
        return column.heading + at

    def no_such(self, text: str) -> str:
        hint = suggestion(text, [column.heading for column in self.columns])
        return f"no column is headed {text!r}{hint}"

    def formula(self, text: str) -> Formula:
        """Parse "reach * impact / 100". A heading may itself hold a * or a /."""
        parts = ["*", *re.split(r"([*/×÷])", text)]
        factors: list[tuple[str, Column | Number]] = []
        start = 1
        while start < len(parts):
            ends = range(len(parts), start, -2)  # the longest heading first
            names = ((end, "".join(parts[start:end]).strip()) for end in ends)
            end, name = next(((e, n) for e, n in names if n and self.named(n)), (start + 1, ""))
            operator = "/" if parts[start - 1] in "/÷" else "*"
            factors.append((operator, self._only(name) if name else self._number(parts[start])))
            start = end + 1
        if ("/", 0) in factors:
            raise ProblemError(f"{text!r} divides by zero")
        return Formula(one_line(text), tuple(factors))

    def _only(self, name: str) -> Column:
        found = self.named(name)
        first, *others = [column for column in found if column.texts] or found[:1]
        if others:
            raise ProblemError(
                f"{len(others) + 1} columns are headed {name!r}; name one as {self.label(first)!r}"
            )
        return first

    def _number(self, text: str) -> Number:
        if not re.fullmatch(r"[0-9]{1,15}\.?[0-9]*|\.[0-9]+", text := text.strip()):
            raise ProblemError(self.no_such(text))
        return amount(float(text), text)


def _has_content(cell: object) -> bool:
    """The rule below a header, as in Markdown, is no content."""
    text = as_text(cell)
    return bool(text) and not (text.startswith(("---", ":--")) and not text.strip("-:"))


def _link_role(verb: str) -> str | None:
    role = role_of(verb) or tracker_role(verb)
    return role if role in LINK_ROLES else None


def _is_known(verb: str) -> bool:
    return bool(_link_role(verb)) or bare(verb) in WORDS["no_link"]


def _by_verb(column: Column) -> list[Column]:
    """A column for each verb, if the cells say how each key is related. Else the column itself."""
    is_link = column.role in LINK_ROLES
    if column.role and not is_link:
        return [column]
    keys: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for row, text in column.texts.items():
        for item in filter(None, map(str.strip, re.split(r"[,;\n]", text))):
            match = _RELATION.fullmatch(item)
            verb = match[1].capitalize() if match else ""
            if match and (not is_link or _is_known(verb)):
                keys[verb][row].append(match[2])
            elif is_link:
                keys[""][row].append(item)
            else:
                return [column]
    verbs = [verb for verb in keys if verb]
    if not any(_is_known(verb) or len(verbs) > 1 for verb in verbs):
        return [column]  # such as "Sprint #3"
    return [Relation(column, verb, keys[verb]) for verb in ("", *verbs)]
