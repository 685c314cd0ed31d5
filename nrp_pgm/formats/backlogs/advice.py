"""Which columns to propose for the roles that their headings leave open."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

from nrp_pgm.formats.backlogs import scales
from nrp_pgm.formats.backlogs.columns import Column, Table
from nrp_pgm.formats.backlogs.headings import LINK_ROLES
from nrp_pgm.formats.backlogs.trackers import bare, tracker_role
from nrp_pgm.formats.mending import Mend
from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.formats.sheets.amounts import is_number
from nrp_pgm.formats.sheets.sheet import one_line
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import listing

MOST_UNRANKED_WORDS = 12  # with more, a column is free text and no scale

_POINTS = r"(story|\b)points\b|story ?point|puntos|punkte|pontos|\bsp\b|\bpts\b"
_PRIORITY = r"\bprio(?!.*score)|moscow|kano"
# How strongly a heading speaks for a figure, or for neither. The first pattern that fits decides.
_HINTS = (
    ("", 0.0, r"spent|logged|\bratio\b|\bdate\b|fecha|\bactual\b|completed|in status|since"),
    ("", 0.0, r"resolution|response|\bid\b|emplead|dedicad|trabajad|benotigte|(lead|cycle) time"),
    ("", 0.0, r"\brank|backlog priority|value (area|stream|prop)|cent(er|re|ro)\b|\bsla\b|elapsed"),
    ("", 0.0, r"estimated (release|delivery|start|end|completion)|(file|team) size|\bopen\b|wait"),
    ("satisfaction", 1.0, r"value|valor|wert\b|nutzen|valeur|benefi|satisf|worth|profit|revenue"),
    ("satisfaction", 1.0, r"ingres|\broi\b|cost of delay|\bbv\b|saving"),
    ("effort", 0.4, r"remaining|restante|pendiente|verbleibend|^σ|^total estimated|total de tie"),
    ("satisfaction", 0.7, _PRIORITY),
    ("satisfaction", 0.9, r"\b(r?ice|wsjf)\b|importan|impact|utility|\bgain"),
    ("effort", 1.0, _POINTS),
    ("effort", 0.9, r"effort|esfuerzo|esforco|aufwand|\bcost|kosten|\bcout|custo\b|estim|schatz"),
    ("effort", 0.7, r"\bsiz(e|ing)|shirt|talla|tamano|complex|complej|\best\b|\bloe\b|\bcharge"),
    ("satisfaction", 0.9, r"(?<!risk )score|puntuaci"),
    ("satisfaction", 0.6, r"vot[eo]s|stimmen|urgen|severi|\breach|demand|likes|rating|critical"),
    ("effort", 0.7, r"most likely|^likely|^expected \("),
    ("effort", 0.6, r"\([hd]\)|optimistic|pessimistic|\bman[ -]|person[ -]"),
    ("effort", 0.6, r"hours|\bhrs\b|horas|days|\bdias\b|weeks|semanas|months|sprints|dura[tc]ion"),
    ("effort", 0.6, r"\btage|stunden|jours|jornadas|\btime\b|tiempo|\bwork$|^weight$|budget|price"),
    ("", 0.0, r"sprint|cycle|iterat|order|orden|year|\bano\b|quarter|week|month|number|numero"),
    ("", 0.0, r"version|release|phase|fase|wave|level|nivel|risk|riesgo|progress|%|\bcount\b"),
    ("", 0.0, r"watch|comment|parent|epic|milestone|page|\brow\b|index|unnamed|status|estado|^#$"),
    ("", 0.0, r"confiden|confianza|created|updated|\bdue\b|start|\b(end|age|mvp|done)\b|depend"),
)
_KEY_HEADING = re.compile(
    r"#|(no|nr|n[°o]|num|number|numero|ref|reference|code|codigo|clave|ticket|issue)\.?"
    r"|(?!parent|epic|project|sprint).*(\bid|\bkey|schlussel| #| no\.?)"
)
_KEY = re.compile(r"[^\W\d]\w{0,15}?[-_.#]?[0-9][0-9.]*")
_FLAGS = ("yes", "si", "true", "false")
_RICE = ("reach|alcance", "impacto?", "confidence|confianza")


def hint(column: Column) -> tuple[str, float] | None:
    """The figure that a heading speaks of, and how strongly; "" if it is known to be neither."""
    if column.role in OBJECTIVES:
        return column.role, 1.0 if _says(column, _POINTS) or column.role != "effort" else 0.9
    return next(((f, weight) for f, weight, pattern in _HINTS if _says(column, pattern)), None)


def holds_numbers(column: Column) -> bool:
    texts = [text for text in column.texts.values() if text not in scales.DASHES]
    return 2 * sum(map(is_number, texts)) > len(texts)


def merit(column: Column, figure: str, rows: Collection[int]) -> float:
    """How many of the rows it gives a figure above 0, weighed by its heading and by its kind."""
    said = hint(column)
    if not said and len(texts := set(column.texts.values())) <= MOST_UNRANKED_WORDS:
        said = (
            figure,
            0.5 * scales.is_scale_of(figure, [t for t in texts if not scales.says_nothing(t)]),
        )
    if not said or said[0] != figure:
        return 0
    counts = Counter(text for row, text in column.texts.items() if row in rows)
    numbers = {text for text in counts if is_number(text) or scales.CLOCK.fullmatch(text)}
    words = [t for t in counts if t not in numbers and not scales.says_nothing(t)]
    proposed = scales.propose(words, figure)
    unranked = {word for word in words if not scales.is_covered(word, proposed)}
    is_scale = (
        said[1] >= 0.7
        and len(words) <= MOST_UNRANKED_WORDS
        and all(re.fullmatch(r"[^0-9\s]+( [^0-9\s]+){0,2}", word) for word in unranked)
    )
    return said[1] * (
        sum(counts[text] for text in numbers if text.strip("0.,:"))
        + sum(counts[word] * (0.3 * is_scale if word in unranked else 0.75) for word in words)
    )


def key_column(table: Table, free: Sequence[Column]) -> Column | None:
    """The column that looks as if it held each row's own key."""

    def is_key(column: Column) -> bool:
        texts = list(column.texts.values())
        return (
            len(set(texts)) == len(texts) > len(table.rows) / 2
            and all(len(text) <= 40 and "," not in text for text in texts)
            and tracker_role(column.heading) not in LINK_ROLES
            and bool(
                _KEY_HEADING.fullmatch(bare(column.heading))
                or (not hint(column) and all(map(_KEY.fullmatch, texts)))
            )
        )

    return min(filter(is_key, free), key=holds_numbers, default=None)


def likely_role(column: Column) -> str | None:
    """Its role in a tracker's export. A "Blocking" of yes or no holds no links."""
    role = tracker_role(column.heading)
    is_flag = role in LINK_ROLES and any(bare(text) in _FLAGS for text in column.texts.values())
    return None if is_flag else role


def extras(
    table: Table, taken: Mapping[str, list[Column]], free: Sequence[Column], rows: Collection[int]
) -> list[Mend]:
    """The id of the rows, their name and their links, where a heading is likely but not sure."""
    found: dict[str, list[Column]] = {}
    key = None if "id" in taken else key_column(table, free)
    if key and all(row in key.texts for row in rows):
        found["id"] = [key]
    for column in free:
        role = likely_role(column) if column.texts else None
        if role == "name" and role not in taken:
            found.setdefault(role, [column])
        elif role and role in LINK_ROLES:
            found.setdefault(role, [*taken.get(role, [])]).append(column)
    return [
        Mend(
            f"{listing([repr(c.heading) for c in some])} is read as {role}.",
            columns={role: [table.label(c) for c in some]},
        )
        for role, some in found.items()
    ]


class Adviser:
    """Chooses among the columns that have no other role."""

    def __init__(self, table: Table, free: Sequence[Column], rows: Collection[int]) -> None:
        self.table, self.free, self.rows = table, [c for c in free if c.texts], rows

    def ranking(self, figure: str) -> dict[Column, float]:
        merits = {column: merit(column, figure, self.rows) for column in self.free}
        return {c: merits[c] for c in sorted(merits, key=lambda c: -merits[c]) if merits[c]}

    def effort(self, has_satisfaction: bool) -> Mend | None:
        """None if nothing looks like an estimate."""
        ranked, unexplained = list(self.ranking("effort")), self.unexplained()
        if not ranked and len(unexplained) > (
            not (has_satisfaction or self.ranking("satisfaction"))
        ):
            ranked = unexplained[:1]
        if not ranked:
            return None
        chosen = self.with_fallbacks(ranked)
        seconds = all(in_seconds(column) for column in chosen)
        formulas = [self.table.label(column) + "/3600" * seconds for column in chosen]
        assumption = self.described("effort", chosen, ranked) + " Seconds become hours." * seconds
        self.free = [column for column in self.free if column not in chosen]
        self.rows = {row for column in chosen for row in column.texts if row in self.rows}
        return Mend(assumption, columns={"effort": formulas})

    def satisfaction(self) -> Mend:
        ranked = list(self.ranking("satisfaction"))
        factors = [c for p in _RICE for c in self.free if re.match(rf"({p})\b", bare(c.heading))]
        if 1 < len(factors) <= 3 and all(c in factors or _says(c, _PRIORITY) for c in ranked):
            product = "*".join(map(self.table.label, factors))
            return Mend(f"The satisfaction is {product}.", columns={"satisfaction": product})
        if ranked:
            return self.single(ranked)
        columns = self.unexplained()
        stems = [re.sub(r"[0-9]+$", "", column.heading) for column in columns]
        family = [c for c, stem in zip(columns, stems, strict=True) if stem == stems[0]]
        columns = family if len(family) > 1 else columns
        if len(columns) > 1:
            names = [column.heading.replace("=", " ") for column in columns]
            return Mend(
                f"{listing(names)} hold one client's values each, and the clients weigh the same.",
                columns={
                    f"value:{n}": self.table.label(c) for n, c in zip(names, columns, strict=True)
                },
            )
        if columns:
            return self.single(columns)
        return Mend(
            "No column tells what a row is worth, so each is worth 1.", columns={"satisfaction": 1}
        )

    def single(self, ranked: list[Column]) -> Mend:
        chosen = self.with_fallbacks(ranked)
        assumption, words = self.described("satisfaction", chosen, ranked), {}
        texts = {text for column in chosen for text in column.texts.values()}
        if _says(ranked[0], _PRIORITY) and all(re.fullmatch(r"[0-9]([.,]0+)?", t) for t in texts):
            turned = scales.reverse_ranks({text[0]: int(text[0]) for text in sorted(texts)})
            if max(turned) <= "4":  # as in Azure DevOps, and in most lists of so few levels
                assumption += " The smallest number is the top priority, so it is worth most."
                words = turned
            else:
                option = ReadOptions(words={"satisfaction": turned})
                assumption += f" Larger is worth more. If it is a rank, add {option}"
        elif _says(ranked[0], _PRIORITY) and holds_numbers(ranked[0]):
            assumption += " Larger is worth more."
        columns = {"satisfaction": list(map(self.table.label, chosen))}
        return Mend(assumption, columns=columns, words={"satisfaction": words})

    def unexplained(self) -> list[Column]:
        """Columns of numbers under headings that say nothing. Exports have too many to try."""
        if self.table.is_export:
            return []
        key = key_column(self.table, self.free)
        found = [c for c in self.free if c.heading and c is not key and not hint(c) and not c.role]
        ids = {
            t for c in self.table.columns if c is key or c.role == "id" for t in c.texts.values()
        }
        return [
            column
            for column in found
            if holds_numbers(column) and not tracker_role(column.heading)
            if len(column.texts) >= len(self.rows)
            or not ids.issuperset(column.texts.values())  # links?
        ]

    def with_fallbacks(self, ranked: list[Column]) -> list[Column]:
        """The best, and other fields in the same unit that fill its gaps, as Jira's two do."""

        def in_points(column: Column) -> bool:  # Azure DevOps calls them Effort in Scrum
            pattern = _POINTS + "|^(effort|esfuerzo)$" * self.table.is_export
            return column.role != "satisfaction" and _says(column, pattern)

        best, *others = ranked
        chosen, covered = [best], set(best.texts)
        for column in others:
            is_alike = column.heading == best.heading or (in_points(best) and in_points(column))
            if is_alike and column.texts.keys() - covered:
                chosen.append(column)
                covered |= column.texts.keys()
        return chosen

    def described(self, figure: str, chosen: list[Column], ranked: list[Column]) -> str:
        text = ", or else ".join(repr(self.table.label(column)) for column in chosen)
        others = [repr(self.table.label(column)) for column in ranked if column not in chosen]
        return f"The {figure} is {text}" + f", and not {listing(others, 4)}" * bool(others) + "."


def dropping(table: Table, column: Column, texts: Sequence[str]) -> Mend:
    label, shown = table.label(column), listing([repr(text[:40]) for text in texts])
    values = [one_line(text) for text in texts]
    return Mend(f"Rows with {shown} under {label!r} are left out.", drop={label: values})


def in_seconds(column: Column) -> bool:
    """Jira exports its time estimates so."""
    timed = r"original estimate|remaining estimate|estimacion (original|restante)|trabajo restante"
    texts = column.texts.values()
    minutes = all(re.fullmatch(r"[0-9]{1,15}", text) and int(text) % 60 == 0 for text in texts)
    return (
        minutes
        and _says(column, f"{timed}|time estimate|schatzung|second")
        and any(len(t) > 3 for t in texts)
    )


def _says(column: Column, pattern: str) -> bool:
    return bool(re.search(pattern, bare(column.heading)))
