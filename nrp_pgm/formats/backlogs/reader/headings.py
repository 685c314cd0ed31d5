"""The role that a heading has by itself, and the row that holds the headings."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from nrp_pgm.formats.backlogs.vocabulary import (
    ROLES,
    TRACKER_ROLES,
    WORDS,
    bare,
    fits,
    own_headings,
)
from nrp_pgm.formats.capacities import without_unit
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.formats.sheets.sheet import MOST_COLUMNS, ROWS_SEARCHED, Sheet, as_text, folded

LINK_ROLES = ("requires", "precedes", "together_with", "excludes")
PROBLEM_ROLES = ("problem:format", "problem:name", "problem:budget")
EFFECT_ROLES = ("effect:when", "effect:effort", "effect:satisfaction")


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    """The role that a heading has by itself."""
    if len(heading) > 200:
        return None
    key = folded(heading)
    if key in PROBLEM_ROLES or key in EFFECT_ROLES:
        return key
    if named := re.fullmatch(r"(?is)(value|weight|use|capacity)\s*:\s*(\S.*)", heading.strip()):
        return f"{named[1].lower()}:{named[2]}"
    if re.fullmatch(r"c[0-9]+", key):
        return f"value:{key}"
    key = re.sub(r"[_-]", " ", re.sub(r"\.[0-9]+$", "", key))  # pandas numbers repeated headings
    key = re.sub(r"^custom field \((.*)\)$", r"\1", key).rstrip(":* ")
    with_unit = ROLES.get(without_unit(key))  # "Effort (days)"
    if with_unit and with_unit not in LINK_ROLES:
        return with_unit
    # "Depends on 2" and "Successor ID" hold links, but "Dependencies (count)" does not.
    ending = r" ?([0-9]+|\((ids?|keys?)\))$|(?<=sor|ors| on| by) (ids?|keys?)$"
    link = ROLES.get(re.sub(ending, "", key))
    return link if link in LINK_ROLES else ROLES.get(key)


def tracker_role(heading: str) -> str | None:
    """The role that a heading has in a tracker's export."""
    text = bare(heading)
    if fits(text, "tree_level"):
        return "name"
    if fits(text, "blocks") and fits(text, "inward"):
        return "requires"
    if fits(text, "blocks") and fits(text, "outward"):
        return "precedes"
    return TRACKER_ROLES.get(text)


def team_heading(heading: str) -> str | None:
    """Which of the headings for a row's team this is. They have no role by themselves."""
    text = re.sub(r"\.[0-9]+$", "", bare(heading)).rstrip(":* ")
    return text if text in WORDS["team"] else None


def find_header(sheet: Sheet, mapping: Mapping[str, Sequence[str]]) -> tuple[int, int]:
    """The header's row, after the number of roles in it.

    It is the row with the most roles. One role alone may be a cell such as "Story", so failing
    two, and any heading that the user named, it is the first row that is about as wide as any.
    """
    given = [text for some in mapping.values() for text in some]
    parts = [part for text in given for part in re.split(r"[*/]|@[A-Z]+$", text)]
    named = set(map(folded, given + parts)) - {""}
    rows: list[_Row] = []
    filled = ((r, cells) for r, cells in enumerate(sheet.rows) if any(map(as_text, cells)))
    for row, cells in islice(filled, ROWS_SEARCHED):
        columns = (c for c, cell in enumerate(cells[:MOST_COLUMNS]) if cell != "")
        texts = {column: text for column in columns if (text := sheet.text(row, column))}
        chosen = {t for t in texts.values() if named and len(t) < 1000 and folded(t) in named}
        if rows:  # a number that the user gave is a heading only in the first row
            chosen = {text for text in chosen if not re.fullmatch(r"[0-9.]+", text)}
        numbers = {column for column, text in texts.items() if is_number(text)}
        rows.append(_Row(row, set(texts), numbers, chosen, _roles(texts.values(), chosen)))
    if not rows:
        return 0, 0
    counts = Counter(column for row in rows for column in row.numbers)
    numeric = {column for column, count in counts.items() if 2 * count >= len(rows)}
    rows = [row._replace(roles=set()) if row.is_data(numeric) else row for row in rows]
    best = max(rows, key=_Row.known)
    if best.known() < 2:
        wide = 0.6 * max(len(row.filled) for row in rows)
        likely = [row for row in rows if row.chosen] or rows
        best = max(likely, key=lambda row: (len(row.filled) > wide, bool(row.roles - {"name"})))
    return best.known(), best.number


class _Row(NamedTuple):
    number: int
    filled: set[int]  # the columns in which it has a text
    numbers: set[int]  # and those in which that is a number
    chosen: set[str]  # the headings that the user named
    roles: set[str]  # of the others

    def known(self) -> int:
        return len(self.chosen | self.roles)

    def is_data(self, numeric: set[int]) -> bool:
        """Whether it has only numbers where most rows do. Then its "C1" or "Cost" is no heading."""
        is_complete = self.chosen or self.roles >= {"effort", "satisfaction"}
        cells = self.filled & numeric
        return bool(cells) and cells <= self.numbers and not is_complete


def _roles(cells: Iterable[str], chosen: set[str]) -> set[str]:
    texts = [text for text in cells if len(text) <= 200]
    others = [text for text in texts if text not in chosen]
    if own_headings(texts):
        return set(filter(None, (role_of(text) or tracker_role(text) for text in others)))
    return set(filter(None, map(role_of, others)))
