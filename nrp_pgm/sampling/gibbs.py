"""Sampling a network given the budget, by a Markov chain."""

from dataclasses import dataclass

import numpy as np

from nrp_pgm.front.population import applies
from nrp_pgm.network import Model
from nrp_pgm.network.flat import Flat, States, state_of
from nrp_pgm.network.tables import Probabilities
from nrp_pgm.problem.graph import Integers, Joints, Releases
from nrp_pgm.problem.numbers import whole
from nrp_pgm.runtime.kernels import inner, kernel
from nrp_pgm.runtime.streams import stream_start, uniform

_TRIES = 4  # whole releases that are proposed for each sample
_MOST_SWEEPS = 2_000  # in search of a first release within the budget


@dataclass(frozen=True)
class Gibbs:
    """Draws from P(release | effort ≤ budget), so that no evaluation is lost to the budget.

    Changing one node at a time cannot cross a deterministic CPT. So the chain is on the coins:
    each variable is a function of its parents and of a uniform number of its own. A sweep draws
    each of those numbers again, carries the change down to the descendants, and undoes it if the
    release no longer fits (Metropolis within Gibbs).

    Each sample first tries a few whole releases, and one that fits is an exact, independent draw.
    Otherwise the sample is `sweeps` sweeps from the last, and the first is `burn_in` sweeps from
    a start that fits. It reads efforts, as `maxprob` does, but no satisfaction.
    """

    sweeps: int = 2
    burn_in: int = 100

    def __post_init__(self) -> None:
        whole(self.sweeps, "sweeps", 1)
        whole(self.burn_in, "burn_in")

    def sample(self, model: Model, size: int, rng: np.random.Generator) -> Releases:
        """No releases at all, if the chain finds none within the budget."""
        graph, flat = model.graph, model.flat()
        order = flat.source.argsort(kind="stable")
        children = np.repeat(np.arange(len(flat.states)), np.diff(flat.starts))[order]
        starts = np.searchsorted(flat.source[order], np.arange(len(flat.states) + 1))
        joints = graph.joints._replace(node=flat.variable[graph.joints.node])
        releases = np.empty((size, len(graph)), dtype=np.bool_)
        drawn = _chain(
            flat,
            (starts, children),
            (flat.by_variable(graph.effort), joints, graph.budget),
            (int(self.sweeps), int(self.burn_in)),
            stream_start(rng),
            releases,
        )
        return releases[:drawn]


@inner
def _joint_effort(joints: Joints, x: States) -> int:
    effort = 0
    for k in range(len(joints.effort)):
        effort += joints.effort[k] * applies(joints, k, x)
    return effort


@kernel
def _chain(
    flat: Flat,
    below: tuple[Integers, Integers],
    costs: tuple[Integers, Joints, int],
    lengths: tuple[int, int],
    counter: np.uint64,
    releases: Releases,
) -> int:
    (effort, joints, budget), (sweeps, burn_in), n = costs, lengths, len(flat.states)
    x, y, u, w = np.zeros(n, np.int32), np.zeros(n, np.int32), np.zeros(n), np.zeros(n)
    own, one = 0, np.uint64(1)  # the effort of x, without effects
    for v in range(n):  # the start leaves out what no longer fits
        counter += one
        u[v] = uniform(counter) if own + effort[v] <= budget else 0.0
        x[v] = state_of(flat, v, x, u[v])
        own += effort[v] * x[v]
    drawn, waiting = 0, burn_in
    for attempt in range(len(releases) + burn_in + _MOST_SWEEPS):
        for _ in range(_TRIES):
            fresh = 0
            for v in range(n):
                counter += one
                w[v] = uniform(counter)
                y[v] = state_of(flat, v, y, w[v])
                fresh += effort[v] * y[v]
            if fresh + _joint_effort(joints, y) <= budget:
                x, y, u, w, own, waiting = y, x, w, u, fresh, 0
                break
        else:
            for _ in range(1 if waiting else sweeps):
                own = _sweep(flat, below, costs, x, u, own, counter)
                counter += np.uint64(n)
        if own + _joint_effort(joints, x) > budget:
            if attempt >= _MOST_SWEEPS:
                break
        elif waiting:
            waiting -= 1
        elif drawn < len(releases):
            for column, v in enumerate(flat.variable):
                releases[drawn, column] = x[v]
            drawn += 1
        if drawn == len(releases):
            break
    return drawn


@kernel
def _sweep(
    flat: Flat,
    below: tuple[Integers, Integers],
    costs: tuple[Integers, Joints, int],
    x: States,
    u: Probabilities,
    own: int,
    counter: np.uint64,
) -> int:
    """Returns the new effort without effects. A release over the budget may only get cheaper."""
    (starts, children), (effort, joints, budget), n = below, costs, len(x)
    changed, was, stale = np.empty(n, np.int64), np.empty(n, np.int32), np.zeros(n, np.bool_)
    allowed = max(budget, own + _joint_effort(joints, x))
    for first in range(n):
        coin, u[first] = u[first], uniform(counter + np.uint64(first + 1))
        v, pending, count, new = first, 1, 0, own
        stale[first] = True
        while pending:
            if stale[v]:
                stale[v], pending, state = False, pending - 1, state_of(flat, v, x, u[v])
                if state != x[v]:
                    changed[count], was[count], count = v, x[v], count + 1
                    new, x[v] = new + effort[v] * (state - x[v]), state
                    for link in range(starts[v], starts[v + 1]):
                        pending += not stale[children[link]]
                        stale[children[link]] = True
            v += 1
        total = new + _joint_effort(joints, x) if count else allowed
        if total <= allowed:
            own, allowed = new, max(budget, total)
        else:
            u[first] = coin
            for k in range(count):
                x[changed[k]] = was[k]
    return own
