"""Learning a mixture from the archive."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nrp_pgm.declarations import Declares
from nrp_pgm.evaluation import Evaluator
from nrp_pgm.evaluation.difference.reserve import ARCHIVED, Reserve, Starts
from nrp_pgm.evaluation.tidy import Roles
from nrp_pgm.front import Population
from nrp_pgm.front.packed import Words, words_of
from nrp_pgm.network.band_theta import BandTheta
from nrp_pgm.network.grouping import learn_groups
from nrp_pgm.network.mixture import Mixture
from nrp_pgm.network.model import Model
from nrp_pgm.problem import Graph
from nrp_pgm.problem.graph import Integers
from nrp_pgm.problem.numbers import amount, whole
from nrp_pgm.runtime.bits import count_ones, lowest_one
from nrp_pgm.runtime.kernels import kernel

_DRAWS = 8  # releases from each band's stretch
_NARROWEST, _WIDEST = 4, 128  # half-widths of a stretch, in points
_FEWEST_BANDS, _MOST_BANDS = 32, 256
_POINTS_PER_BAND = 8
_NEIGHBOURS = 0.75  # under capacities, the share of the draws that are set against their neighbour
_CENTRE = -1  # in place of a position on the front


class _Bands(NamedTuple):
    """What each band is learned from. Positions are those of the front."""

    centres: Words
    places: Integers  # the position at the effort of each centre
    drawn: Integers  # [band, draw]: positions in the band's stretch
    against: Integers  # the position that each of those is compared with, or _CENTRE


@dataclass(frozen=True)
class MixtureEstimate:
    """The estimator of `mixture`. Each band is learned from one stretch of the front.

    A band has a *centre*, which is a release of the front, and 8 more are drawn from the stretch
    around it. With x the centre's value of a want and p its frequency in those,

        θ = x + λ (p − x) ± ε

    but never further from x than ½. ε lets any want change. λ ≤ 1 holds the samples near the
    centre: where plain frequencies would change D wants on average, it lets about √D change.

    Under capacities a third of the centres come from the run's reserve, and most of the 8 are
    compared with their neighbour on the front, so that the wants which often come and go
    change most.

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
            whole(self.bands, "bands", 1)
        amount(self.reach, "reach")
        amount(self.noise, "noise")
        whole(self.groups, "groups")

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
        releases = words_of(front.releases)

        count = self.bands or np.clip(len(front) // _POINTS_PER_BAND, _FEWEST_BANDS, _MOST_BANDS)
        starts = evaluate.starts(int(count), rng) if evaluate else None
        if evaluate and starts:
            bands = _bands_under_capacities(front.effort, releases, starts, evaluate.reserve, rng)
        else:
            bands = _bands(front.effort, releases, graph.budget, int(count), rng)
        theta = self._theta(graph, releases, bands, rng)
        groups = learn_groups(graph, releases, bands.centres, bands.places, int(self.groups), rng)
        return Mixture(graph, theta, groups=groups)

    def _theta(
        self, graph: Graph, releases: Words, learned: _Bands, rng: np.random.Generator
    ) -> BandTheta:
        """Only the wants on which some pair of a band's releases disagrees need to be listed."""
        is_want = Roles.of(graph).want
        want_bits = words_of(is_want[None])[0]
        bands = len(learned.centres)
        starts, node, disagreeing = _disagreements(releases, want_bits, learned)
        band = np.repeat(np.arange(bands), np.diff(starts))
        distance = disagreeing / _DRAWS  # |p − x|

        reach = self.reach * 2 ** rng.uniform(-1, 1, bands)
        total = np.bincount(band, distance, minlength=bands).clip(min=1 / _DRAWS)  # D
        shrink = np.minimum(reach / np.sqrt(total), 1)  # λ
        epsilon = min(self.noise / max(is_want.sum(), 1), 0.25)
        chance_of_change = np.minimum(shrink[band] * distance + epsilon, 0.5)

        in_centre = (learned.centres & want_bits).view(np.uint8)[:, : (len(graph) + 7) // 8]
        x = (in_centre[band, node // 8] >> (7 - node % 8)) & 1
        return BandTheta(
            drawn=np.flatnonzero(is_want),
            likely=np.ascontiguousarray(in_centre),
            lowest=np.full(bands, epsilon, dtype=np.float64),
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
    return _Bands(releases[places], places, drawn, np.full_like(drawn, _CENTRE))


def _bands_under_capacities(
    effort: Integers, releases: Words, starts: Starts, reserve: Reserve, rng: np.random.Generator
) -> _Bands:
    """A stretch reaches no further than a quarter of the front, which may be short."""
    last = len(effort) - 1
    places = (effort.searchsorted(starts.effort, side="right") - 1).clip(0, last)
    centres, is_reserved = releases[places], starts.cell != ARCHIVED
    centres[is_reserved] = reserve.releases[starts.cell[is_reserved]]
    widest = np.clip(len(effort) // 4, 2 * _NARROWEST, _WIDEST)
    drawn = _from_stretches(places, len(effort), widest, rng)
    neighbours = (drawn + rng.choice([-1, 1], drawn.shape)).clip(0, last)
    against = np.where(rng.random(drawn.shape) < _NEIGHBOURS, neighbours, _CENTRE)
    return _Bands(centres, places, drawn, against)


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
    releases: Words, want_bits: Words, bands: _Bands
) -> tuple[Integers, Integers, Integers]:
    """The wants in which some drawn release differs from what it is compared with, and how many do.

    The first array says where each band's start in the other two.
    """
    count, words = bands.centres.shape
    differ = np.zeros((count, _DRAWS, words), dtype=np.uint64)
    in_any = np.zeros((count, words), dtype=np.uint64)
    starts = np.zeros(count + 1, dtype=np.int64)
    for band in range(count):
        for draw in range(_DRAWS):
            drawn, against = releases[bands.drawn[band, draw]], bands.against[band, draw]
            other = bands.centres[band] if against == _CENTRE else releases[against]
            for word in range(words):
                differ[band, draw, word] = (drawn[word] ^ other[word]) & want_bits[word]
                in_any[band, word] |= differ[band, draw, word]
        starts[band + 1] = starts[band]
        for word in range(words):
            starts[band + 1] += count_ones(in_any[band, word])

    node = np.empty(starts[count], dtype=np.int64)
    disagreeing = np.zeros(starts[count], dtype=np.int64)
    at = 0
    for band in range(count):
        for word in range(words):
            bits = in_any[band, word]
            while bits:
                bit = lowest_one(bits)
                node[at] = (64 * word + bit) ^ 7  # `packbits` fills each byte from its highest bit
                for draw in range(_DRAWS):
                    changed = differ[band, draw, word] >> np.uint64(bit)
                    disagreeing[at] += np.int64(changed & np.uint64(1))
                bits &= bits - np.uint64(1)
                at += 1
    return starts, node, disagreeing
