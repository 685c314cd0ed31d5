"""Resources, such as teams: what each requirement uses of them, and how much of each there is."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import numpy as np

from nrp_pgm.problem.errors import ProblemError, listing, refuse, suggestion
from nrp_pgm.problem.graph import Capacities
from nrp_pgm.problem.numbers import Exact, Number, exact, to_integers
from nrp_pgm.problem.requirement import Requirement
from nrp_pgm.problem.validation import parse_limit

MOST_CAPACITIES = 200

Stated = Mapping[str, Number | str]  # by resource: a number, or a share such as "50%"


def usage_of(requirements: Iterable[Requirement]) -> dict[str, Exact]:
    """Their total use of each resource that they name, in the order of first mention."""
    totals: dict[str, Exact] = {}
    for requirement in requirements:
        for resource, use in (requirement.uses or {}).items():
            totals[resource] = totals.get(resource, 0) + exact(use)
    return totals


def exact_capacities(stated: object, totals: Mapping[str, Exact]) -> dict[str, Fraction]:
    """Checked, and in the order of the resources. A share is one of the resource's total."""
    if not isinstance(stated, Mapping):
        raise ProblemError(
            f"capacities must map resources to numbers, as in {{'web': 40}}, not {stated!r:.60}"
        )
    if len(stated) > MOST_CAPACITIES:
        raise ProblemError(f"{len(stated):,} capacities are past the limit of {MOST_CAPACITIES}")
    faults, capacities = [], {}
    for resource, capacity in stated.items():
        if str(resource) not in totals:
            known = f"; those in use are {listing(list(totals))}" if totals else "; none is in use"
            hint = suggestion(str(resource), totals) or known
            faults.append(f"a capacity is given for unknown resource {resource!r}{hint}")
            continue
        try:
            what = f"the capacity of {resource!r}"
            capacities[str(resource)] = parse_limit(capacity, totals[str(resource)], what)
        except ProblemError as error:
            faults.append(str(error))
    refuse(faults)
    return {resource: capacities[resource] for resource in totals if resource in capacities}


def scaled_capacities(
    requirements: Sequence[Requirement], capacities: Mapping[str, Fraction]
) -> Capacities | None:
    """With a row for each requirement. One that even all of them together keep is left out."""
    names, columns, most, scales = [], [], [], []
    for resource, capacity in capacities.items():
        uses = [exact((r.uses or {}).get(resource, 0)) for r in requirements]
        if sum(uses) > capacity:
            column, scale = to_integers(uses, f"uses of {resource!r}")
            names.append(resource)
            columns.append(column)
            most.append(math.floor(capacity * scale))
            scales.append(scale)
    if not names:
        return None
    uses_by_node = np.array(columns, dtype=np.int64).T.copy()
    return Capacities(tuple(names), uses_by_node, np.array(most), np.array(scales))
