"""The step from a plan to another release."""

from dataclasses import dataclass, field

import numpy as np

from nrp_pgm.choice import wording
from nrp_pgm.front import Population
from nrp_pgm.problem import Problem
from nrp_pgm.problem.numbers import Number, unscale


@dataclass(frozen=True)
class Step:
    """From a plan to another release: what enters and leaves, and how the totals change."""

    enters: frozenset[str]
    leaves: frozenset[str]
    extra_effort: Number
    extra_satisfaction: Number
    is_over_budget: bool = field(default=False, repr=False, compare=False)


def scaled_totals(problem: Problem, ids: frozenset[str]) -> tuple[int, int]:
    release = np.array([[members[0] in ids for members in problem.graph.members]])
    evaluated = Population.of(problem.graph, release)
    return int(evaluated.effort[0]), int(evaluated.satisfaction[0])


def step_between(problem: Problem, old: frozenset[str], new: frozenset[str]) -> Step:
    effort, satisfaction = scaled_totals(problem, new)
    before = scaled_totals(problem, old)
    return Step(
        enters=new - old,
        leaves=old - new,
        extra_effort=unscale(effort - before[0], problem.graph.effort_scale),
        extra_satisfaction=unscale(satisfaction - before[1], problem.graph.satisfaction_scale),
        is_over_budget=effort > problem.graph.budget,
    )


def step_lines(problem: Problem, step: Step) -> list[str]:
    effort = f"effort {step.extra_effort:+}"
    if step.is_over_budget:
        effort += " (over the budget)"
    moves = wording.labelled(
        problem, {"add": step.enters, "drop": step.leaves}, wording.MOST_INLINE
    )
    totals = f"{effort}, satisfaction {step.extra_satisfaction:+}:"
    line = f"{totals} {'; '.join(moves)}"
    return [line] if len(line) <= wording.TEXT_WIDTH else [totals, *(f"  {m}" for m in moves)]
