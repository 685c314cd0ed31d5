"""Numbers to propose for the words that people write: sizes, priorities, ranks and units.

Nothing here is ever applied unasked. It only fills in the command that a refusal proposes.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from fractions import Fraction
from statistics import correlation

from nrp_pgm.formats.backlogs.trackers import bare, letters, words_of
from nrp_pgm.problem.numbers import Number, amount, plain

DASHES = words_of("-, --, –, —, −")
CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_UNKNOWN = words_of(
    "?, ??, ???, tbd, tbc, n/a, na, n.a., n/d, nan, null, none, unknown, unestimated"
)


def _scale(steps: Mapping[Number, str]) -> dict[str, Number]:
    return {word: number for number, some in steps.items() for word in some.split(", ")}


_SIZES = _scale(
    {
        0.25: "xxs",
        0.5: "xs, x small, extra small, very small, tiny, trivial, very low, muy baja, muy bajo",
        1: "s, small, sm, low, easy, simple, pequeno, pequena, baja, bajo, facil",
        3: "m, medium, med, moderate, normal, mediano, mediana, media, medio",
        5: "l, large, lg, big, high, h, hard, complex, grande, alta, alto, dificil",
        8: "xl, x large, extra large, very large, huge, very high, very hard, muy alta, muy alto, "
        "muy grande",
        13: "xxl, xx large",
        21: "xxxl",
    }
)
_PRIORITIES = _scale(
    {
        0: "undefined, unprioritized, not set, unset, unspecified, no, false, "
        "sin prioridad, ninguna",
        1: "lowest, very low, trivial, minimal, muy baja, muy bajo, mas baja, la mas baja, minima, "
        "yes, true, x, si",
        2: "low, l, minor, small, baja, bajo, menor, niedrig, basse, baixa",
        3: "medium, m, med, mid, normal, moderate, standard, media, medio, mittel, moyenne",
        4: "high, h, major, large, important, alta, alto, mayor, hoch, haute",
        5: "highest, very high, critical, urgent, massive, muy alta, muy alto, mas alta, "
        "la mas alta, maxima, critica, critico, urgente, dringend",
        6: "blocker, immediate, showstopper, emergency, bloqueante, bloqueadora, inmediata, sofort",
    }
)
_MOSCOW = _scale(
    {
        0: "won t, wont, will not, would, w",
        1: "could, c, nice to, nice, optional, podria, opcional",
        2: "should, s, desirable, deberia, deseable",
        4: "must, m, essential, mandatory, required, debe, imprescindible, esencial, obligatorio",
    }
)
_MINUTES = _scale(  # at 8 hours a day, 5 days a week and 4 weeks a month
    {
        1: "m, min, mins, minute, minutes, minuto, minutos",
        60: "h, hr, hrs, hour, hours, hora, horas",
        480: "d, day, days, dia, dias, pd, md",
        2400: "w, wk, wks, week, weeks, semana, semanas",
        9600: "mo, month, months, mes, meses",
    }
)
_FACTORS: dict[str, Number] = {"%": 0.01, "k": 1000, "m": 1_000_000}

_TERM = re.compile(
    r"([~≈<>$€£¥]?)\s*([0-9]+(?:[.,][0-9]+)*)\s*((?:[^\W\d]+(?:[ -][^\W\d]+)?|[%$€£¥+?])?)\.?\s*"
)
_DIGITS = re.compile(r"[0-9]{1,9}(?:\.[0-9]{1,6})?")


def says_nothing(text: str) -> bool:
    """Whether the text only stands in for a figure, as "-" and "TBD" do."""
    return not text or text in DASHES or text.lower() in _UNKNOWN


def quantity(text: str) -> list[tuple[str, list[str]]] | None:
    """The terms of "1w 2d" or "$5k", each as its digits and its units; None for other text."""
    terms, at = [], 0
    while at < len(text) <= 60 and (term := _TERM.match(text, at)):
        terms.append((term[2], [unit for unit in (term[1], term[3]) if unit]))
        at = term.end()
    return terms if terms and at == len(text) and all(units for _, units in terms) else None


def propose(words: Collection[str], figure: str, among_numbers: bool = False) -> dict[str, Number]:
    """A number for each word, or for its units, where one can be told. Others are left out."""
    scale = _scale_for(words, figure)
    quantities = {
        word: [unit for _, some in terms for unit in some]
        for word in words
        if (terms := quantity(word))
        and (_name(word) not in scale or _name(word) in _MINUTES | _FACTORS)
    }
    rest = [word for word in words if word not in quantities]
    units = _units(
        [unit for some in quantities.values() for unit in some],
        [name for word in rest if _DIGITS.search(word) and (name := _name(word)) in _MINUTES],
    )
    known = {word: scale[name] for word in rest if (name := _name(word)) in scale}
    known |= {word: stars for word in rest if (stars := word.count("★") + word.count("⭐"))}
    numbered = {word: number for word in rest if (number := _number_in(word)) is not None}
    if figure == "satisfaction" and not among_numbers:  # there, "about 2" is no rank
        numbered = _ranked(numbered, known)
    else:
        numbered = {w: amount(n * units.get(_name(w), 1), w) for w, n in numbered.items()}
    used = {unit: units[unit] for some in quantities.values() for unit in some}
    return dict(sorted((known | numbered | used).items(), key=lambda pair: pair[1]))


def is_scale_of(figure: str, words: Collection[str]) -> bool:
    """Whether the words alone show what they measure: T-shirt sizes, or degrees of priority."""
    names = set(map(_name, words))
    if figure == "effort":
        return len(names) > 1 and all(re.fullmatch("x*[sl]|m", name) for name in names)
    known = _MOSCOW.keys() | _PRIORITIES.keys()
    return (
        names <= known
        and sum(len(name) > 2 and name not in ("yes", "true", "false") for name in names) > 1
    )


def is_covered(word: str, numbers: Collection[str]) -> bool:
    """Whether the word, or each of its units, is among those that have a number."""
    terms = quantity(word) or [("", [word])]
    return word in numbers or all(unit in numbers for _, units in terms for unit in units)


def reverse_ranks(ranks: Mapping[str, Number]) -> dict[str, Number]:
    """The first rank becomes the largest number, and the last becomes 1."""
    last = max(ranks.values())
    return {word: amount(last + 1 - rank, word) for word, rank in ranks.items()}


def _name(word: str) -> str:
    """The word itself: "P1 - High" is "high", and "Must have" is "must"."""
    return re.sub(r"^(p|priority|prioridad) | (have|priority)$", "", letters(word))


def _scale_for(words: Collection[str], figure: str) -> dict[str, Number]:
    """M is medium beside L, and a must beside C."""
    if figure == "effort":
        return _SIZES
    names = set(map(_name, words))
    scales = sorted((_SIZES, _MOSCOW, _PRIORITIES), key=lambda scale: len(names & scale.keys()))
    return scales[0] | scales[1] | scales[2]


def _units(units: list[str], others: list[str]) -> dict[str, Number]:
    """Times count in the smallest of their units. Any other unit counts as 1, or as its factor."""
    times = {u: _MINUTES[bare(u)] for u in (*units, *others) if bare(u) in _MINUTES}
    if any(unit in "$€£¥" or bare(unit) == "k" for unit in units):
        times = {}  # so m is a million
    least = min(times.values(), default=1)
    scaled = {unit: plain(Fraction(minutes) / Fraction(least)) for unit, minutes in times.items()}
    return {unit: _FACTORS.get(bare(unit), 1) for unit in units} | scaled


def _number_in(word: str) -> Number | None:
    """The number in "P2" or "3 - Medium", the upper end of "3-5", or the value of "½"."""
    text = unicodedata.normalize("NFKC", word)
    if half := re.fullmatch(r"([0-9])[/⁄]([248])", text):
        return plain(Fraction(int(half[1]), int(half[2])))
    numbers = [amount(float(digits), word) for digits in _DIGITS.findall(text)]
    is_range = len(numbers) == 2 and re.search(r"[0-9] ?([-–]|to|a) ?[0-9]", text)
    return max(numbers) if len(word) <= 30 and (len(numbers) == 1 or is_range) else None


def _ranked(numbered: dict[str, Number], known: dict[str, Number]) -> dict[str, Number]:
    """P1 is worth more than P2, unless the words beside the numbers show that they rise."""
    both = [(number, known[word]) for word, number in numbered.items() if word in known]
    varied = both and all(len(set(side)) > 1 for side in zip(*both, strict=True))
    rising = varied and correlation([n for n, _ in both], [k for _, k in both]) > 0
    ranges = any(len(_DIGITS.findall(unicodedata.normalize("NFKC", w))) > 1 for w in numbered)
    return numbered if rising or ranges or not numbered else reverse_ranks(numbered)
