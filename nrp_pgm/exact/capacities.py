"""Exact fronts under capacities.

A dominated part of a release may leave a scarce resource more room, so it cannot be dropped, and
neither elimination nor min-cut can prove the front. But their front without the capacities is a
bound, and each of its points whose release fits is proven. `milp` fills in the rest.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.exact.automatic import automatic
from nrp_pgm.exact.bounds import ceilings
from nrp_pgm.exact.branch_and_bound import branch_and_bound
from nrp_pgm.exact.forecast import WithCapacities
from nrp_pgm.exact.milp import milp
from nrp_pgm.exact.program import ROUGH_GAP, Program
from nrp_pgm.exact.search import (
    Ceilings,
    OnlyGraph,
    Search,
    TooHard,
    flat_ceiling,
    keeps_capacities,
)
from nrp_pgm.front import Front
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.runtime.limits import Limits

_PROBES = 12  # of the survey, under a time limit
# Shares of the time limit
_FOR_RELAXED = 1 / 4
_FOR_A_PROBE = 1 / 40  # and as much again for the parts of its release

Packed = NDArray[np.uint8]


@keeps_capacities
def exact(search: Search, is_patient: bool = True) -> Front:
    """The method `exact`, for any problem."""
    if not search.problem.graph.capacities:
        return automatic(search, is_patient)
    difficulty = WithCapacities(search.problem.graph)
    if difficulty.suits_tree:
        search.notes.append("branch and bound")
        return branch_and_bound(search)
    if not (search.is_limited or difficulty.relaxed.is_affordable):
        return milp(search)

    relaxed, bound = _without_capacities(search, search.problem.graph, _FOR_RELAXED)
    fitting = Front.of_packed(search.problem, relaxed.packed)
    if relaxed.proven and np.array_equal(fitting.packed, relaxed.packed):
        search.notes.append("the front without the capacities keeps them")
        return replace(fitting, proven=True)
    search.notes.append("milp where the capacities bind")
    found, bounds = [fitting.packed], [bound]
    try:
        if search.limits.time_limit:
            with search.stoppable():
                found += _survey(search, relaxed, bounds)
        front = milp(search, relaxed if relaxed.proven else None) if search.complete else fitting
    except TooHard as error:
        if not search.is_limited:
            raise
        search.notes.append(f"not proven: {error}")
        front = fitting
    if front.proven:
        return front
    search.ceilings = partial(_lowest, [*bounds, *filter(None, [search.ceilings])])
    return Front.of_packed(search.problem, np.concatenate([front.packed, *found]))


def _without_capacities(search: Search, graph: Graph, share: float) -> tuple[Front, Ceilings]:
    """The front and its ceilings, in a share of the search's time."""
    limit = search.limits.time_limit
    seconds = limit and max(min(share * limit, search.limits.seconds_left), 1e-9)
    problem = OnlyGraph(replace(graph, capacities=None))
    own = Search(problem, Limits(search.limits.evaluations, seconds), search.progress)
    front = automatic(own)
    if own.stop == "interrupted":
        search.stop = own.stop
    return front, front.attained if front.proven else partial(ceilings, own)


def _survey(search: Search, relaxed: Front, bounds: list[Ceilings]) -> Iterator[Packed]:
    """Good releases at every effort where the capacities bind, and ceilings for `bounds`.

    Proofs come too slowly to spread a front. So take a good release at a few efforts. Any part of
    it fits too, so the front of its parts is a problem without capacities.
    """
    graph, program = search.problem.graph, Program(search)
    seconds = _FOR_A_PROBE * (search.limits.time_limit or 0)
    fits = graph.fits(relaxed.to_array(), relaxed.effort)
    low = int(relaxed.effort[fits.argmin()]) if relaxed.proven else 0
    high = graph.budget
    for probe in range(_PROBES):
        program.status = probe / _PROBES, "surveying"
        effort = high - (high - low) * probe // _PROBES
        release, most = program.roughly_within(effort // program.units[0], seconds, ROUGH_GAP)
        if most is not None:
            bounds.append(partial(flat_ceiling, effort, most * program.units[1]))
        if release is None:
            continue
        if probe == 0:  # the capacities may end the front long before the budget does
            high = max(int(program.effort @ release) * program.units[0], low)
        yield np.packbits([release[: len(graph)]], axis=1)
        with suppress(TooHard):
            yield _parts(search, release[: len(graph)])


def _parts(search: Search, release: Releases) -> Packed:
    """The front of the releases that lie within one."""
    graph, nodes = search.problem.graph, np.flatnonzero(release)
    if len(nodes) == 0:
        return np.packbits([release], axis=1)
    front, _ = _without_capacities(search, graph.subgraph(nodes.tolist()), _FOR_A_PROBE)
    releases = np.zeros((len(front), len(graph)), dtype=np.bool_)
    releases[:, nodes] = front.to_array()
    return np.packbits(releases, axis=1)


def _lowest(bounds: list[Ceilings], efforts: Integers) -> Integers:
    return np.min([bound(efforts) for bound in bounds], axis=0)
