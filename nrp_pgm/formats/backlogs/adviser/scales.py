"""Numbers to propose for the words that people write: sizes, priorities, ranks and units.

Nothing here is ever applied unasked. It only fills in the command that a refusal proposes.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from fractions import Fraction
from statistics import correlation

from nrp_pgm.formats.backlogs.reader.row_amounts import quantity
from nrp_pgm.formats.backlogs.vocabulary import SCALES, bare, letters
from nrp_pgm.problem.numbers import Number, amount, plain

FIBONACCI = (1, 2, 3, 5, 8, 13, 20, 21, 34, 40, 100)  # as story points go

_MINUTES, _FACTORS = SCALES["minutes"], SCALES["factors"]
_DIGITS = re.compile(r"[0-9]{1,9}(?:\.[0-9]{1,6})?")


def propose(
    words: Collection[str], objective: str, among_numbers: bool = False
) -> dict[str, Number]:
    """A number for each word, or for its units, where one can be told. Others are left out."""
    scale = _scale_for(words, objective)
    quantities = {
        word: [unit for _, some in terms for unit in some]
        for word in words
        if (terms := quantity(word))
        and (_name(word) not in scale or _name(word) in _MINUTES | _FACTORS)
    }
    rest = [word for word in words if word not in quantities]
    used = [unit for some in quantities.values() for unit in some]
    in_prose = [_name(word) for word in rest if _DIGITS.search(word)]  # as in "about 2 days"
    units = _units(used, [name for name in in_prose if name in _MINUTES])
    known = {word: scale[name] for word in rest if (name := _name(word)) in scale}
    known |= {word: stars for word in rest if (stars := word.count("★") + word.count("⭐"))}
    numbered = {word: number for word in rest if (number := _number_in(word)) is not None}
    if objective == "satisfaction" and not among_numbers:  # there, "about 2" is no rank
        numbered = _ranked(numbered, known)
    else:
        numbered = {w: amount(n * units.get(_name(w), 1), w) for w, n in numbered.items()}
    numbers = known | numbered | {unit: units[unit] for unit in used}
    return dict(sorted(numbers.items(), key=lambda pair: pair[1]))


def is_scale_of(objective: str, texts: Collection[str]) -> bool:
    """Whether the cells alone show what they measure: points, T-shirt sizes or priorities."""
    if len(set(texts)) > 12:
        return False
    names = set(map(_name, set(texts)))
    if objective == "effort":
        numbers = {text.removesuffix(".0") for text in texts}
        are_points = len(texts) > 5 and {"3", "5", "8"} <= numbers <= set(map(str, FIBONACCI))
        return are_points or (len(names) > 1 and all(re.fullmatch("x*[sl]|m", n) for n in names))
    telling = [name for name in names if len(name) > 2 and name not in ("yes", "true", "false")]
    return len(telling) > 1 and names <= SCALES["moscow"].keys() | SCALES["priorities"].keys()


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


def _scale_for(words: Collection[str], objective: str) -> dict[str, Number]:
    """M is medium beside L, and a must beside C."""
    if objective == "effort":
        return SCALES["sizes"]
    names = set(map(_name, words))
    scales = [SCALES["sizes"], SCALES["moscow"], SCALES["priorities"]]
    worst, middle, best = sorted(scales, key=lambda scale: len(names & scale.keys()))
    return worst | middle | best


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
