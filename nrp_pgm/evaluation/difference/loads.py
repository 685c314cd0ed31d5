"""What a draft uses of each capacity, from its changes alone."""

from typing import NamedTuple

import numpy as np

from nrp_pgm.evaluation.difference.draft import Draft
from nrp_pgm.evaluation.difference.units import Units
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runtime.kernels import fused, inner


class Loads(NamedTuple):
    """Each array has a column for each capacity."""

    uses: Integers  # a row for each unit
    most: Integers
    centre: Integers
    last: Integers  # of the draft that was weighed last

    @classmethod
    def of(cls, units: Units) -> "Loads | None":
        if (capacities := units.graph.capacities) is None:
            return None
        most = capacities.most
        uses = np.zeros((len(units), len(most)), dtype=np.int64)
        for unit, nodes in enumerate(units.nodes):
            uses[unit] = capacities.uses[nodes].sum(axis=0)
        return cls(uses, most, np.zeros_like(most), np.zeros_like(most))


@inner
def weigh(loads: Loads, draft: Draft) -> bool:
    """Work out the draft's loads. Returns whether they are within the capacities."""
    for resource in range(len(loads.most)):
        loads.last[resource] = loads.centre[resource]
    for k in range(draft.state[0].touched):
        unit = draft.touched[k]
        sign = np.int64(draft.units[unit].chosen) - np.int64(draft.units[unit].in_centre)
        for resource in range(len(loads.most)):
            loads.last[resource] += sign * loads.uses[unit, resource]
    fits = True
    for resource in range(len(loads.most)):
        fits &= loads.last[resource] <= loads.most[resource]
    return fits


@fused
def keep_loads(loads: Loads | None) -> None:
    """The draft that was weighed last becomes the centre."""
    if loads is not None:
        for resource in range(len(loads.most)):
            loads.centre[resource] = loads.last[resource]


@inner
def fullness(loads: Loads) -> float:
    """The largest share of a capacity that the draft which was weighed last takes."""
    largest = 0.0
    for resource in range(len(loads.most)):
        largest = max(largest, loads.last[resource] / max(loads.most[resource], 0.5))
    return largest
