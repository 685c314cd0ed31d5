"""Text as LaTeX that prints that text, with no package and in any font encoding."""

import re
import unicodedata
from functools import cache


class Latex(str):
    """Text that is LaTeX already, and is left as it is."""


def _commands(template: str, pairs: str) -> dict[str, str]:
    """From words such as "≤leq": a character, and then the name of its command."""
    return {pair[0]: template.replace("NAME", pair[1:]) for pair in pairs.split()}


_GREEK = """
    αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa
    λlambda μmu µmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi
    χchi ψpsi ωomega ΓGamma ΔDelta ∆Delta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega
"""
_MATHS = """
    ≈approx ≤leq ≥geq ≠neq ≡equiv ∼sim ≃simeq ≪ll ≫gg ∝propto ±pm ∓mp ×times ÷div ·cdot ⋅cdot ∗ast
    ∘circ •bullet ⋆star ⊕oplus ⊗otimes ∞infty √surd ∑Sigma ∏Pi ∂partial ∇nabla ℓell ∈in ∉notin
    ⊂subset ⊆subseteq ⊃supset ⊇supseteq ∪cup ∩cap ∅emptyset ∧wedge ∨vee ¬neg ∀forall ∃exists
    →rightarrow ←leftarrow ↔leftrightarrow ↑uparrow ↓downarrow ⇒Rightarrow ⇐Leftarrow
    ⇔Leftrightarrow ⟨langle ⟩rangle ⌊lfloor ⌋rfloor ⌈lceil ⌉rceil ‖Vert †dagger ‡ddagger
"""
_TEXT = r"""
    \textbackslash ~textasciitilde ^textasciicircum <textless >textgreater |textbar `` …ldots
    –textendash —textemdash ‘textquoteleft ’textquoteright “textquotedblleft ”textquotedblright
    ¡textexclamdown ¿textquestiondown §S ¶P ©copyright ®textregistered ™texttrademark £pounds
    €texteuro ¥textyen ‰textperthousand ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi
"""
_ONLY_IN_T1 = "ðdh ÐDH þth ÞTH đdj ĐDJ ŋng ŊNG «guillemotleft »guillemotright"
_IN_T1 = r"{\fontencoding{T1}\selectfont NAME}"

_SOURCES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **_commands(r"\ensuremath{\NAME}", _GREEK + _MATHS),
    **_commands(r"\NAME{}", _TEXT),
    **_commands(_IN_T1.replace("NAME", r"\NAME"), _ONLY_IN_T1),
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),  # these look Latin
    "−": r"\ensuremath{-}",
    "°": r"\ensuremath{^\circ}",
    "′": r"\ensuremath{'}",
    "‐": "-",
    "‑": "-",
    "⁄": "/",
    '"': r"\texttt{\char34}",
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvdck", strict=True))
_MATHS_ACCENTS = {"`": "grave", "'": "acute", "^": "hat", "~": "tilde", "=": "bar", '"': "ddot"}
_SCRIPTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}

_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=,)(?=,)|(?<=')(?=')")  # two would become another sign
_AFTER_PUNCTUATION = re.compile(r"(?<=[,=:@_/\-])|(?=\()")
_LONGEST_WORD, _LONGEST_PIECE = 12, 16  # characters


def escaped(text: str) -> Latex:
    """On one line. A character that plain LaTeX cannot set is shown by its code point."""
    if isinstance(text, Latex):
        return text
    return Latex(" ".join(_joined(_letters(word)) for word in text.split()))


def breakable(text: str) -> Latex:
    r"""The same, with `\-` where a long word may be broken: at punctuation, or else anywhere."""
    if isinstance(text, Latex):
        return text
    return Latex(" ".join(r"\-".join(_pieces(word)) for word in text.split()))


def _pieces(word: str) -> list[str]:
    parts = _AFTER_PUNCTUATION.split(word) if len(word) > _LONGEST_WORD else [word]
    pieces = []
    for letters in map(_letters, filter(None, parts)):
        codes = sum(letter.startswith("[U+") for letter in letters)
        is_whole = len(letters) + 7 * codes <= _LONGEST_PIECE
        pieces += [_joined(letters)] if is_whole else letters
    return pieces


def _joined(letters: list[str]) -> str:
    return _LIGATURE.sub("{}", "".join(letters))


def _letters(word: str) -> list[str]:
    """The source of each character, with its accents."""
    letters = re.findall(".[\u0300-\u036f]{0,2}", unicodedata.normalize("NFC", word))
    return [_source(letter) or "".join(f"[U+{ord(c):04X}]" for c in letter) for letter in letters]


@cache
def _source(letter: str) -> str:
    """Empty for one that plain LaTeX cannot set."""
    if letter in _SOURCES:
        return _SOURCES[letter]
    if letter.isascii():
        return letter if letter.isprintable() else ""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if marks:
        return _accented(base, marks)
    kind, *codes = unicodedata.decomposition(letter).split() or [""]
    parts = [_source(chr(int(code, 16))) for code in codes]  # such as those of ½ or ²
    if not parts or not all(parts):
        return ""
    if kind == "<fraction>":  # so that 1½ is not read as 11/2
        above, _, below = "".join(parts).partition("/")
        return rf"\textsuperscript{{{above}}}/\textsubscript{{{below}}}"
    return rf"\{_SCRIPTS[kind]}{{{''.join(parts)}}}" if kind in _SCRIPTS else "".join(parts)


def _accented(base: str, marks: list[str]) -> str:
    source = _source(base) if base.isalpha() else ""
    is_maths = source.startswith(r"\ensuremath")
    for mark in marks:
        accent = _ACCENTS.get(mark, "")
        if not source or not accent or (is_maths and accent not in _MATHS_ACCENTS):
            return ""
        if is_maths:
            source = rf"\ensuremath{{\{_MATHS_ACCENTS[accent]}{{{source}}}}}"
        else:
            source = rf"\{accent}{{{source}}}"
    return _IN_T1.replace("NAME", source) if "\u0328" in marks else source
