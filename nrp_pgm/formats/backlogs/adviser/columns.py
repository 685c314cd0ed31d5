"""Which columns to propose for the effort and the satisfaction."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from nrp_pgm.formats.backlogs.adviser import scales
from nrp_pgm.formats.backlogs.reader.grid import Column, Grid
from nrp_pgm.formats.backlogs.reader.headings import tracker_role
from nrp_pgm.formats.backlogs.reader.row_amounts import CLOCK, says_nothing
from nrp_pgm.formats.mending import Mend
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.problem.errors import listing


def merit(column: Column, objective: str, rows: Collection[int]) -> float:
    """How many of the rows it gives an amount above 0, weighed by its heading and by its kind."""
    topic, strength = column.hint
    if topic == "unknown" and scales.is_scale_of(objective, set(column.texts.values())):
        strength = 0.5
    elif topic != objective:
        return 0
    counts = Counter(text for row, text in column.texts.items() if row in rows)
    numbers = {text for text in counts if is_number(text) or CLOCK.fullmatch(text)}
    words = [text for text in counts if text not in numbers and not says_nothing(text)]
    proposed = scales.propose(words, objective)
    unranked = {word for word in words if not scales.is_covered(word, proposed)}
    is_scale = (
        strength >= 0.7
        and len(words) <= scales.MOST_UNRANKED_WORDS
        and all(re.fullmatch(r"[^0-9\s]+( [^0-9\s]+){0,2}", word) for word in unranked)
    )
    worth = dict.fromkeys(words, 0.75) | dict.fromkeys(unranked, 0.3 if is_scale else 0)
    in_numbers = sum(counts[text] for text in numbers if text.strip("0.,:"))
    in_words = sum(counts[word] * worth[word] for word in words)
    return strength * (in_numbers + in_words)


def in_seconds(column: Column) -> bool:
    """Jira exports its time estimates so."""
    texts = column.texts.values()
    minutes = all(re.fullmatch(r"[0-9]{1,15}", text) and int(text) % 60 == 0 for text in texts)
    return minutes and column.says("seconds") and any(len(text) > 3 for text in texts)


class Candidates:
    """The columns that have no other role. One that is proposed as the effort leaves them."""

    def __init__(self, grid: Grid, free: Sequence[Column], rows: Collection[int]) -> None:
        self.grid, self.rows = grid, rows
        self.free = [column for column in free if column.texts]

    def ranking(self, objective: str) -> dict[Column, float]:
        merits = {column: merit(column, objective, self.rows) for column in self.free}
        return {c: merits[c] for c in sorted(merits, key=lambda c: -merits[c]) if merits[c]}

    def effort(self, has_satisfaction: bool) -> Mend | None:
        """None if nothing looks like an estimate."""
        ranked = list(self.ranking("effort"))
        if not ranked:
            unexplained = self._unexplained()
            kept_for_satisfaction = 0 if has_satisfaction or self.ranking("satisfaction") else 1
            if len(unexplained) <= kept_for_satisfaction:
                return None
            ranked = unexplained[:1]
        chosen = self._with_fallbacks(ranked)
        formulas = list(map(self.grid.label, chosen))
        assumption = self._described("effort", chosen, ranked)
        if all(map(in_seconds, chosen)):
            formulas = [f"{label}/3600" for label in formulas]
            assumption += " Seconds become hours."
        self.free = [column for column in self.free if column not in chosen]
        self.rows = {row for column in chosen for row in column.texts if row in self.rows}
        return Mend(assumption, columns={"effort": formulas})

    def satisfaction(self) -> Mend:
        ranked = list(self.ranking("satisfaction"))
        factors = [c for f in ("reach", "impact", "confidence") for c in self.free if c.says(f)]
        if 1 < len(factors) <= 3 and all(c in factors or c.says("priority") for c in ranked):
            product = "*".join(map(self.grid.label, factors))
            return Mend(f"The satisfaction is {product}.", columns={"satisfaction": product})
        if ranked:
            return self._single(ranked)
        columns = self._unexplained()
        if not columns:
            assumption = "No column tells what a row is worth, so each is worth 1."
            return Mend(assumption, columns={"satisfaction": 1})
        if len(columns) == 1:
            return self._single(columns)
        stem = columns[0].heading.rstrip("0123456789")
        family = [column for column in columns if column.heading.rstrip("0123456789") == stem]
        columns = family if len(family) > 1 else columns
        names = [column.heading.replace("=", " ") for column in columns]
        values = {f"value:{n}": self.grid.label(c) for n, c in zip(names, columns, strict=True)}
        assumption = "hold one client's values each, and the clients weigh the same."
        return Mend(f"{listing(names)} {assumption}", columns=values)

    def _single(self, ranked: list[Column]) -> Mend:
        chosen = self._with_fallbacks(ranked)
        assumption = self._described("satisfaction", chosen, ranked)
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

    def _unexplained(self) -> list[Column]:
        """Columns of numbers under headings that say nothing. Exports have too many to try."""
        if self.grid.is_export:
            return []
        key = self.grid.key_among(self.free)
        keys = [column for column in self.grid.columns if column is key or column.role == "id"]
        ids = {text for column in keys for text in column.texts.values()}

        def is_unexplained(column: Column) -> bool:
            has_role = column is key or column.role or tracker_role(column.heading)
            if has_role or not column.heading or column.hint.topic != "unknown":
                return False
            may_link = len(column.texts) < len(self.rows) and ids.issuperset(column.texts.values())
            return column.holds_numbers() and not may_link

        return list(filter(is_unexplained, self.free))

    def _with_fallbacks(self, ranked: list[Column]) -> list[Column]:
        """The best, and other fields in the same unit that fill its gaps, as Jira's two do."""

        def in_points(column: Column) -> bool:
            is_scrum = self.grid.is_export and column.says("scrum_points")
            return column.role != "satisfaction" and (is_scrum or column.says("points"))

        best, *others = ranked
        chosen = [best]
        for column in others:
            is_alike = column.heading == best.heading or (in_points(best) and in_points(column))
            if is_alike and set(column.texts).difference(*(c.texts for c in chosen)):
                chosen.append(column)
        return chosen

    def _described(self, objective: str, chosen: list[Column], ranked: list[Column]) -> str:
        text = ", or else ".join(repr(self.grid.label(column)) for column in chosen)
        if others := [repr(self.grid.label(column)) for column in ranked if column not in chosen]:
            text += f", and not {listing(others, 4)}"
        return f"The {objective} is {text}."
