"""Capacities as users give them: by a name in any case, on top of those that a file has."""

import re
from collections.abc import Mapping, Sequence

from nrp_pgm.formats.sheets.sheet import folded, one_line
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.numbers import Number

Given = Mapping[str, Number | str | None]  # None, or "none", lifts a capacity


def resource_key(name: str) -> str:
    """A resource's name as it is matched."""
    return folded(one_line(name)).rstrip(".")


def without_unit(name: str) -> str:
    return re.sub(r" ?[(\[].*[)\]]$", "", name)


def resource_named(name: str, resources: Sequence[str]) -> str:
    """The resource as it is spelled, or else the name as it is. One of the two may add a unit."""
    if name in resources:
        return name
    key = resource_key(name)
    spelling = {resource_key(resource): resource for resource in resources}
    alike = [r for k, r in spelling.items() if without_unit(k) == key or k == without_unit(key)]
    return spelling.get(key, alike[0] if len(alike) == 1 else name)


def with_given(problem: Problem, given: Given) -> Problem:
    """The problem with these capacities added to its own, or in their place."""
    if not given:
        return problem
    resources = problem.resources
    if not resources:
        raise ProblemError(
            f"a capacity is given for unknown resource {next(iter(given))!r}, as no requirement "
            "uses any. A table needs columns use:NAME, or a column team (name another with "
            '--column team=HEADING), and a problem file needs "uses"'
        )
    capacities: dict[str, Number | str | None] = {}
    for name, capacity in given.items():
        resource = resource_named(name, resources)
        if resource in capacities:
            raise ProblemError(f"the capacity of {resource!r} is given twice")
        if capacity is None and resource not in resources:
            raise unknown("resource", name, resources)
        capacities[resource] = capacity
    merged = {**problem.stated_capacities, **capacities}
    return problem.with_capacities({name: c for name, c in merged.items() if c is not None})
