"""A table as LaTeX, in which users' text stays text. TeX itself measures it, and makes it fit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from nrp_pgm.views.report.grid import Entry, TextTable

_SPECIAL = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "-": "-{}",  # two would become a dash
    "–": "--",
    "—": "---",
    "’": "'",
    "…": r"\ldots{}",
    "≈": r"$\approx$",
    "≥": r"$\geq$",
    "−": "$-$",
    "×": r"$\times$",
    "ε": r"$\varepsilon$",
    "θ": r"$\theta$",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvc", strict=True))
_AFTER_PUNCTUATION = re.compile(r"(?<=[,=:@_/\-])|(?=\()")
_LONGEST_WHOLE = 12  # characters; a longer word may be broken
_LONGEST_ENTRY = 1000  # characters; TeX cannot measure a much longer line


def latex_table(grid: TextTable, title: str, notes: Sequence[str] = ()) -> str:
    def line(row: Sequence[Entry]) -> str:
        return " & ".join(map(_entry, row, grid.numeric)) + r" \\"

    alignments = "".join("r" if is_numeric else "l" for is_numeric in grid.numeric)
    headings = " & ".join(_entry(Entry(heading), False) for heading in grid.headings)
    rows = list(map(line, grid.rows))
    totals = rows.pop() if grid.totals else ""
    stretch = 1.15 if any(entry.below for entry in grid.rows[0]) else 1
    lines = [
        rf"% {_escaped(_printable(title))}. Needs \usepackage{{booktabs,longtable}}",
        r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}\def\-{\penalty100 }",
        rf"\renewcommand{{\arraystretch}}{{{stretch}}}",
        files(__package__).joinpath("templates/fitted_table.tex").read_text(encoding="utf-8"),
        rf"\fittedtable{{{grid.names}}}{{{alignments}}}{{{headings}}}{{",
        *rows,
        f"}}{{{totals}}}",
        *(rf"\noindent{{\raggedright {_breakable(_printable(n))}\par}}" for n in notes if n),
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _entry(entry: Entry, is_numeric: bool) -> str:
    text = _printable(entry.text)
    if len(text) > _LONGEST_ENTRY:
        text = text[:_LONGEST_ENTRY] + "…"
    text = _escaped(text).replace(" ", "~") if is_numeric else _breakable(text)
    if entry.bold:
        text = rf"\textbf{{{text}}}"
    if entry.mark or entry.below:
        mark = {"≈": r"\approx", "−": "-"}.get(entry.mark, entry.mark)
        text += rf"$^{{{mark}}}_{{\mathrm{{{entry.below}}}}}$"
    return text


def _breakable(text: str) -> str:
    """A long word may be broken at its punctuation, and anywhere if that is not enough."""

    def pieces(word: str) -> list[str]:
        if len(word) <= _LONGEST_WHOLE:
            return [word]
        parts = [part for part in _AFTER_PUNCTUATION.split(word) if part]
        if len(parts) == 1:
            return list(word)
        return [piece for part in parts for piece in pieces(part)]

    return " ".join(r"\-".join(map(_escaped, pieces(word))) for word in text.split(" "))


def _printable(text: str) -> str:
    """On one line. A character that plain LaTeX cannot set is shown by its code point."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(c if _source(c) else f"[U+{ord(c):04X}]" for c in text)


def _escaped(printable: str) -> str:
    return "".join(map(_source, printable))


@cache
def _source(character: str) -> str:
    """Empty for a character that plain LaTeX cannot set."""
    if character in _SPECIAL:
        return _SPECIAL[character]
    if " " <= character <= "~":
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return ""
