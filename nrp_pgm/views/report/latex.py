"""Text for LaTeX, in which users' text stays text, and how wide it is."""

import re
import unicodedata
from functools import cache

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
    "[": "{[}",  # at the start of a row, these would belong to the \\ before it
    "*": "{*}",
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
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
# Widths in Computer Modern, rounded up, in units of the font's size
_WIDTHS = {
    character: width
    for characters, width in (
        (" .,:;'!|[]ijlf-", 0.37),
        ("()rstI", 0.42),
        ('0123456789acegz/*_$\\{}^~"`', 0.535),
        ("bdhknopquvxyJS", 0.6),
        ("m%#MWŴ—æÆ", 1.2),
        ("…", 1.5),
    )
    for character in characters
}
_LAST_RESORT = r"\penalty100{}"  # a break that is taken only where no space will do
_BREAKS = r"(?<=[,=:@_/\-])|(?=\()"


def escape(text: str) -> str:
    """A character that plain LaTeX cannot set is shown by its code point."""
    return "".join(map(_character, _tidy(text)))


def width(text: str) -> float:
    """No less than the width of some text, in units of the font's size."""
    return sum(
        _WIDTHS.get(c, 6.5 if _character(c).startswith("{[}U+") else 0.84) for c in _tidy(text)
    )


def longest_word(text: str) -> float:
    return max(map(width, re.split(f" |{_BREAKS}", _tidy(text))))


def breakable(text: str, room: float) -> str:
    """Text whose lines may also end after punctuation, and anywhere in a word that is too wide."""
    if width(text) <= room:
        return escape(text)

    def pieces(word: str) -> list[str]:
        return [
            p for part in re.split(_BREAKS, word) for p in ([part] if width(part) <= room else part)
        ]

    words = _tidy(text).split(" ")
    return " ".join(_LAST_RESORT.join(map(escape, filter(None, pieces(w)))) for w in words)


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))


@cache
def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if " " <= character <= "~":
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}]"
