"""The words of `vocabulary.toml`, and the forms in which a user's text is compared with them."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache
from pathlib import Path

from nrp_pgm.formats.sheets.sheet import folded
from nrp_pgm.problem.numbers import Number


def _meanings(lists: Mapping[str, list[str]]) -> dict[str, str]:
    """Each word of each list, with the name of its list."""
    return {word: meaning for meaning, words in lists.items() for word in words}


_FILE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

ROLES = _meanings(_FILE["headings"])
TRACKER_ROLES = _meanings(_FILE["tracker_headings"])
HINTS: list[tuple[str, float, str]] = _FILE["hints"]
WORDS: dict[str, list[str]] = _FILE["words"]
SCALES: dict[str, dict[str, Number]] = {
    name: {word: json.loads(number) for word, number in _meanings(steps).items()}
    for name, steps in _FILE["scales"].items()
}


@lru_cache(maxsize=4096)
def bare(heading: str) -> str:
    """A heading without case, accents, or Jira's "Custom field (…)" around it."""
    letters = unicodedata.normalize("NFD", folded(heading[:200]))
    text = "".join(c for c in letters if not unicodedata.combining(c)).replace("_", " ")
    return re.sub(r"^(?:custom field|campo personalizado) \((.*)\)$", r"\1", text)


def letters(text: str) -> str:
    """A word without the signs around and within it: "✅ Won't do" is "won t do"."""
    return " ".join(re.findall(r"[^\W\d_]+", bare(text)))


def fits(text: str, pattern: str) -> bool:
    """Whether the pattern of this name is found in the text."""
    return bool(re.search(_FILE["patterns"][pattern], text))


def own_headings(headings: Collection[str]) -> str:
    """A pattern for the headings of the tracker that exported these; "" if none did."""
    present = set(map(bare, headings))
    trackers = [t for t in _FILE["trackers"] if any(map(present.issuperset, t["signatures"]))]
    return "|".join(tracker["own_headings"] for tracker in trackers)
