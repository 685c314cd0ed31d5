"""A plan's load on each resource, which resources are full, and what more of them would buy."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from nrp_pgm.choice.forced import Solver
from nrp_pgm.choice.reach import most_within_budget
from nrp_pgm.choice.wishes import Wishes
from nrp_pgm.problem import Problem
from nrp_pgm.problem.numbers import Number, exact, plain, unscale

MORE = Fraction(1, 10)  # of a capacity. A resource with less than that to spare is full


class Gain(NamedTuple):
    """How much the most satisfaction within the budget rises, if one resource has more capacity."""

    capacity: Number
    satisfaction: Number
    bound: Number  # it rises by no more. Where that is `satisfaction`, it is proven


def full_resources(problem: Problem, release: frozenset[str]) -> tuple[str, ...]:
    """Those with under a tenth to spare, or no room for any of their work that is left out."""
    usage, full = problem.usage(release), []
    left_out = [r.uses for r in problem.requirements if r.uses and r.id not in release]
    for resource, capacity in problem.capacities.items():
        spare = exact(capacity) - exact(usage[resource])
        uses = [exact(uses[resource]) for uses in left_out if uses.get(resource)]
        if spare < max(MORE * exact(capacity), min(uses, default=0)):
            full.append(resource)
    return tuple(full)


def gains(
    wishes: Wishes, resources: tuple[str, ...], most: int | None, solver: Solver
) -> Iterator[tuple[str, Gain]]:
    """For each resource by itself. `most` is the satisfaction with no more, if it is proven."""
    problem, scale = wishes.problem, wishes.problem.graph.satisfaction_scale
    if not resources:
        return
    low, high = most_within_budget(wishes, solver) if most is None else (most, most)
    for resource in resources:
        capacity = plain(exact(problem.capacities[resource]) * (1 + MORE))
        larger = problem.with_capacities(problem.stated_capacities | {resource: capacity})
        reached, bound = most_within_budget(Wishes(larger, wishes.include, wishes.exclude), solver)
        at_least, at_most = unscale(max(reached - high, 0), scale), unscale(bound - low, scale)
        yield resource, Gain(larger.capacities[resource], at_least, at_most)


def resource_rows(
    problem: Problem, release: frozenset[str], gained: Mapping[str, Gain]
) -> list[dict[str, Any]]:
    """A row for each resource. One with no capacity, or no gain that is known, has None there."""
    full, rows = full_resources(problem, release), []
    for resource, load in problem.usage(release).items():
        gain = gained.get(resource)
        rows.append(
            {
                "resource": resource,
                "load": load,
                "capacity": problem.capacities.get(resource),
                "full": resource in full,
                "larger_capacity": gain.capacity if gain else None,
                "extra_satisfaction": gain.satisfaction if gain else None,
                "extra_satisfaction_bound": gain.bound if gain else None,
            }
        )
    return rows
