"""A table as a LaTeX file: its rows, and then the macros with which TeX makes them fit."""

from collections.abc import Sequence
from importlib.resources import files

from nrp_pgm.study import StudyResults
from nrp_pgm.study.names import filled, value_text
from nrp_pgm.views.report.grid import Entry, Keys, TextTable, is_long
from nrp_pgm.views.report.latex_text import Latex, breakable, escaped

_LONGEST_ENTRY = 1000  # characters; TeX cannot measure a much longer line
# About what one column of a paper holds. A table that proves wider is split, so this is no limit.
_COLUMN_CHARACTERS, _COLUMN_ROWS = 58, 50
_WRAPPED = 18  # characters, past which text may as well take two lines


class LatexKeys(Keys):
    """The keys as LaTeX. A variant to which the study file gives `latex` is called by that."""

    def __init__(self, keys: Keys, results: StudyResults | None = None) -> None:
        names = {label: breakable(name[:_LONGEST_ENTRY]) for label, name in keys.names.items()}
        long = {label for label, name in keys.names.items() if is_long(name)}
        for label, sweep in results.sweeps.items() if results else ():
            if "latex" in sweep:
                values = sweep.get("values", {})
                names[label] = Latex(filled(sweep["latex"], values, _value))
                long.discard(label)
        super().__init__(keys, names, keys.lettered and bool(long))

    def full(self, label: str) -> Latex:
        return Latex(super().full(label))

    def legend(self, labels: set[str]) -> Latex:
        """What the letters of some variants stand for."""
        shown = [label for label in self if self.lettered and label in labels]
        return Latex("; ".join(f"{self[label]}:~{self.names[label]}" for label in shown))


def latex_table(grid: TextTable, title: str, notes: Sequence[str] = (), name: str = "") -> str:
    """`name` is that of its file."""
    headings = " & ".join(_entry(Entry(heading), False) for heading in grid.headings)
    rows = [" & ".join(map(_entry, row, grid.numeric)) for row in grid.rows]
    totals = [rf"\nrptotals{{{rows.pop()}}}%"] if grid.totals else []
    kinds = "&".join("r" if is_numeric else "l" for is_numeric in grid.numeric)
    stretch = 1.15 if any(entry.below for entry in grid.rows[0]) else 1
    float_, place = (
        ("table", "in one column") if _is_narrow(grid) else ("table*", "across the page")
    )
    caption = rf"\caption{{{escaped(title)}}}\label{{tab:{name}}}"
    paragraphs = r"\par ".join(breakable(note) for note in notes if note)
    lines = [
        rf"% This table goes {place}. It needs \usepackage{{booktabs}}.",
        rf"% \begin{{{float_}}}{caption}\input{{tables/{name}}}\end{{{float_}}}",
        rf"\gdef\nrpheadings{{{headings}}}%",
        r"\gdef\nrprows{%",
        *(rf"\nrprow{{{row}}}%" for row in rows),
        *totals,
        "}%",
        rf"\gdef\nrpnotes{{{paragraphs}}}%",
        rf"\gdef\nrptitle{{{breakable(title)}}}\gdef\nrpfloat{{{float_}}}%",
        rf"\gdef\nrpkinds{{{kinds}}}\gdef\nrpnames{{{grid.names}}}\gdef\nrpstretch{{{stretch}}}%",
        files(__package__).joinpath("templates/fitted_table.tex").read_text(encoding="utf-8"),
    ]
    return "\n".join(lines)


def _is_narrow(grid: TextTable) -> bool:
    """By a rough count of characters, with one between columns."""
    total = 0.0
    for column, heading in enumerate(grid.headings):
        entries = [row[column] for row in grid.rows]
        widest = max(len(entry.text) + 0.8 * len(entry.below) for entry in entries)
        word = max(map(len, heading.split()), default=0)
        total += min(max(widest, word), _WRAPPED) + 1
    return total <= _COLUMN_CHARACTERS and len(grid.rows) <= _COLUMN_ROWS


def _entry(entry: Entry, is_numeric: bool) -> str:
    text = entry.text
    if len(text) > _LONGEST_ENTRY and not isinstance(text, Latex):
        text = text[:_LONGEST_ENTRY] + "…"
    text = escaped(text).replace(" ", "~") if is_numeric else breakable(text)
    if entry.bold:
        text = rf"\textbf{{{text}}}"
    if entry.mark or entry.below:
        mark = {"≈": r"\approx", "−": "-"}.get(entry.mark, entry.mark)
        text += rf"\nrpmarks{{{mark}}}{{{entry.below}}}"
    return text


def _value(value: object) -> str:
    """In braces, which a superscript or a command may need."""
    return f"{{{escaped(value_text(value))}}}"
