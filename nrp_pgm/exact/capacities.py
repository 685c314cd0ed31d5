"""Exact fronts under capacities.

A dominated part of a release may leave a scarce resource more room, so it cannot be dropped, and
neither elimination nor min-cut can prove the front. But their front without the capacities is a
bound, and each of its points whose release fits is proven. `milp` fills in the rest.

Under a time limit, a *survey* comes first. It takes a good release at each of 12 efforts. Any part
of such a release fits too, so the front of its parts is quick to find.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from nrp_pgm.exact.automatic import automatic
from nrp_pgm.exact.bounds import ceilings
from nrp_pgm.exact.branch_and_bound import branch_and_bound
from nrp_pgm.exact.forecast import WithCapacities
from nrp_pgm.exact.milp import milp
from nrp_pgm.exact.min_cut import hull_ceilings, start_by_prices
from nrp_pgm.exact.program import ROUGH_GAP, Program
from nrp_pgm.exact.search import (
    Ceilings,
    OnlyGraph,
    Packed,
    Search,
    TooHard,
    keeps_capacities,
)
from nrp_pgm.front import Front
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Releases

_PROBES = 12  # of the survey, under a time limit
# Shares of the time limit
_FOR_PRICES = 1 / 3
_FOR_RELAXED = 1 / 4
_FOR_A_PROBE = 1 / 40  # and as much again for the parts of its release


@keeps_capacities
def exact(search: Search, is_patient: bool = True) -> Front:
    """The method `exact`, for any problem."""
    graph = search.problem.graph
    if not graph.capacities:
        return automatic(search, is_patient)
    difficulty = WithCapacities(graph)
    starts_first = search.limits.time_limit is not None and not difficulty.suits_tree
    if starts_first:
        start_by_prices(replace(search, limits=search.limits.part(_FOR_PRICES)), graph.budget)
    if difficulty.suits_tree:
        search.notes.append("branch and bound")
        front = branch_and_bound(search)
    elif search.is_limited or difficulty.relaxed.is_affordable:
        front = _where_they_bind(search)
    else:
        front = milp(search)
    if front.proven:
        return front
    if not starts_first:
        search.bounds = search.bounds or [hull_ceilings(search.problem)]
        start_by_prices(search, graph.budget)
    return search.best_known(front)


def _where_they_bind(search: Search) -> Front:
    relaxed, bound = _without_capacities(search, search.problem.graph, _FOR_RELAXED)
    search.bounds.append(bound)
    fitting = Front.of_packed(search.problem, relaxed.packed)
    if relaxed.proven and np.array_equal(fitting.packed, relaxed.packed):
        search.notes.append("the front without the capacities keeps them")
        return replace(fitting, proven=True)
    search.notes.append("milp where the capacities bind")
    try:
        if search.limits.time_limit:
            with search.stoppable():
                search.pause()
                _survey(search, relaxed)
        front = milp(search, relaxed if relaxed.proven else None) if search.complete else fitting
    except TooHard as error:
        if not search.is_limited:
            raise
        search.notes.append(f"not proven: {error}")
        front = fitting
    return front if front.proven else search.best_known(front, fitting)


def _without_capacities(search: Search, graph: Graph, share: float) -> tuple[Front, Ceilings]:
    """The front and its ceilings, in a share of the search's time."""
    problem = OnlyGraph(replace(graph, capacities=None))
    own = Search(problem, search.limits.part(share), search.progress)
    front = automatic(own)
    if own.stop == "interrupted":
        search.stop = own.stop
    return front, front.attained if front.proven else partial(ceilings, own)


def _survey(search: Search, relaxed: Front) -> None:
    """Give the search good releases and bounds at every effort where the capacities bind.

    Proofs come too slowly to spread a front. So take a good release at a few efforts. Any part of
    it fits too, so the front of its parts is a problem without capacities.
    """
    graph, program = search.problem.graph, Program(search)
    seconds = _FOR_A_PROBE * (search.limits.time_limit or 0)
    low = 0
    if relaxed.proven:
        low = int(relaxed.effort[graph.fits(relaxed.to_array(), relaxed.effort).argmin()])
    high = graph.budget
    for probe in range(_PROBES):
        program.status = probe / _PROBES, "surveying"
        effort = high - (high - low) * probe // _PROBES
        release, _ = program.roughly_within(effort // program.units[0], seconds, ROUGH_GAP)
        if release is None:
            continue
        if probe == 0:  # the capacities may end the front long before the budget does
            high = max(int(program.effort @ release) * program.units[0], low)
        search.pause()
        with suppress(TooHard):
            search.in_hand.append(_parts(search, release[: len(graph)]))


def _parts(search: Search, release: Releases) -> Packed:
    """The front of the releases that lie within one."""
    graph, nodes = search.problem.graph, np.flatnonzero(release)
    if len(nodes) == 0:
        return np.packbits([release], axis=1)
    front, _ = _without_capacities(search, graph.subgraph(nodes.tolist()), _FOR_A_PROBE)
    releases = np.zeros((len(front), len(graph)), dtype=np.bool_)
    releases[:, nodes] = front.to_array()
    return np.packbits(releases, axis=1)
