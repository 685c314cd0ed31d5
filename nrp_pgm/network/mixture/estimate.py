"""Learning a mixture from the archive."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.declarations import Declares
from nrp_pgm.evaluation import Evaluator
from nrp_pgm.evaluation.difference.reserve import ARCHIVED, Reserve, Starts
from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.front import Population
from nrp_pgm.front.packed import Words, words_of
from nrp_pgm.network.mixture.exchanges import with_exchanges
from nrp_pgm.network.mixture.grouping import learn_groups
from nrp_pgm.network.mixture.model import Mixture
from nrp_pgm.network.mixture.theta import BandTheta
from nrp_pgm.network.model import Model
from nrp_pgm.problem.graph import Integers
from nrp_pgm.problem.numbers import amount, whole
from nrp_pgm.runtime.bits import count_ones, lowest_one
from nrp_pgm.runtime.kernels import kernel

_DRAWS = 8  # releases from each band's stretch
_NARROWEST, _WIDEST = 4, 128  # half-widths of a stretch, in points
_FEWEST_BANDS, _MOST_BANDS = 32, 256
_POINTS_PER_BAND = 8
_BANDS_LIMIT, _GROUPS_LIMIT, _CELLS_LIMIT = 10**5, 2**21, 2**30  # the last is bands × nodes


class _Bands(NamedTuple):
    """What each band is learned from. Positions are those of the front."""

    centres: Words
    places: Integers  # the position at the effort of each centre
    drawn: Integers  # [band, draw]: positions in the band's stretch
    has_room: NDArray[np.bool_]  # whether the centre is from the reserve


@dataclass(frozen=True)
class MixtureEstimate:
    """The estimator of `mixture`. Each band is learned from one stretch of the front.

    A band has a *centre*, which is a release of the front, and 8 more are drawn from the stretch
    around it. With x the centre's value of a want and p its frequency in those,

        θ = x + λ (p − x) ± ε

    but never further from x than ½. ε lets any want change. λ ≤ 1 holds the samples near the
    centre: where plain frequencies would change D wants on average, it lets about √D change.

    Half of the centres are spread evenly over the budget, and half over the points. A stretch has 4
    to 128 points on each side, the shorter the likelier.

    A *group* is a want and others that share its work, all reversed together. Half of the groups
    lead towards another release, 4 to 1,024 points away, and the rest follow the graph blindly. Up
    to 30% of a band's samples follow one.

    Under capacities some centres come from the run's reserve. Those have room, so `noise` of the
    wants that they lack come in, on average. A stretch reaches a quarter of the front at most. Each
    band also has 8 groups that are *exchanges*: the differences between two near points.

    Args:
        bands: How many. By default there is one for every 8 points, from 32 to 256.
        reach: λ = `reach` / √D, times a random factor from ½ to 2. A large one gives λ = 1.
        noise: The wants that ε changes in a sample, on average.
        groups: For each band, the sets of wants that share work, and may change together.

    Example:
        >>> estimator = MixtureEstimate(bands=10, groups=0)
        >>> nrp.solve(nrp.load("demo"), "mixture", estimator=estimator, generations=2).model
        <Mixture of 55 nodes in 10 bands>
    """

    bands: int | None = None
    reach: float = 1
    noise: float = 0.5
    groups: int = 4

    def __post_init__(self) -> None:
        if self.bands is not None:
            whole(self.bands, "bands", 1, _BANDS_LIMIT)
        amount(self.reach, "reach")
        amount(self.noise, "noise")
        whole(self.groups, "groups", most=_GROUPS_LIMIT // int(self.bands or _MOST_BANDS))

    @Declares(uses_model=False, uses_dominated=False, trusted=True)
    def learn(
        self,
        model: Model,
        population: Population,
        rng: np.random.Generator,
        evaluate: Evaluator | None = None,
    ) -> Mixture:
        """A mixture for the population's non-dominated releases. It evaluates nothing."""
        graph = model.graph
        front = population if population.is_front() else population.best()
        if len(front) == 0:
            front = Population.of(graph, [set()])
        releases, is_want = words_of(front.releases), Roles.of(graph).want
        want_bits = words_of(is_want[None])[0]

        count = self.bands or np.clip(len(front) // _POINTS_PER_BAND, _FEWEST_BANDS, _MOST_BANDS)
        whole(int(count) * len(graph), "bands × nodes", most=_CELLS_LIMIT)
        starts = evaluate.by_difference.starts(int(count), rng) if evaluate else None
        if evaluate and starts:
            reserve = evaluate.by_difference.reserve
            bands = _bands_under_capacities(front.effort, releases, starts, reserve, rng)
        else:
            bands = _bands(front.effort, releases, graph.budget, int(count), rng)
        theta = self._theta(is_want, want_bits, releases, bands, rng)
        groups = learn_groups(graph, releases, bands.centres, bands.places, int(self.groups), rng)
        if graph.capacities and self.groups:
            groups = with_exchanges(groups, releases, want_bits, bands.centres, bands.places, rng)
        return Mixture(graph, theta, groups=groups)

    def _theta(
        self,
        is_want: NDArray[np.bool_],
        want_bits: Words,
        releases: Words,
        learned: _Bands,
        rng: np.random.Generator,
    ) -> BandTheta:
        """Only the wants on which a band's releases disagree with its centre need to be listed."""
        centres, bands = learned.centres, len(learned.centres)
        starts, node, disagreeing = _disagreements(releases, want_bits, centres, learned.drawn)
        band = np.repeat(np.arange(bands), np.diff(starts))
        distance = disagreeing / _DRAWS  # |p − x|

        reach = self.reach * 2 ** rng.uniform(-1, 1, bands)
        total = np.bincount(band, distance, minlength=bands).clip(min=1 / _DRAWS)  # D
        shrink = np.minimum(reach / np.sqrt(total), 1)  # λ
        in_centre = (centres & want_bits).view(np.uint8)[:, : (len(is_want) + 7) // 8]
        x = (in_centre[band, node // 8] >> (7 - node % 8)) & 1

        epsilon = min(self.noise / max(is_want.sum(), 1), 0.25)
        left_out = np.maximum(
            is_want.sum() - np.bitwise_count(centres & want_bits).sum(axis=1, dtype=np.int64), 1
        )
        with_room = np.minimum(self.noise / left_out, 0.25)
        epsilon_out = np.where(learned.has_room, with_room, epsilon)  # for the wants that are out
        own_epsilon = np.where(x, epsilon, epsilon_out[band])
        chance_of_change = np.minimum(shrink[band] * distance + own_epsilon, 0.5)
        return BandTheta(
            drawn=np.flatnonzero(is_want),
            likely=np.ascontiguousarray(in_centre),
            lowest=epsilon_out,
            highest=np.full(bands, 1 - epsilon, dtype=np.float64),
            starts=starts,
            node=node,
            value=np.where(x, 1 - chance_of_change, chance_of_change),
        )


def _bands(
    effort: Integers, releases: Words, budget: int, count: int, rng: np.random.Generator
) -> _Bands:
    places = _centres(effort, budget, count, rng)
    drawn = _from_stretches(places, len(effort), _WIDEST, rng)
    return _Bands(releases[places], places, drawn, np.zeros(count, dtype=np.bool_))


def _bands_under_capacities(
    effort: Integers, releases: Words, starts: Starts, reserve: Reserve, rng: np.random.Generator
) -> _Bands:
    """A stretch reaches no further than a quarter of the front, which may be short."""
    places = np.maximum(effort.searchsorted(starts.effort, side="right") - 1, 0)
    centres, is_reserved = releases[places], starts.cell != ARCHIVED
    centres[is_reserved] = reserve.releases[starts.cell[is_reserved]]
    widest = np.clip(len(effort) // 4, 2 * _NARROWEST, _WIDEST)
    drawn = _from_stretches(places, len(effort), widest, rng)
    return _Bands(centres, places, drawn, is_reserved)


def _centres(effort: Integers, budget: int, bands: int, rng: np.random.Generator) -> Integers:
    """Positions on the front, in order.

    Half are spread evenly over the budget, and half over the points, which may be bunched.
    """
    shares = (np.arange(bands) + rng.random(bands)) / bands
    centres = effort.searchsorted(shares * (budget + 1), side="right") - 1
    centres[::2] = shares[::2] * len(effort)
    return np.sort(centres.clip(0, len(effort) - 1))


def _from_stretches(
    centres: Integers, points: int, widest: int, rng: np.random.Generator
) -> Integers:
    """For each centre, some positions from a stretch of random width around it."""
    doublings = rng.uniform(np.log2(_NARROWEST), np.log2(widest), len(centres))
    half_width = (2**doublings).astype(np.int64)
    low = np.maximum(centres - half_width, 0)
    high = np.minimum(centres + half_width, points - 1)
    return rng.integers(low[:, None], high[:, None] + 1, (len(centres), _DRAWS))


@kernel
def _disagreements(
    releases: Words, want_bits: Words, centres: Words, drawn: Integers
) -> tuple[Integers, Integers, Integers]:
    """The wants in which some drawn release differs from its band's centre, and how many do.

    The first array says where each band's start in the other two.
    """
    bands, words = len(centres), len(want_bits)
    differ = np.zeros((bands, words), dtype=np.uint64)
    starts = np.zeros(bands + 1, dtype=np.int64)
    for band in range(bands):
        centre = centres[band]
        for row in drawn[band]:
            for word in range(words):
                differ[band, word] |= (releases[row, word] ^ centre[word]) & want_bits[word]
        starts[band + 1] = starts[band]
        for word in range(words):
            starts[band + 1] += count_ones(differ[band, word])

    node = np.empty(starts[bands], dtype=np.int64)
    disagreeing = np.zeros(starts[bands], dtype=np.int64)
    at = 0
    for band in range(bands):
        centre = centres[band]
        for word in range(words):
            bits = differ[band, word]
            while bits:
                bit = lowest_one(bits)
                node[at] = (64 * word + bit) ^ 7  # `packbits` fills each byte from its highest bit
                for row in drawn[band]:
                    changed = (releases[row, word] ^ centre[word]) >> np.uint64(bit)
                    disagreeing[at] += np.int64(changed & np.uint64(1))
                bits &= bits - np.uint64(1)
                at += 1
    return starts, node, disagreeing
