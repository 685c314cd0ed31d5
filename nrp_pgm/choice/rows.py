"""A plan as a table, in an order in which it can be built."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from nrp_pgm.problem.numbers import unscale
from nrp_pgm.problem.requirement import LINKS

if TYPE_CHECKING:
    from nrp_pgm.choice.plan import Plan


def build_order(plan: Plan) -> list[str]:
    """All ids, the plan's first. Each follows what it requires, and a group stays together."""
    ids = [id for members in plan.problem.graph.members for id in members]
    return sorted(ids, key=lambda id: id not in plan.requirements)


def plan_rows(plan: Plan) -> list[dict[str, Any]]:
    """A row for each requirement. The running totals take in an effect once its set is complete."""
    problem, figures = plan.problem, plan.problem.unlinked
    order = {id: position for position, id in enumerate(build_order(plan))}
    completed = defaultdict(list)
    for effect, joint in zip(problem.effects, figures.effects, strict=True):
        if plan.requirements.issuperset(effect.when):
            completed[max(effect.when, key=order.__getitem__)].append((effect, joint))

    rows, effort, satisfaction = [], 0, 0
    for id in order:
        at, chosen = figures.node_of[id], id in plan.requirements
        r = problem.requirements[at]
        effort += int(figures.effort[at]) + sum(j.effort for _, j in completed[id])
        satisfaction += int(figures.satisfaction[at]) + sum(
            j.satisfaction for _, j in completed[id]
        )
        rows.append(
            {
                "id": id,
                "name": r.name,
                "decision": "in" if chosen else "out",
                "forced": id in plan.include or id in plan.exclude,
                "effort": r.effort,
                "satisfaction": r.satisfaction,
                "effort_so_far": unscale(effort, figures.effort_scale) if chosen else None,
                "satisfaction_so_far": (
                    unscale(satisfaction, figures.satisfaction_scale) if chosen else None
                ),
                **{link: tuple(getattr(r, link)) for link in LINKS},
                "completes": "; ".join(str(effect) for effect, _ in completed[id]),
            }
        )
    return rows
