"""Sampling a network given the budget, by a Markov chain."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.front.population import applies
from nrp_pgm.inference.flat import Flat, States, state_of
from nrp_pgm.inference.tables import Probabilities
from nrp_pgm.network import Model
from nrp_pgm.network.intake import as_model
from nrp_pgm.problem import Graph, Problem
from nrp_pgm.problem.graph import Integers, Joints, Releases
from nrp_pgm.problem.numbers import whole
from nrp_pgm.runtime.kernels import fused, inner, kernel
from nrp_pgm.runtime.streams import Stream, new_stream, next_below, next_uniform

_TRIES = 4  # whole releases that are proposed for each sample
_MOST_SWEEPS = 2_000  # in search of a first release within the budget
_SWEEPS_LIMIT = 10**6
_BLOCKS = 2  # for each saving, in a sweep


@dataclass(frozen=True)
class Gibbs:
    """Draws from P(release | effort ≤ budget), so that no evaluation is lost to the budget.

    Changing one node at a time cannot cross a deterministic CPT. So the chain is on the *coins*:
    each variable is a function of its parents and of a uniform number of its own. A sweep tosses
    each coin again, carries the change down to the descendants, and undoes it if the release no
    longer fits (Metropolis within Gibbs). A set with a saving may fit though its parts do not, so
    the sweep also moves the coins of each such set together.

    Each sample first tries a few whole releases, and one that fits is an exact, independent draw.
    Otherwise the chain moves on. It reads efforts, as `maxprob` does, but no satisfaction.

    Where almost nothing fits, the samples are correlated. More sweeps make them less so.

    Args:
        sweeps: The sweeps from one sample to the next.
        burn_in: The sweeps from a start that fits to the first sample.

    Example:
        >>> problem = nrp.load("demo", "20%")
        >>> releases = Gibbs().sample(nrp.Network(problem), 50, np.random.default_rng(1))
        >>> len(nrp.Population.of(problem, releases).within(problem.graph.budget))
        50
    """

    sweeps: int = 2
    burn_in: int = 100

    def __post_init__(self) -> None:
        whole(self.sweeps, "sweeps", 1, _SWEEPS_LIMIT)
        whole(self.burn_in, "burn_in", most=_SWEEPS_LIMIT)

    def check_model(self, model: Model, problem: Problem) -> None:
        as_model(model.graph, model).require_tables()

    @Declares(trusted=True)
    def sample(self, model: Model, size: int, rng: np.random.Generator) -> Releases:
        """`size` releases, or none at all if the chain finds none within the budget."""
        target = _Target.of(model.graph, as_model(model.graph, model).flat())
        chain = _Chain.empty(len(target.effort), rng)
        releases = np.empty((size, len(model.graph)), dtype=np.bool_)
        drawn = _run(target, chain, int(self.sweeps), int(self.burn_in), releases)
        return releases[:drawn]


class _Owners(NamedTuple):
    """The lists that hold each variable v: `owner[starts[v] : starts[v + 1]]`."""

    starts: Integers
    owner: Integers

    @classmethod
    def of(cls, starts: Integers, members: Integers, variables: int) -> "_Owners":
        """From the lists, of which number k is `members[starts[k] : starts[k + 1]]`."""
        owner = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        order = members.argsort(kind="stable")
        return cls(np.searchsorted(members[order], np.arange(variables + 1)), owner[order])


class _Target(NamedTuple):
    """The distribution to draw from. All is by variable of the network, and not by node."""

    flat: Flat
    children: _Owners
    effort: Integers
    effects: Joints
    effects_on: _Owners
    savings: Integers  # the effects that lower the effort
    budget: int

    @classmethod
    def of(cls, graph: Graph, flat: Flat) -> "_Target":
        effects = graph.joints._replace(node=flat.variable[graph.joints.node])
        return cls(
            flat=flat,
            children=_Owners.of(flat.starts, flat.source, len(flat.states)),
            effort=flat.by_variable(graph.effort),
            effects=effects,
            effects_on=_Owners.of(effects.starts, effects.node, len(flat.states)),
            savings=np.flatnonzero(effects.effort < 0),
            budget=graph.budget,
        )


class _Chain(NamedTuple):
    """Where the chain is, and what it takes to try a move and undo it."""

    stream: Stream
    coins: Probabilities
    states: States  # those that the coins give
    spare_coins: Probabilities  # by variable: those before a move, or of a whole new release
    spare_states: States
    block: Integers  # the variables whose coins a move changes
    changed: Integers  # the variables whose states it changes
    stale: NDArray[np.bool_]  # whether a variable's state must be worked out again

    @classmethod
    def empty(cls, variables: int, rng: np.random.Generator) -> "_Chain":
        coins, spare_coins = np.zeros((2, variables))
        states, spare_states = np.zeros((2, variables), dtype=np.int32)
        block, changed = np.zeros((2, variables), dtype=np.int64)
        stale = np.zeros(variables, dtype=np.bool_)
        return cls(new_stream(rng), coins, states, spare_coins, spare_states, block, changed, stale)


class _Effort(NamedTuple):
    """Of one release."""

    of_nodes: int
    total: int  # with the effects


@kernel
def _run(target: _Target, chain: _Chain, sweeps: int, burn_in: int, releases: Releases) -> int:
    """Fill in the releases, and return how many."""
    effort = _start(target, chain)
    drawn, waiting = 0, burn_in
    for attempt in range(len(releases) + burn_in + _MOST_SWEEPS):
        if drawn == len(releases):
            break
        fresh = _try_whole_releases(target, chain)
        if fresh.total <= target.budget:
            effort, waiting = fresh, 0
        else:
            for _ in range(1 if waiting else sweeps):
                effort = _sweep(target, chain, effort)
        if effort.total > target.budget:
            if attempt >= _MOST_SWEEPS:
                break
        elif waiting:
            waiting -= 1
        else:
            for node, v in enumerate(target.flat.variable):
                releases[drawn, node] = chain.states[v]
            drawn += 1
    return drawn


@inner
def _start(target: _Target, chain: _Chain) -> _Effort:
    """Toss every coin, but leave out what no longer fits."""
    of_nodes = 0
    for v in range(len(chain.states)):
        coin = next_uniform(chain.stream)
        chain.coins[v] = coin if of_nodes + target.effort[v] <= target.budget else 0.0
        chain.states[v] = state_of(target.flat, v, chain.states, chain.coins[v])
        of_nodes += target.effort[v] * chain.states[v]
    return _with_effects(target.effects, chain.states, of_nodes)


@inner
def _try_whole_releases(target: _Target, chain: _Chain) -> _Effort:
    """Move to the first that fits, if any does. Returns the effort of the last that was tried."""
    coins, states = chain.spare_coins, chain.spare_states
    for _ in range(_TRIES):
        of_nodes = 0
        for v in range(len(states)):
            coins[v] = next_uniform(chain.stream)
            states[v] = state_of(target.flat, v, states, coins[v])
            of_nodes += target.effort[v] * states[v]
        effort = _with_effects(target.effects, states, of_nodes)
        if effort.total <= target.budget:
            for v in range(len(states)):
                chain.coins[v] = coins[v]
                chain.states[v] = states[v]
            break
    return effort


@inner
def _sweep(target: _Target, chain: _Chain, effort: _Effort) -> _Effort:
    """A move for each coin by itself, and then some for the set of each saving."""
    for v in range(len(chain.states)):
        coin = next_uniform(chain.stream)
        if state_of(target.flat, v, chain.states, coin) == chain.states[v]:
            chain.coins[v] = coin
        else:
            _set_coin(chain, 0, v, coin)
            effort = _accept_or_undo(target, chain, 1, effort)
    for saving in target.savings:
        for _ in range(_BLOCKS):
            size = _propose_block(target, chain, saving)
            effort = _accept_or_undo(target, chain, size, effort)
    return effort


@inner
def _propose_block(target: _Target, chain: _Chain, effect: int) -> int:
    """Change the coins of an effect's set, and return the size of the block.

    Sets may fit only together, or hang on hidden causes. So the block grows at random, by the
    parents of a member or by another set that holds one. It never looks at the states, so the move
    is symmetric. Half of the moves mirror the coins, which takes a whole set in or out at once.
    """
    flat, effects, effects_on = target.flat, target.effects, target.effects_on
    mirror = next_uniform(chain.stream) < 0.5
    added = effects.node[effects.starts[effect] : effects.starts[effect + 1]]
    size = 0
    while True:
        for v in added:
            if not chain.stale[v]:
                coin = 1 - chain.coins[v] if mirror else next_uniform(chain.stream)
                _set_coin(chain, size, v, coin)
                size += 1
        if next_uniform(chain.stream) < 1 / 3:
            return size
        member = chain.block[next_below(chain.stream, size)]
        first, end = effects_on.starts[member], effects_on.starts[member + 1]
        pick = first + next_below(chain.stream, end - first + 1)
        if pick == end:
            added = flat.source[flat.starts[member] : flat.starts[member + 1]]
        else:
            effect = effects_on.owner[pick]
            added = effects.node[effects.starts[effect] : effects.starts[effect + 1]]


@fused
def _set_coin(chain: _Chain, place: int, v: int, coin: float) -> None:
    """Put v at a place in the block, with a new coin."""
    chain.block[place] = v
    chain.stale[v] = True
    chain.spare_coins[v] = chain.coins[v]
    chain.coins[v] = coin


@fused
def _accept_or_undo(target: _Target, chain: _Chain, size: int, effort: _Effort) -> _Effort:
    """Keep the block's new coins if the release fits, or if it did not and gets no dearer."""
    count = _carry_down(target, chain, size)
    if count == 0:
        return effort
    of_nodes = effort.of_nodes
    for v in chain.changed[:count]:
        of_nodes += target.effort[v] * (chain.states[v] - chain.spare_states[v])
    proposed = _with_effects(target.effects, chain.states, of_nodes)
    if proposed.total <= max(target.budget, effort.total):
        return proposed
    for v in chain.block[:size]:
        chain.coins[v] = chain.spare_coins[v]
    for v in chain.changed[:count]:
        chain.states[v] = chain.spare_states[v]
    return effort


@fused
def _carry_down(target: _Target, chain: _Chain, size: int) -> int:
    """Work out the states of the block and of its descendants again. Returns how many changed."""
    children, stale = target.children, chain.stale
    v = chain.block[0]
    for k in range(1, size):
        v = min(v, chain.block[k])
    count, pending = 0, size
    while pending:
        while not stale[v]:
            v += 1
        stale[v] = False
        pending -= 1
        state = state_of(target.flat, v, chain.states, chain.coins[v])
        if state != chain.states[v]:
            chain.spare_states[v] = chain.states[v]
            chain.states[v] = state
            chain.changed[count] = v
            count += 1
            for link in range(children.starts[v], children.starts[v + 1]):
                pending += not stale[children.owner[link]]
                stale[children.owner[link]] = True
    return count


@fused
def _with_effects(effects: Joints, states: States, of_nodes: int) -> _Effort:
    total = of_nodes
    for k in range(len(effects.effort)):
        total += effects.effort[k] * applies(effects, k, states)
    return _Effort(of_nodes, total)
