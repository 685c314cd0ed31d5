"""A model for each cluster of a population in objective space: each fits a part of the front."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from nrp_pgm.declarations import Declares
from nrp_pgm.front import Population
from nrp_pgm.inference.tables import Probabilities, Table, parents_first
from nrp_pgm.network.arcs import Arc
from nrp_pgm.network.bands import WithBands
from nrp_pgm.network.decision_trees import DecisionTreeNetwork
from nrp_pgm.network.model import Logs, Model, shortcut_for
from nrp_pgm.network.readable import ReadableCpt, ReadableCpts
from nrp_pgm.network.tables import MOST_PARENTS, joined
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.graph import Integers, Releases, fresh_name
from nrp_pgm.problem.numbers import Number, whole

if TYPE_CHECKING:
    from nrp_pgm.inference.posterior import Marginals

MOST_CLUSTERS = 100
_ROUNDS = 10  # of k-means


class Clusters(WithBands):
    """A sample comes from one of several networks, each as likely as the others.

    They are its bands: `at(effort)` is one of them, and the hidden root `band` picks it. If a node
    has more than 8 parents in all clusters together, `tables` gives it a hidden copy for each.

    Args:
        models: One for each cluster, with tables. Together their arcs must form no cycle.
        efforts: The centre of each cluster, in the graph's integer units, rising.

    Example:
        >>> problem = nrp.Problem([nrp.Requirement("a", 1, 1)])
        >>> model = Clusters([nrp.Network(problem, 0.2), nrp.Network(problem, 0.6)], [0, 1])
        >>> model.marginals().tolist(), model.at(1).theta.tolist()
        ([0.4], [0.6])
    """

    def __init__(self, models: Sequence[Model], efforts: Sequence[int] | Integers) -> None:
        whole(len(models), "the number of clusters", 1, MOST_CLUSTERS)
        self.graph, self.models = models[0].graph, tuple(models)
        self.efforts = np.array([whole(effort, "a cluster's effort") for effort in efforts])
        if len(self.efforts) != len(models) or (np.diff(self.efforts) <= 0).any():
            raise ProblemError("the clusters need an effort each, in rising order")
        self.has_trees = all(model.has_trees for model in models)
        self.theta_meaning = f"{models[0].theta_meaning}, as a mean over the clusters"
        for model in models:
            model.require_tables()
            if model.graph is not self.graph:
                raise ProblemError("the models of all clusters must have the same graph")

    def at(self, effort: Number) -> Model:
        """The model of the cluster whose centre is nearest to an effort."""
        return self.models[self._nearest(effort)]

    def tree(self, node: str) -> str:
        """A node's CPT in each cluster, if those are decision trees."""
        if not self.has_trees:
            raise self.lacks("decision trees")
        trees = (cast(DecisionTreeNetwork, model).tree(node) for model in self.models)
        return "\n\n".join(map("Near effort {}: {}".format, self.bands(), trees))

    def bands(self, most: int = MOST_CLUSTERS) -> dict[Number, float]:
        return super().bands(most)

    @property
    def theta(self) -> Probabilities:  # type: ignore[override]
        return np.mean([model.theta for model in self.models], axis=0)

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        """A variable has the band as a parent, and every parent that it has in some cluster."""
        count, nodes = len(self.models), set(self.graph.nodes)
        band = Table(self.band_variable, (), np.full(count, 1 / count), tuple(self.bands()))
        by_name: dict[str, list[Table | None]] = {}
        for cluster, model in enumerate(self.models):
            for table in model.checked_tables(form):
                if table.states != (0, 1):
                    raise ProblemError(f"in a cluster, {table.variable!r} must be 0 or 1")
                by_name.setdefault(table.variable, [None] * count)[cluster] = table
        tables, taken = [band], {*by_name, *self.graph.node_of}
        for name, own in by_name.items():
            if name not in nodes and own[0] and all(_is_same(own[0], other) for other in own):
                tables.append(own[0])
            else:
                tables += _by_band(name, band.variable, own, taken)
        return parents_first(tables)

    @shortcut_for(tables)
    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        cluster = rng.integers(len(self.models), size=size)
        releases = np.empty((size, len(self.graph)), dtype=np.bool_)
        for number, model in enumerate(self.models):
            own = np.flatnonzero(cluster == number)
            releases[own] = model.draw(len(own), rng)
        return releases

    @shortcut_for(tables)
    def readable_cpts(self, form: str = "evidence") -> ReadableCpts:
        return _ReadableClusters(self, form)

    @shortcut_for(tables)
    def learned_arcs(self) -> list[Arc]:
        """Those of any cluster."""
        arcs = {arc for model in self.models for arc in model.learned_arcs()}
        return sorted(arcs, key=lambda arc: tuple(map(self.graph.index, arc)))

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        by_node = zip(*(model.parents() for model in self.models), strict=True)
        return [(self.band_variable, *dict.fromkeys(sum(own, ()))) for own in by_node]

    def answers(self, *questions: Mapping[str, object]) -> list[Marginals]:
        """With no evidence each cluster answers, as it is far narrower than all together."""
        ask = super().answers
        return [ask(given)[0] if given else self._marginals() for given in questions]

    def on(self, graph: Graph) -> Clusters:
        efforts = self.efforts * graph.effort_scale // self.graph.effort_scale
        steps = np.arange(len(efforts))
        rising = np.maximum.accumulate(efforts - steps) + steps
        return Clusters([model.on(graph) for model in self.models], rising)

    @property
    def nbytes(self) -> int:
        return sum(model.nbytes for model in self.models)

    @shortcut_for(tables)
    def _logs(self) -> Logs:
        return partial(_mean_probability, [model.scorer() for model in self.models])

    def _marginals(self) -> Marginals:
        answers = [model.answers({})[0] for model in self.models]
        return answers[0]._replace(
            probability=np.mean([answer.probability for answer in answers], axis=0),
            error=np.mean([answer.error for answer in answers], axis=0),
        )

    def _centres(self) -> tuple[Integers, None]:
        return self.efforts, None

    def __repr__(self) -> str:
        return f"<{len(self.models)} clusters, each a {repr(self.models[0])[1:]}"


class _ReadableClusters(ReadableCpts):
    """Each cluster's own CPTs under its band, which are far smaller than the table of all."""

    def __init__(self, model: Clusters, form: str) -> None:
        super().__init__(model.graph, [], band=model.band_variable, bands=model.named_bands())
        self._clusters = [own.readable_cpts(form) for own in model.models]
        for cluster in self._clusters:
            self.kinds |= cluster.kinds
            for name, parents in cluster.parents.items():
                self.parents[name] = tuple(dict.fromkeys(self.parents.get(name, ()) + parents))

    def _of_variable(self, name: str) -> ReadableCpt:
        clusters = zip(self.bands, self._clusters, strict=True)
        cpts = {band: cluster.of(name) for band, cluster in clusters if name in cluster.kinds}
        first, *others = cpts.values()
        if len(cpts) == len(self.bands) and all(cpt == first for cpt in others):
            return first
        has_one_gate = all((cpt.gate, cpt.closed) == (first.gate, first.closed) for cpt in others)
        rows = tuple(
            row._replace(when=(band, *row.when))
            for band, cpt in cpts.items()
            for row in (cpt.behind_gate if has_one_gate else cpt.rows)
        )
        notes = tuple(dict.fromkeys(note for cpt in cpts.values() for note in cpt.notes))
        if has_one_gate:
            return replace(first, behind_gate=rows, notes=notes)
        return ReadableCpt(first.headings, rows, notes=notes)


def clustered(
    population: Population, count: int, rng: np.random.Generator
) -> tuple[list[Population], Integers]:
    """k-means on the two objectives, each scaled to its range.

    Args:
        population: The releases.
        count: The most clusters. There are fewer if some are empty, or have the same effort.
        rng: Chooses the first centres.

    Returns:
        The releases of each cluster, and its mean effort, rounded and rising.

    Example:
        >>> population = nrp.EDA(nrp.load("demo"), seed=1).step().population
        >>> clusters, efforts = clustered(population, 3, np.random.default_rng(1))
        >>> len(clusters), sum(map(len, clusters)) == len(population)
        (3, True)
    """
    if len(population) == 0:
        return [population], np.zeros(1, dtype=np.int64)
    points = scaled_points(population)
    by_effort = population.effort.argsort(kind="stable")
    evenly = (np.arange(count) + rng.random()) / count
    centres = k_means(points, points[by_effort[(evenly * len(points)).astype(np.int64)]])
    cluster = np.abs(points[:, None] - centres).argmin(axis=1)
    means = np.bincount(cluster, population.effort)[cluster] / np.bincount(cluster)[cluster]
    efforts, cluster = np.unique(means.round().astype(np.int64), return_inverse=True)
    return [population[cluster == number] for number in range(len(efforts))], efforts


def scaled_points(population: Population) -> Any:
    """Effort + i × satisfaction, each scaled to its range. `abs` then measures distances."""
    effort, satisfaction = (
        (total - total.min()) / max(np.ptp(total), 1)
        for total in (population.effort, population.satisfaction)
    )
    return effort + 1j * satisfaction


def k_means(points: Any, centres: Any) -> Any:
    """Move each centre to the mean of the points that are nearest to it, again and again."""
    for _ in range(_ROUNDS):
        cluster = np.abs(points[:, None] - centres).argmin(axis=1)
        sizes, real, imaginary = (
            np.bincount(cluster, weights, len(centres))
            for weights in (None, points.real, points.imag)
        )
        centres = np.where(sizes > 0, (real + 1j * imaginary) / sizes.clip(min=1), centres)
    return centres


def _mean_probability(scorers: list[Logs], releases: Releases) -> Probabilities:
    return np.logaddexp.reduce([logs(releases) for logs in scorers]) - np.log(len(scorers))


def _is_same(table: Table, other: Table | None) -> bool:
    return bool(
        other and other.parents == table.parents and np.array_equal(other.values, table.values)
    )


def _by_band(name: str, band: str, own: Sequence[Table | None], taken: set[str]) -> list[Table]:
    """A variable that has its own table in each band, and is 0 in those that lack it.

    If one table would be too large, it is the OR of a hidden copy for each band.
    """
    parents = list(dict.fromkeys(p for table in own if table for p in table.parents))
    if len(parents) <= max([MOST_PARENTS, *(len(table.parents) for table in own if table)]):
        ones = np.zeros((len(own), *[2] * len(parents)))
        for cluster, table in enumerate(own):
            if table:
                axes = [parents.index(parent) for parent in table.parents]
                absent = [axis for axis in range(len(parents)) if axis not in axes]
                ones[cluster] = np.expand_dims(table.values[1].transpose(np.argsort(axes)), absent)
        return [Table.binary(name, [band, *parents], ones)]
    copies = []
    for cluster, table in enumerate(own):
        alone = [table if other == cluster else None for other in range(len(own))]
        copies += _by_band(fresh_name(f"Band{cluster + 1}_{name}", taken), band, alone, taken)
    return copies + joined("OR", name, [copy.variable for copy in copies], 0, taken)
