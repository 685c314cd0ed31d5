"""Which columns to propose for the effort and the satisfaction."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from nrp_pgm.formats.backlogs.adviser import scales
from nrp_pgm.formats.backlogs.reader.grid import Column
from nrp_pgm.formats.backlogs.reader.layout import Layout
from nrp_pgm.formats.backlogs.reader.row_amounts import CLOCK, says_nothing
from nrp_pgm.formats.backlogs.reader.rows import DATE, ends_in_sum, totals_rows
from nrp_pgm.formats.backlogs.vocabulary import HINTS, SCALES, bare, letters
from nrp_pgm.formats.mending import Mend
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.amounts import AmountReader, is_number
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import listing

_LABEL = re.compile(r"(?i)(?!p[0-9]|s[0-9]|prio)[^\W\d]+ ?[0-9.]+")  # "Team 2", but not "P2"


class Hint(NamedTuple):
    """What a heading speaks of: "effort", "satisfaction", "neither" or "unknown"."""

    topic: str
    strength: float


def hint(column: Column) -> Hint:
    """Of the headings for an effort, story points are surest."""
    if column.role in OBJECTIVES:
        return Hint(column.role, 1 if column.role != "effort" or column.says("points") else 0.9)
    for topic, strength, pattern in HINTS:
        if re.search(pattern, bare(column.heading)):
            return Hint(topic, strength)
    return Hint("unknown", 0.1)


def merit(column: Column, objective: str, rows: Collection[int]) -> float:
    """How many of the rows it gives an amount above 0, weighed by its heading and by its kind."""
    topic, strength = hint(column)
    texts = [text for row, text in column.texts.items() if row in rows and not says_nothing(text)]
    if topic == "unknown" and scales.is_scale_of(objective, texts):
        strength = 0.5
    elif topic != objective:
        return 0
    counts = Counter(texts)
    numbers = {text for text in counts if is_number(text) or CLOCK.fullmatch(text)}
    words = [text for text in counts if text not in numbers and not _LABEL.fullmatch(text)]
    proposed = scales.propose(words, objective)
    in_words = sum(counts[word] for word in words if scales.is_covered(word, proposed))
    is_readable = 2 * (in_words + sum(counts[text] for text in numbers)) >= counts.total()
    if not is_readable or _is_serial(column):
        return 0
    in_numbers = sum(counts[text] for text in numbers if text.strip("0.,:"))
    return strength * (in_numbers + 0.75 * in_words)


def holds_titles(column: Column) -> bool:
    """Whether nearly every row has words of its own."""
    texts = {text for text in column.texts.values() if not DATE.match(text)}
    titles = [
        text for text in texts if re.search(r"[^\W\d][.!?)]?( |$)", text) and "://" not in text
    ]
    return len(titles) >= 0.8 * len(column.rows)


def _is_serial(column: Column) -> bool:
    texts = list(column.texts.values())
    numbers = [int(text) for text in texts if re.fullmatch("[0-9]{1,15}", text)]
    return len(numbers) == len(texts) > 5 and all(b == a + 1 for a, b in pairwise(numbers))


def likely_key(layout: Layout) -> Column | None:
    """With no id column, one of keys, or else a first column that gives each row its own number."""
    first = next(column for column in layout.grid.columns if column.texts)
    is_numbering = first.is_unique() and all(map(str.isdecimal, first.texts.values()))
    key = layout.key or (first if is_numbering and first in layout.free() else None)
    is_key = key and (key.says("key") or hint(key).topic == "unknown")
    return key if is_key and "id" not in layout.columns else None


def _possible_totals(layout: Layout) -> set[int]:
    """The rows that are called totals, have no label, or sum a column. No effort is known yet."""
    rows, reader = layout.grid.rows, AmountReader([], None, point_is_decimal=True)
    totals = set(totals_rows(layout, rows, reader))
    labelled = {row for column in layout.playing("id", "name") for row in column.texts}
    if 2 * len(labelled) > len(rows):
        totals.update(set(rows) - labelled)
    last = rows[-1]
    summed = [c for c in layout.grid.columns if len(c.texts) > 3 and c.text(last).strip("0.,")]
    if any(ends_in_sum(column, rows, reader) for column in summed):
        totals.add(last)
    return totals


def in_seconds(column: Column) -> bool:
    """Jira exports its time estimates so."""
    texts = column.texts.values()
    minutes = all(re.fullmatch(r"[0-9]{1,15}", text) and int(text) % 60 == 0 for text in texts)
    return minutes and column.says("seconds") and any(len(text) > 3 for text in texts)


class Candidates:
    """The columns that have no other role. One that is proposed as the effort leaves them."""

    def __init__(self, layout: Layout, free: Sequence[Column], rows: Collection[int]) -> None:
        self.grid = layout.grid
        self.rows = set(rows) - _possible_totals(layout) or set(rows)
        key = likely_key(layout)
        self.free = [column for column in free if column.texts and column is not key]

    def ranking(self, objective: str) -> dict[Column, float]:
        merits = {column: merit(column, objective, self.rows) for column in self.free}
        return {c: merits[c] for c in sorted(merits, key=lambda c: -merits[c]) if merits[c]}

    def effort(self) -> Mend | None:
        """None if nothing looks like an estimate."""
        ranked = list(self.ranking("effort"))
        if not ranked:
            return None
        chosen, assumption = self._choose("effort", ranked)
        formulas = list(map(self.grid.label, chosen))
        if all(map(in_seconds, chosen)):
            formulas = [f"{label}/3600" for label in formulas]
            assumption += " Seconds become hours."
        self.free = [column for column in self.free if column not in chosen]
        self.rows = {row for column in chosen for row in column.texts if row in self.rows}
        return Mend(assumption, columns={"effort": formulas})

    def could_be_effort(self, column: Column) -> bool:
        """Whether most of its texts are amounts or sizes, under a heading that tells nothing."""
        if hint(column).topic != "unknown" or column.says("key") or _is_serial(column):
            return False
        texts = [t for t in column.texts.values() if t.strip("0.,:") and not says_nothing(t)]
        amounts = [t for t in texts if re.match(r"\W?[0-9].{0,24}$", t) and not DATE.match(t)]
        count = len(amounts) + sum(letters(text) in SCALES["sizes"] for text in texts)
        return 2 * count > len(texts) and count >= min(2, len(self.rows))

    def satisfaction(self) -> Mend:
        ranked = list(self.ranking("satisfaction"))
        factors = [c for f in ("reach", "impact", "confidence") for c in self.free if c.says(f)]
        if 1 < len(factors) <= 3 and all(c in factors or c.says("priority") for c in ranked):
            product = "*".join(map(self.grid.label, factors))
            return Mend(f"The satisfaction is {product}.", columns={"satisfaction": product})
        if ranked:
            return self._single(ranked)
        columns = [] if self.grid.is_export else list(filter(self._holds_scores, self.free))
        if len(columns) < 2:
            assumption = "No column is known to tell what a row is worth, so each is worth 1."
            return Mend(assumption, columns={"satisfaction": 1})
        stem = columns[0].heading.rstrip("0123456789")
        family = [column for column in columns if column.heading.rstrip("0123456789") == stem]
        columns = family if len(family) > 1 else columns
        names = [column.heading.replace("=", " ") for column in columns]
        values = {f"value:{n}": self.grid.label(c) for n, c in zip(names, columns, strict=True)}
        assumption = "hold one client's values each, and the clients weigh the same."
        return Mend(f"{listing(names)} {assumption}", columns=values)

    def _single(self, ranked: list[Column]) -> Mend:
        chosen, assumption = self._choose("satisfaction", ranked)
        words = {}
        texts = {text for column in chosen for text in column.texts.values()}
        if ranked[0].says("priority") and all(re.fullmatch(r"[0-9]([.,]0+)?", t) for t in texts):
            turned = scales.reverse_ranks({text[0]: int(text[0]) for text in sorted(texts)})
            if max(turned) <= "4":  # as in Azure DevOps, and in most lists of so few levels
                assumption += " The smallest number is the top priority, so it is worth most."
                words = turned
            else:
                option = ReadOptions(words={"satisfaction": turned})
                assumption += f" Larger is worth more. If it is a rank, add {option}"
        elif ranked[0].says("priority") and ranked[0].holds_numbers():
            assumption += " Larger is worth more."
        columns = {"satisfaction": list(map(self.grid.label, chosen))}
        return Mend(assumption, columns=columns, words={"satisfaction": words})

    def _holds_scores(self, column: Column) -> bool:
        """Whether half the rows have a small number, under a heading that could be a client."""
        has_role = column.role or column.likely_role() or column.says("link") or column.says("key")
        if has_role or not column.heading or hint(column).topic != "unknown" or _is_serial(column):
            return False
        scores = [t for t in column.texts.values() if re.fullmatch(r"[0-9]{1,3}([.,][0-9]+)?", t)]
        return column.holds_numbers() and 2 * len(scores) >= len(self.rows)

    def _choose(self, objective: str, ranked: list[Column]) -> tuple[list[Column], str]:
        """The best, with fields in its unit that fill its gaps, as Jira's do; and that in words."""

        def in_points(column: Column) -> bool:
            is_scrum = self.grid.is_export and column.says("scrum_points")
            return column.role != "satisfaction" and (is_scrum or column.says("points"))

        best = ranked[0]
        chosen = [best]
        for column in ranked[1:]:
            is_alike = column.heading == best.heading or (in_points(best) and in_points(column))
            if is_alike and set(column.texts).difference(*(c.texts for c in chosen)):
                chosen.append(column)
        text = ", or else ".join(repr(self.grid.label(column)) for column in chosen)
        if others := [repr(self.grid.label(column)) for column in ranked if column not in chosen]:
            text += f", and not {listing(others, 4)}"
        return chosen, f"The {objective} is {text}."
