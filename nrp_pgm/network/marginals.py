"""The marginals of a network without evidence, each by the cheapest exact means that serves."""

from collections.abc import Mapping

import numpy as np

from nrp_pgm.network import factors
from nrp_pgm.network.factors import Factor
from nrp_pgm.network.tables import Probabilities

# The work that may go to variables taken one at a time, in visits to a variable: about a second's
# worth. It is counted and not timed, so that the answers do not depend on the machine.
MOST_WORK = 20_000
_CELLS_PER_VISIT = 1_500


def exact_marginals(
    cpts: Mapping[int, Factor], known: Mapping[int, Probabilities]
) -> dict[int, Probabilities]:
    """By variable, with a row for each component. Those that would take too long are left out.

    `cpts` come parents first, and `known` has the marginals that are known already.
    """
    found = dict(known)
    if entangled := _entangled(cpts) - found.keys():
        found |= _of_conjunctions(factors.ancestry(cpts, entangled), entangled)
        found |= _by_component(cpts, entangled - found.keys())
    work = 0
    for variable, cpt in cpts.items():
        if variable in found:
            continue
        if variable not in entangled:
            if all(parent in found for parent in cpt.scope[1:]):
                found[variable] = _from_parents(cpt, found)
        elif work < MOST_WORK:
            marginal, cost = _alone(cpts, variable)
            found |= {} if marginal is None else {variable: marginal}
            work += cost
    return found


def _entangled(cpts: Mapping[int, Factor]) -> set[int]:
    """The variables whose parents share an ancestor, and so may depend on each other."""
    above: dict[int, int] = {}  # a variable and its ancestors, as bits
    entangled = set()
    for variable, cpt in cpts.items():
        bits, shared = 1 << variable, 0
        for parent in cpt.scope[1:]:
            shared |= bits & above[parent]
            bits |= above[parent]
        above[variable] = bits
        if shared:
            entangled.add(variable)
    return entangled


def _from_parents(cpt: Factor, found: Mapping[int, Probabilities]) -> Probabilities:
    values = cpt.values
    for parent in cpt.scope[:0:-1]:
        marginal = found[parent]
        values = values.reshape(len(values), -1, marginal.shape[1]) @ marginal[:, :, None]
    return values.reshape(len(values), -1)


def _of_conjunctions(cpts: Mapping[int, Factor], wanted: set[int]) -> dict[int, Probabilities]:
    """A state that leaves each ancestor only one has the product of their entries as probability.

    So a gate is 1 with the product of its ancestors' θ, however wide the graph above it.
    """
    binary = {v: cpt for v, cpt in cpts.items() if cpt.values.shape[1] == 2}
    count = 2 * max(cpts) + 2  # state s of variable v is number 2v + s
    entries = np.ones((count, max(len(cpt.values) for cpt in cpts.values())))
    implied: dict[int, int] = {}  # the states that a state implies, as bits
    found = {}
    for variable, cpt in binary.items():
        for state in (0, 1):
            part = cpt.values[:, state]
            columns = np.argwhere(part.any(axis=0))
            if len(columns) != 1:
                continue
            column, own = columns[0].tolist(), 2 * variable + state
            above = [2 * p + s for p, s in zip(cpt.scope[1:], column, strict=True) if p in binary]
            if len(above) < len(column) or not all(number in implied for number in above):
                continue
            entries[own], implied[own] = part[:, *column], 1 << own
            for number in above:
                implied[own] |= implied[number]
            if variable in wanted:
                packed = np.frombuffer(implied[own].to_bytes(count // 8 + 1, "little"), np.uint8)
                held = np.unpackbits(packed, count=count, bitorder="little").view(np.bool_)
                consistent = not (held[::2] & held[1::2]).any()
                found[variable] = _binary(state, entries[held].prod(axis=0) * consistent)
    return found


def _by_component(cpts: Mapping[int, Factor], wanted: set[int]) -> dict[int, Probabilities]:
    """One elimination for each connected part of their ancestry that is narrow enough."""
    found: dict[int, Probabilities] = {}
    for part in factors.independent_parts(factors.ancestry(cpts, wanted)):
        if absorbed := factors.eliminate(part.factors):
            found |= factors.marginals(absorbed)
    return found


def _alone(cpts: Mapping[int, Factor], variable: int) -> tuple[Probabilities | None, int]:
    """From its own ancestors, and the work that it took.

    Of two states it finds the probability of the rarer in the CPT, which forces more of them.
    """
    above = list(factors.ancestry(cpts, [variable]).values())
    values = cpts[variable].values
    if values.shape[1] != 2:
        absorbed = factors.eliminate(above)
        marginal = factors.marginals(absorbed)[variable] if absorbed else None
    else:
        state = int(np.count_nonzero(values[:, 1]) <= np.count_nonzero(values[:, 0]))
        states = factors.propagate(above, {variable: state})
        absorbed = factors.eliminate([cpt.given(states) for cpt in above])
        marginal = _binary(state, np.exp(absorbed.log_constant)) if absorbed else None
    if absorbed is None:
        return None, factors.WIDEST * len(above)
    visits = (len(cpt.scope) + cpt.values.size // _CELLS_PER_VISIT for cpt in absorbed.network)
    return marginal, len(above) + sum(visits)


def _binary(state: int, probability: Probabilities) -> Probabilities:
    pair = np.column_stack([np.maximum(1 - probability, 0), probability])
    return pair if state else pair[:, ::-1]
