"""A plan, and the answer to `why`, in words."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from nrp_pgm.choice.rows import build_order
from nrp_pgm.problem import Problem
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.numbers import exact, share

if TYPE_CHECKING:
    from nrp_pgm.choice.plan import Plan, Step, Why

FRONT_NOT_PROVEN = (
    "The front is not proven, as the search was cut short. This release is feasible, but a better "
    "one may exist. Allow more time, or lower the budget."
)
TIES_NOT_PROVEN = (
    "Not proven to be the fairest: the release is on the front, but not all the releases that "
    "share a point of the front could be compared. With a time limit, the search goes on that long."
)
NO_BUDGET = "There is no budget, so effort sets no limit. Give a budget, or choose the knee."

_RULES = {
    "satisfaction": "the most satisfaction",
    "knee": "the knee of the front",
    "fairness": "the best coverage of the worst-served client",
}
_WIDTH, _LABEL = 100, 14
_MOST_IDS, _MOST_CHANGES, _MOST_LINES = 60, 8, 40


def headline(plan: Plan) -> str:
    return (
        f"{len(plan.requirements):,} of {len(plan.problem):,} requirements, effort {plan.effort}, "
        f"satisfaction {plan.satisfaction}{'' if plan.proven else ', not proven'}"
    )


def plan_text(plan: Plan) -> str:
    problem, order, size = plan.problem, build_order(plan), len(plan.requirements)
    wishes = (("in", plan.include), ("out", plan.exclude))
    forced = [f"{side}: {_ids(problem, ids, _MOST_IDS)}" for side, ids in wishes if ids]
    steps = [_step_text(plan, step) for step in plan.next_points]
    return _blocks(
        ("Plan", [headline(plan)]),
        ("Chosen by", [_RULES[plan.by] + (", proven" if plan.proven else "")]),
        ("Forced", forced),
        ("In", _named(problem, order[:size])),
        ("Out", [listing(order[size:], _MOST_IDS) or "nothing"]),
        ("Effects", [str(effect) for effect in plan.effects]),
        ("Coverage", _coverage(plan)),
        ("Next points", steps),
        ("Note", plan.notes),
    )


def why_text(why: Why) -> str:
    decision = f"{why.id!r} is {'in' if why.chosen else 'out'}"
    reversal = "Leaving it out" if why.chosen else "Taking it in"
    if (other := why.alternative) is None or (lost := why.satisfaction_lost) is None:
        verdict = "is impossible" if why.proven else "may be impossible"
        return f"{decision}. {reversal} {verdict}.\n" + _blocks(("Because", [why.reason]))
    price = f"{'loses' if lost > 0 else 'gains'} {abs(lost)}" if lost else "loses no"
    effort = f"effort {why.extra_effort:+}" if why.extra_effort else "the same effort"
    doubt = "" if why.proven else " (not proven)"
    return f"{decision}. {reversal} {price} satisfaction, with {effort}{doubt}.\n" + _blocks(
        ("Alternative", [headline(other)]),
        ("Enters", _named(other.problem, other.problem.in_order(why.enters))),
        ("Leaves", _named(other.problem, other.problem.in_order(why.leaves))),
        ("Coverage", _coverage(other) if other.by == "fairness" else []),
    )


def _step_text(plan: Plan, step: Step) -> str:
    problem = plan.problem
    over = exact(plan.effort) + exact(step.extra_effort) > problem.limit
    totals = f"effort {step.extra_effort:+}{' (over the budget)' * over}"
    changes = (("add", step.enters), ("drop", step.leaves))
    moves = "; ".join(f"{verb} {_ids(problem, ids, _MOST_CHANGES)}" for verb, ids in changes if ids)
    return f"{totals}, satisfaction {step.extra_satisfaction:+}: {moves}"


def _coverage(plan: Plan) -> list[str]:
    """The worst served come first."""
    shares = sorted(plan.coverage.items(), key=lambda item: item[1])
    return _aligned([(id, f"{share(part):>6}") for id, part in shares])


def _named(problem: Problem, ids: Sequence[str]) -> list[str]:
    """A line for each, if they have names and are few. A tracker's keys say little alone."""
    names = [
        " ".join(problem.requirements[problem.unlinked.node_of[id]].name.split()) for id in ids
    ]
    if any(names) and len(ids) <= _MOST_LINES:
        return _aligned(list(zip(ids, names, strict=True)))
    return [listing(ids, _MOST_IDS) or "nothing"]


def _aligned(pairs: Sequence[tuple[str, str]]) -> list[str]:
    width = max((len(left) for left, _ in pairs[:_MOST_LINES]), default=0)
    return [f"{left:{width}}  {right}" for left, right in pairs]


def _ids(problem: Problem, ids: frozenset[str], most: int) -> str:
    return listing(problem.in_order(ids), most)


def _blocks(*blocks: tuple[str, Sequence[str]]) -> str:
    """Each label beside its paragraphs. A label with none is left out."""
    lines = []
    for label, paragraphs in blocks:
        more = len(paragraphs) - _MOST_LINES
        for k, text in enumerate([*paragraphs[:_MOST_LINES], *[f"and {more} more"] * (more > 0)]):
            lines += textwrap.wrap(
                text,
                _WIDTH,
                initial_indent=("" if k else label).ljust(_LABEL),
                subsequent_indent=" " * (_LABEL + 2 * (len(paragraphs) > 1)),
                break_long_words=False,
                break_on_hyphens=False,
            )
    return "\n".join(lines)
