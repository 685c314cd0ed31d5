"""A mixture of children-first networks: the model of `mixture`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.front import Population
from nrp_pgm.front.gates import children_first
from nrp_pgm.front.population import unpack
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.network.bands import WithBands
from nrp_pgm.network.children_first import ChildrenFirstNetwork, required_by
from nrp_pgm.network.mixture.groups import Group, Groups
from nrp_pgm.network.mixture.tables import group_variable, mixture_tables
from nrp_pgm.network.mixture.theta import BandTheta
from nrp_pgm.network.model import Model, shortcut_for
from nrp_pgm.network.network import check_probabilities, toss
from nrp_pgm.network.readable import ReadableCpts
from nrp_pgm.network.tables import check_form
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.graph import Integers, Releases
from nrp_pgm.problem.numbers import Number, unscale, whole

_MOST_CELLS = 2**27  # bands × nodes


class Mixture(WithBands):
    """A hidden root, `band`, chooses a row of θ. The rest is children first.

    A node is in if a chosen node requires it. Otherwise it is in if its *coin* shows heads, which
    it does with θ[band, node], unless it would pull in a rival of what has been drawn. So every
    sample keeps the interactions.

    A second hidden variable, `group`, may override the coins of some nodes together. Its state 0 is
    no group. In the tables, `Blocked_a` is 1 if a would break an exclusion, and `Required_a` is the
    OR of the nodes that require a, where those are more than two.

    The model keeps a bit for each node and band, and lists only the uncertain θ. Its full tables
    are far larger. They are built for `to_pgmpy`, `cpt`, `query`, `gibbs` and a temperature.

    Args:
        graph: A problem, or its graph.
        theta: A row for each band, and a column for each of `graph.nodes`. Leave 0 for the nodes
            that are no `wants`: they come in when they are needed.
        weights: Of the bands, on any scale. By default they are equal.
        groups: For each band, a list of `(probability, {id: 0 or 1})`. A sample follows at most one
            of its band's groups, which lays those coins on those sides.

    Attributes:
        weights: The probability of each band.

    Example:
        >>> problem = nrp.Problem([nrp.Requirement("a", 1, 1), nrp.Requirement("b", 1, 1)])
        >>> model = Mixture(problem, [[0.1, 0.1], [0.9, 0.9]])
        >>> round(float(model.query({"a": 1})["b"]), 2)
        0.82
    """

    theta_meaning = ChildrenFirstNetwork.theta_meaning
    _centre_coins: NDArray[np.uint8] | None = None  # if they are not those of `_theta`

    def __init__(
        self,
        graph: Graph | Problem,
        theta: ArrayLike | BandTheta,
        weights: ArrayLike | None = None,
        groups: Sequence[Sequence[Group]] | Groups | None = None,
    ) -> None:
        self.graph = graph = graph.graph if isinstance(graph, Problem) else graph
        given = theta if isinstance(theta, BandTheta) else _checked_theta(graph, theta)
        bands = len(given.likely if isinstance(given, BandTheta) else given)
        self.weights = _checked_weights(weights, bands)
        self._groups = groups if isinstance(groups, Groups) else _grouped(graph, groups, bands)
        self._theta = given if isinstance(given, BandTheta) else self._compact(given)
        self._band_names: tuple[Number, ...] = tuple(range(bands))  # the states of `band`
        self._band_numbers = np.arange(bands)  # in the whole mixture, if this is a part of one

    @classmethod
    def spread(cls, graph: Graph, bands: int = 32) -> Mixture:
        """The first model of `mixture`: the wants have one θ in each band, from 0 to nearly 1.

        It rises slowly at first, since the first wants pull in the most work.
        """
        bands = whole(bands, "bands", 1, _MOST_CELLS // len(graph))
        theta = (np.arange(bands) / bands) ** 2
        return cls(graph, np.outer(theta, Roles.of(graph).want))

    @property
    def wants(self) -> NDArray[np.bool_]:
        """Whether each node can be worth having for its own sake."""
        return Roles.of(self.graph).want

    @property
    def theta_by_band(self) -> Probabilities:
        """θ[band, node]."""
        return self._theta.rows(np.arange(len(self.weights)), len(self.graph))

    @cached_property
    def theta(self) -> Probabilities:  # type: ignore[override]
        """The mean over the bands."""
        return np.minimum(self.weights @ self.theta_by_band, 1)

    def groups(self, band: int) -> list[Group]:
        """Those of one band, as `(probability, {node: 0 or 1})`. Number k is state k + 1."""
        return self._groups.of_band(self.graph, range(len(self.weights))[band])

    def at(self, effort: Number) -> Mixture:
        """The one band whose most likely release is nearest to an effort, in the user's units."""
        band = self._nearest(effort)
        return self._of_bands([band], {self._band_names[band]: 1})

    def excerpt(self) -> Mixture:
        """Just the few bands of `bands()`, named by their efforts, for a page to show.

        Each has the weight of all those that it stands for.
        """
        if type(self).tables is not Mixture.tables:
            return self
        shares = self.bands()
        return self._of_bands(list(map(self._nearest, shares)), shares)

    def named_bands(self) -> dict[str, float]:
        """Several may have one effort, so a name has the band's number too."""
        efforts = (unscale(effort, self.graph.effort_scale) for effort in self._efforts.tolist())
        names = map("band {} near effort {}".format, self._band_numbers, efforts)
        return dict(zip(names, self.weights.tolist(), strict=True))

    def readable_cpts(self, form: str = "evidence") -> ReadableCpts:
        cpts, group = super().readable_cpts(form), group_variable(self.graph)
        cpts.glossary[group] = f"A group sets some requirements together; {group} = 0 is none."
        return cpts

    def remark(self) -> str:
        shown = len(self.excerpt().weights)
        some = f"The CPTs are those of {shown} of the mixture's {len(self.weights)} bands."
        return some if shown < len(self.weights) else ""

    def on(self, graph: Graph) -> Model:
        moved = super().on(graph)
        vars(moved).pop("_efforts", None)
        return moved

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        """There are no indicators, so both forms are the same."""
        check_form(form)
        band = Table(self.band_variable, (), self.weights, self._band_names)
        return mixture_tables(self.graph, band, self.theta_by_band, self._groups)

    @shortcut_for(tables)
    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        chances = self._groups.with_none()
        sizes = rng.multinomial(size, self.weights)
        used = np.flatnonzero(sizes)
        by_band = [np.zeros((0, len(self.graph)), dtype=np.bool_)]
        for band, theta in zip(used.tolist(), self._theta.rows(used, len(self.graph)), strict=True):
            coins = toss(theta, sizes[band], rng)
            followed = chances[band].cumsum()[:-1].searchsorted(rng.random(len(coins)), "right")
            for row in np.flatnonzero(followed):
                nodes, sides = self._groups.members(band, followed[row] - 1)
                coins[row, nodes] = sides
            by_band.append(coins)
        return children_first(self.graph, rng.permutation(np.concatenate(by_band)))

    @shortcut_for(tables)
    def as_mixture(self) -> Mixture:
        return self

    @shortcut_for(tables)
    def parents(self) -> list[tuple[str, ...]]:
        return required_by(self.graph)

    def centre_on(self, coins: NDArray[np.uint8]) -> None:
        """A coin with θ = ½ may lie on either side in its band's centre. A saved run says which."""
        if not np.array_equal(coins, self._theta.likely):
            self._centre_coins = coins

    @property
    def arrays(self) -> tuple[BandTheta, Groups]:
        """θ and the groups, as a kernel takes them."""
        return self._theta, self._groups

    @property
    def draws_work(self) -> bool:
        """Whether a node that is no want has a coin."""
        return not self.wants[self._theta.drawn].all()

    @property
    def nbytes(self) -> int:
        arrays = (self.weights, *self._theta, *self._groups)
        return sum(array.nbytes for array in arrays) + 8 * len(self.graph)  # and `theta`, if asked

    def __repr__(self) -> str:
        bands = "1 band" if len(self.weights) == 1 else f"{len(self.weights)} bands"
        return f"<{type(self).__name__} of {len(self.graph)} nodes in {bands}>"

    def _compact(self, theta: Probabilities) -> BandTheta:
        wants = self.wants
        has_coin = theta.max(axis=0) > 0
        has_coin[self._groups.node] = True
        is_drawn = wants | (has_coin & ~wants).any()  # the wants, or else every node
        return BandTheta.of(theta, np.flatnonzero(is_drawn))

    @cached_property
    def _efforts(self) -> Integers:
        """That of each band's most likely release."""
        packed = self._theta.likely if self._centre_coins is None else self._centre_coins
        coins = unpack(self.graph, packed)
        return Population.of(self.graph, children_first(self.graph, coins)).effort

    def _centres(self) -> tuple[Integers, Probabilities]:
        return self._efforts, self.weights

    def _of_bands(self, bands: list[int], weights: dict[Number, float]) -> Mixture:
        """Some bands, with a state of `band` and a weight for each."""
        theta = self._theta.rows(np.array(bands), len(self.graph))
        smaller = Mixture(self.graph, theta, list(weights.values()), list(map(self.groups, bands)))
        smaller._band_names = tuple(weights)
        smaller._band_numbers = self._band_numbers[bands]
        smaller._efforts = self._efforts[bands]
        return smaller


def _checked_theta(graph: Graph, given: Any) -> Probabilities:
    try:
        theta = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise ProblemError(f"θ must be numbers, not {given!r:.60}") from None
    if theta.ndim != 2 or theta.shape[1] != len(graph) or len(theta) == 0:
        raise ProblemError(
            f"θ needs a row for each band and a column for each of the {len(graph)} nodes, "
            f"but has shape {theta.shape}"
        )
    if not 0 <= theta.min() <= theta.max() <= 1:
        for row in theta:
            check_probabilities(graph, row)
    return theta


def _checked_weights(given: Any, bands: int) -> Probabilities:
    fault = f"weights must be a number from 0 up for each of the {bands} bands, and not all 0"
    try:
        weights = np.ones(bands) if given is None else np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise ProblemError(fault) from None
    if weights.shape != (bands,) or not (weights.min() >= 0 and 0 < weights.sum() < np.inf):
        raise ProblemError(fault)
    is_scaled = abs(weights.sum() - 1) < 1e-12  # then a saved model opens just as it was
    return weights.copy() if is_scaled else weights / weights.sum()


def _grouped(graph: Graph, given: Any, bands: int) -> Groups:
    by_band = [[]] * bands if given is None else given
    fault = f"groups must be a list of (probability, {{id: 0 or 1}}) for each of the {bands} bands"
    try:
        if len(by_band) == bands:
            return Groups.of(graph, by_band)
    except ProblemError:
        raise
    except (TypeError, ValueError, AttributeError):
        raise ProblemError(fault) from None
    raise ProblemError(fault)
