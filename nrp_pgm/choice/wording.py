"""The words and the layout of a plan's summary."""

import textwrap
from collections.abc import Mapping, Sequence

from nrp_pgm.problem import Problem
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import share

FRONT_NOT_PROVEN = (
    "The front is not proven, as the search was cut short. This release is feasible, but a better "
    "one may exist. Allow more time, or lower the budget."
)
TIES_NOT_PROVEN = (
    "Not proven to be the fairest: the release is on the front, but not all the releases that "
    "share a point of the front could be compared. With a time limit, the search goes on that long."
)
NO_BUDGET = "There is no budget, so effort sets no limit. Give a budget, or choose the knee."

RULES = {
    "satisfaction": "the most satisfaction",
    "knee": "the knee of the front",
    "fairness": "the best coverage of the worst-served client",
}
MOST_IDS = 60

_WIDTH = 100
_LABEL_WIDTH = 14
_MOST_LINES = 40


def shares(coverage: Mapping[str, float]) -> list[str]:
    """A line for each client. The worst served come first."""
    rising = sorted(coverage.items(), key=lambda item: item[1])
    return _aligned([(id, f"{share(part):>6}") for id, part in rising])


def named(problem: Problem, ids: Sequence[str]) -> list[str]:
    """A line for each, if they have names and are few. A tracker's keys say little alone."""
    names = [
        " ".join(problem.requirements[problem.unlinked.node_of[id]].name.split()) for id in ids
    ]
    if any(names) and len(ids) <= _MOST_LINES:
        return _aligned(list(zip(ids, names, strict=True)))
    return [listing(ids, MOST_IDS) or "nothing"]


def _aligned(pairs: Sequence[tuple[str, str]]) -> list[str]:
    width = max((len(left) for left, _ in pairs[:_MOST_LINES]), default=0)
    return [f"{left:{width}}  {right}" for left, right in pairs]


def labelled(problem: Problem, groups: Mapping[str, frozenset[str]], most: int) -> list[str]:
    """Each label with its ids, if it has any."""
    return [
        f"{label} {listing(problem.in_order(ids), most)}" for label, ids in groups.items() if ids
    ]


def blocks(texts: Mapping[str, Sequence[str]]) -> str:
    """Each label beside its paragraphs. A label with none is left out."""
    lines = []
    for label, paragraphs in texts.items():
        shown = list(paragraphs[:_MOST_LINES])
        if len(paragraphs) > _MOST_LINES:
            shown.append(f"and {len(paragraphs) - _MOST_LINES} more")
        indent = _LABEL_WIDTH + 2 if len(paragraphs) > 1 else _LABEL_WIDTH
        for k, text in enumerate(shown):
            lines += textwrap.wrap(
                text,
                _WIDTH,
                initial_indent=("" if k else label).ljust(_LABEL_WIDTH),
                subsequent_indent=" " * indent,
                break_long_words=False,
                break_on_hyphens=False,
            )
    return "\n".join(lines)
