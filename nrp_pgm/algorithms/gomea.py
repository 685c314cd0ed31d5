"""`gomea`: the gene-pool optimal mixing evolutionary algorithm, for two objectives.

After Luong, La Poutré and Bosman's MO-GOMEA (2014). A generation is

1. `GOMEA`: cluster the population in objective space, and learn a *linkage tree* for each cluster;
2. `OptimalMixing`: each release tries every set of its tree in turn. It takes the states of that
   set from a *donor*, is evaluated, and keeps them only if it is no worse.

Ours: all releases take their steps side by side, so that a step is one call of `evaluate`. A trial
is repaired, and one that does not fit the budget or a capacity is counted and turned down.

The population gathers at the two ends of the front, and most at the cheap one, where a trial is
least often dominated.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import ceil, floor, log10
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.algorithms.kit import (
    MOST_CLUSTERS,
    Arc,
    Declares,
    Evaluator,
    Front,
    Graph,
    Integers,
    Model,
    Population,
    Probabilities,
    Problem,
    ProblemError,
    Releases,
    as_releases,
    check_pairs,
    k_means,
    learned_among,
    mutual_information,
    scaled_points,
    unpack,
    whole,
)

Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class LinkageTrees(Model):
    """For each cluster, some donors, and a tree of the sets of nodes that mixing keeps whole.

    Its `draw` is one step of mixing that nothing judges: a donor takes one set from another.

    Args:
        graph: The interaction graph, of which only the nodes are used.
        donors: By cluster, its releases, as `numpy.packbits` gives them.
        centres: By cluster, its mean effort and satisfaction, in the graph's integer units.
        position: By cluster and node, its place among the tree's leaves.
        spans: By cluster and set: the first of its leaves, and the one after its last.
        links: Pairs of nodes. Each is the strongest across a merge, and is more than chance.
        stalled: The generations since the archive last changed.
        hypervolume: The archive's, by which to tell that.

    Example:
        >>> model = nrp.solve(nrp.load("demo"), "gomea", generations=1, seed=1).model
        >>> model, len(model.sets(cluster=0))
        (<LinkageTrees of 55 nodes>, 108)
    """

    graph: Graph
    donors: NDArray[np.uint8]
    centres: Probabilities
    position: Integers
    spans: Integers
    links: Integers
    stalled: int = 0
    hypervolume: float = 0

    def sets(self, cluster: int) -> list[frozenset[str]]:
        """A cluster's tree: each node alone, and then each merge in turn, but for the last."""
        whole(cluster, "the cluster", 0, len(self.donors) - 1)
        leaves = [self.graph.nodes[node] for node in self.position[cluster].argsort()]
        return [frozenset(leaves[start:end]) for start, end in self.spans[cluster].tolist()]

    def mixed(
        self, releases: Releases, cluster: Integers, set: Integers, donors: Releases
    ) -> Releases:
        """Each release, with one set of its cluster's tree taken from its donor."""
        start, end = self.spans[cluster, set].T[:, :, None]
        position = self.position[cluster]
        return releases ^ ((releases ^ donors) & (start <= position) & (position < end))

    def donors_for(self, cluster: Integers, rng: np.random.Generator) -> Releases:
        """One from each of some clusters, at random."""
        which = rng.integers(self.donors.shape[1], size=len(cluster))
        return unpack(self.graph, self.donors[cluster, which])

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        cluster = rng.integers(len(self.donors), size=size)
        set = rng.integers(self.spans.shape[1], size=size)
        return self.mixed(
            self.donors_for(cluster, rng), cluster, set, self.donors_for(cluster, rng)
        )

    def learned_arcs(self) -> list[Arc]:
        """Its `links`. The trees themselves are in `sets`."""
        return learned_among(self.graph, map(tuple, self.links.tolist()))

    def remark(self) -> str:
        return (
            f"{super().remark()} A sample is one step of mixing, before it is judged. The run "
            "itself kept only the steps that were no worse."
        )


@dataclass(frozen=True)
class GOMEA:
    """Make overlapping clusters of equal size, and for each a tree by mutual information.

    The clusters are those of *balanced k-leader-means*. A cluster's tree is learned from the
    winners of binary tournaments in it, by average linkage: the two sets whose nodes share most
    information, on average, are merged next. `learn` returns `LinkageTrees`.

    Args:
        clusters: How many. Each holds 2 / clusters of the releases.

    Example:
        >>> run = nrp.solve(nrp.load("demo"), "gomea", estimator=GOMEA(clusters=3), generations=1)
        >>> len(run.model.centres)
        3
    """

    clusters: int = 5

    def __post_init__(self) -> None:
        whole(self.clusters, "clusters", 1, MOST_CLUSTERS)

    def check_model(self, model: Model, problem: Problem) -> None:
        check_pairs(len(model.graph))

    @Declares(keeps_interactions=False, trusted=True)
    def learn(
        self,
        model: Model,
        population: Population,
        rng: np.random.Generator,
        evaluate: Evaluator | None = None,
    ) -> LinkageTrees:
        graph = model.graph
        population = population or Population.of(graph, [set()])
        members = _balanced_clusters(population, int(self.clusters), rng)
        rivals, layer = rng.permuted(members, axis=1), population.layers()
        winners = np.where(layer[rivals] < layer[members], rivals, members)
        trees = [_linkage_tree(population.releases[rows]) for rows in winners]

        hypervolume = float(evaluate.front.hypervolume()) if evaluate else 0
        is_stalled = hypervolume == getattr(model, "hypervolume", None)
        return LinkageTrees(
            graph,
            donors=np.packbits(population.releases, axis=1)[members],
            centres=np.column_stack((population.effort, population.satisfaction))[members].mean(1),
            position=np.array([tree.position for tree in trees], dtype=np.int16),
            spans=np.array([tree.spans for tree in trees], dtype=np.int16),
            links=np.unique(np.concatenate([tree.links for tree in trees]), axis=0),
            stalled=getattr(model, "stalled", 0) + 1 if is_stalled else 0,
            hypervolume=hypervolume,
        )


@dataclass(frozen=True)
class OptimalMixing:
    """Each release of the population tries every set of its cluster's tree, in a random order.

    A trial is kept if it dominates the release or ties with it, or if nothing in the archive
    dominates it. In the two clusters at the ends of the front, only that end's objective counts.

    A release that kept none is *forced* to improve, and so are all when the archive has long been
    still. It tries the sets again with donors from the archive, until one makes it better. If none
    does, it gives way to a release of the archive.

    Every trial that differs from its release is evaluated, so a generation takes up to about
    4n evaluations for each release, with n nodes.

    Example:
        >>> run = nrp.solve(nrp.load("demo"), "gomea", population=20, generations=1, seed=1)
        >>> run.settings["sampler"], run.evaluations > 20 * 20
        ('optimal-mixing', True)
    """

    def check_model(self, model: Model, problem: Problem) -> None:
        if not isinstance(model, LinkageTrees):
            raise ProblemError("it needs linkage trees, such as the estimator 'gomea' learns")

    @Declares(trusted=True)
    def sample(
        self,
        model: LinkageTrees,
        size: int,
        rng: np.random.Generator,
        population: Population,
        evaluate: Evaluator,
    ) -> Population:
        self.check_model(model, evaluate.problem)
        if len(population) == 0:
            return evaluate(evaluate.repair(model.draw(size, rng)))
        everyone = np.arange(len(population))
        population = population[everyone]  # a copy to change, even of a read-only archive
        mixer = _Mixer(model, population, evaluate, rng)

        has_changed = np.zeros(len(population), dtype=np.bool_)
        for sets in mixer.orders(len(population)):
            donors = model.donors_for(mixer.cluster, rng)
            has_changed[mixer.step(everyone, sets, donors, is_forced=False)] = True

        is_stalled = model.stalled > 1 + floor(log10(len(population)))
        is_waiting = ~has_changed | is_stalled
        if is_waiting.any():
            front = evaluate.front
            archive = Population(as_releases(model.graph, front), front.effort, front.satisfaction)
            for sets in mixer.orders(len(population)):
                if len(who := np.flatnonzero(is_waiting)):
                    donors = archive.releases[mixer.elites(who, len(archive))]
                    is_waiting[mixer.step(who, sets[who], donors, is_forced=True)] = False
            who = np.flatnonzero(is_waiting)
            mixer.put(who, archive[mixer.elites(who, len(archive))])
        return population


class _Mixer:
    """A population in the course of one generation. It is changed in place."""

    def __init__(
        self,
        model: LinkageTrees,
        population: Population,
        evaluate: Evaluator,
        rng: np.random.Generator,
    ) -> None:
        self.model, self.population, self.evaluate, self.rng = model, population, evaluate, rng
        self.cluster = _own_clusters(model, population, rng)
        cheapest, best = model.centres[:, 0].argmin(), model.centres[:, 1].argmax()
        self.by_effort = (self.cluster == cheapest) & (cheapest != best)
        self.by_satisfaction = (self.cluster == best) & (cheapest != best)

    def orders(self, size: int) -> Integers:
        """A column for each release, with all the sets in a random order."""
        sets = np.arange(self.model.spans.shape[1], dtype=np.int16)
        return self.rng.permuted(sets[:, None].repeat(size, axis=1), axis=0)

    def elites(self, who: Integers, count: int) -> Integers:
        """For each, a position in the archive: at random, or that end of it which it serves."""
        at_random = self.rng.integers(count, size=len(who))
        return np.select(
            [self.by_effort[who], self.by_satisfaction[who]], [0, count - 1], at_random
        )

    def step(self, who: Integers, sets: Integers, donors: Releases, is_forced: bool) -> Integers:
        """One trial for each of some releases. Returns those that kept theirs."""
        releases = self.population.releases[who]
        rows = self.model.mixed(releases, self.cluster[who], sets, donors)
        differs = (rows != releases).any(axis=1)
        who, releases, rows = who[differs], releases[differs], self.evaluate.repair(rows[differs])
        differs = (rows != releases).any(axis=1)  # still
        if not differs.any():
            return who[differs]
        who, archive = who[differs], self.evaluate.front
        trials = self.evaluate(rows[differs])
        is_kept = self.are_kept(trials, who, is_forced, archive)
        is_kept &= (trials.releases != releases[differs]).any(axis=1)  # `tidy` may have undone it
        self.put(who[is_kept], trials[is_kept])
        return who[is_kept]

    def are_kept(self, trials: Population, who: Integers, is_forced: bool, archive: Front) -> Flags:
        """Whether each trial takes the place of its release. The archive is from before them."""
        saved = self.population.effort[who] - trials.effort
        gained = trials.satisfaction - self.population.satisfaction[who]
        least = int(is_forced)  # a forced trial must be better, and another only no worse
        is_kept = (saved >= 0) & (gained >= 0) & (saved + gained >= least)
        is_kept |= _beats(trials, archive) if is_forced else _holds_its_own(trials, archive)
        is_kept = np.where(self.by_effort[who], saved >= least, is_kept)
        is_kept = np.where(self.by_satisfaction[who], gained >= least, is_kept)
        return is_kept & self.model.graph.fits(trials.releases, trials.effort)

    def put(self, who: Integers, others: Population) -> None:
        self.population.releases[who] = others.releases
        self.population.effort[who] = others.effort
        self.population.satisfaction[who] = others.satisfaction


def _own_clusters(
    model: LinkageTrees, population: Population, rng: np.random.Generator
) -> Integers:
    """For each release, one at random of the clusters that it is in; or else the nearest."""
    totals = np.column_stack((population.effort, population.satisfaction))
    offsets = (totals - model.centres[:, None]) / np.ptp(totals, axis=0).clip(min=1)
    distance = np.linalg.norm(offsets, axis=2)  # by cluster and release
    is_member = distance.argsort(axis=1, kind="stable").argsort(axis=1) < model.donors.shape[1]
    return np.where(is_member, -rng.random(distance.shape), distance).argmin(axis=0)


def _beats(trials: Population, front: Front) -> Flags:
    """Whether each has more satisfaction than any point of a front that costs no more."""
    at = front.effort.searchsorted(trials.effort, side="right") - 1
    return (at < 0) | (trials.satisfaction > front.satisfaction[at])


def _holds_its_own(trials: Population, front: Front) -> Flags:
    """Whether no point of a front dominates it."""
    at = front.effort.searchsorted(trials.effort).clip(max=len(front) - 1)
    is_on_it = (front.effort[at] == trials.effort) & (front.satisfaction[at] == trials.satisfaction)
    return is_on_it | _beats(trials, front)


def _balanced_clusters(population: Population, count: int, rng: np.random.Generator) -> Integers:
    """The members of each cluster, as positions in the population."""
    points = scaled_points(population)
    centres = points[[(points.real.argmin(), points.imag.argmax())[rng.integers(2)]]]
    while len(centres) < count:  # each leader is as far as can be from those before it
        centres = np.append(centres, points[np.abs(points[:, None] - centres).min(axis=1).argmax()])
    centres = k_means(points, centres)
    size = min(ceil(2 * len(points) / count), len(points))
    return np.abs(centres[:, None] - points).argsort(axis=1, kind="stable")[:, :size]


class _Tree(NamedTuple):
    position: Integers
    spans: Integers
    links: Integers


def _linkage_tree(releases: Releases) -> _Tree:
    from scipy.cluster.hierarchy import leaves_list, linkage

    size, n = releases.shape
    if n == 1:
        return _Tree(np.array([0]), np.array([[0, 1]]), np.zeros((0, 2), dtype=np.int64))
    information = mutual_information(releases)
    merges = linkage(1 - information[np.triu_indices(n, 1)], "average")
    leaves = leaves_list(merges)
    position = leaves.argsort()
    spans, links = [(at, at + 1) for at in position.tolist()], []
    for left, right in merges[:, :2].astype(np.int64).tolist():
        spans.append((spans[left][0], spans[right][1]))
        some, others = leaves[slice(*spans[left])], leaves[slice(*spans[right])]
        across = information[np.ix_(some, others)]
        if size * across.max() > np.log(size) / 2 + 1e-9:  # as the BIC asks of an arc
            a, b = np.unravel_index(across.argmax(), across.shape)
            links.append(sorted((some[a], others[b])))
    return _Tree(position, np.array(spans[:-1]), np.array(links, dtype=np.int64).reshape(-1, 2))
