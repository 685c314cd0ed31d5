"""What a model has learned: each node's probability by effort, beside that in the optimal releases.

The inspector's page, its figures and `inspect` all take their numbers from here.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nrp_pgm.front.population import efforts_of, feasible
from nrp_pgm.inference.effort.trellis import TooWide
from nrp_pgm.inference.tables import Probabilities
from nrp_pgm.network import GivenEffort, Model
from nrp_pgm.optimal.ideal import Mask
from nrp_pgm.optimal.nearness import Nearness, nodes_in
from nrp_pgm.optimal.releases import OptimalReleases
from nrp_pgm.problem import Graph, Problem
from nrp_pgm.problem.graph import Integers
from nrp_pgm.runs import History

if TYPE_CHECKING:
    import pandas as pd

FEWEST_SAMPLES = 100  # in a band, for a standard error of at most 0.05
RIGHT = 0.25  # the largest gap, in any band, of a node that the model has right
WRONG = 0.5  # one gap above this puts the model on the other side from the optimal releases
DOUBT = 0.25  # a probability this far from both 0 and 1 is in doubt
AGREED = 0.1  # optimal releases that are this near to 0 or 1 have decided
RARE = 0.05  # a node that stays below this in every band has no row in the overview

_BANDS = 20
_SLICES = 10 * _BANDS  # a sample is set beside the optimal releases in its slice of effort
_SAMPLES = 8_000, 20_000  # the fewest and the most
_MOST_CELLS = 10**8  # samples × nodes
_CELLS_AT_ONCE = 2**24
_CHEAP_CELLS = 2**22  # of the sums by effort, which are gone through once for each band
_NEARNESS_SAMPLES = 2_000  # with no more optimal releases than this, nearness is exact
_MOST_MEASURED = 50_000  # generations × nodes


class Rows(NamedTuple):
    """The overview. A row is a node, or stands for several that come in at about one effort."""

    nodes: list[Integers]
    model: Probabilities  # their mean, by band
    optimal: Probabilities  # the mean of `Profile.compared`
    difference: Probabilities  # that of the node that is most off, so that no two cancel


@dataclass(frozen=True, eq=False)
class Profile:
    """Tables have a row for each node of the model and a column for each band of effort.

    What is not known is NaN: a band with too few samples or no release, one with no point of the
    exact front, and all that needs the optimal releases where there are none.
    """

    graph: Graph  # the model's
    tops: Integers  # the highest effort in each band, in the graph's units
    drawn: Probabilities  # the number of samples in each band, and last of those over the budget
    broken: int  # the samples that break an interaction; they count in their bands too
    overloaded: int  # those within the budget that pass a capacity; likewise
    model: Probabilities  # P(in | the effort is in the band)
    points: Integers  # the number of points of the exact front in each band
    optimal: Probabilities  # the same probability under the ideal distribution, exact
    # And again, at the efforts that the model draws in the band. One that draws only a band's
    # cheap end is not wrong to leave out what comes in later.
    matched: Probabilities
    nearness: Nearness | None
    is_exact: bool  # whether `model` is, and `drawn` has the numbers that are to be expected

    @classmethod
    def of(cls, problem: Problem, model: Model, best: OptimalReleases | None) -> Profile:
        """The same arguments always give the same samples."""
        tops = _tops(problem.graph.budget, _BANDS)
        efforts, chosen, broken, overloaded = _sampled(problem, model, tops)
        drawn = np.bincount(tops.searchsorted(efforts), minlength=len(tops) + 1).astype(np.float64)
        shares = chosen[:, :-1] / np.where(drawn >= FEWEST_SAMPLES, drawn, np.nan)[:-1]
        weights = np.ones(len(efforts))  # of each effort, within its band
        if exact := _exactly(model, tops):
            drawn = len(efforts) * exact.of_bands
            shares, efforts, weights = exact.marginals, exact.efforts, exact.within_band
        sampling = model.graph, tops, drawn, broken, overloaded
        if best is None:
            unknown, points = np.full_like(shares, np.nan), np.zeros_like(tops)
            return cls(*sampling, shares, points, unknown, unknown, None, bool(exact))

        bands = tops.searchsorted(best.front.effort)
        points = np.bincount(bands, minlength=len(tops))
        optimal = np.full((len(best.ideal.graph), len(tops)), np.nan)
        for band in np.flatnonzero(points):
            optimal[:, band] = best.ideal.frequencies(bands == band)
        matched = _if_optimal(best, efforts, weights, tops)
        matched[:, (points == 0) | np.isnan(shares[0])] = np.nan
        nodes = nodes_in(model.graph, best.ideal.graph)
        nearness = best.nearness(model, _NEARNESS_SAMPLES)
        return cls(*sampling, shares, points, optimal[nodes], matched[nodes], nearness, bool(exact))

    @property
    def has_optimal(self) -> bool:
        return self.nearness is not None

    @property
    def samples(self) -> int:
        return round(self.drawn.sum())

    @property
    def is_drawn(self) -> Mask:
        """The bands with enough samples to tell."""
        return self.drawn[:-1] >= FEWEST_SAMPLES

    @property
    def is_judged(self) -> Mask:
        """The bands on which the verdicts rest."""
        return self.is_drawn & (self.points > 0) if self.has_optimal else self.is_drawn

    @property
    def has_blanks(self) -> bool:
        """Whether a map has a band with no figures."""
        return bool(np.isnan(self.matched if self.has_optimal else self.model).any())

    @cached_property
    def frequency(self) -> Probabilities:
        """Each node's probability in the optimal releases of the whole front."""
        return np.nan_to_num(self.optimal) @ self.points / (self.points.sum() or np.nan)

    @cached_property
    def compared(self) -> Probabilities:
        """The one figure that is shown for the optimal releases, so that it gives the difference.

        In a band that the model does not draw, it is that of the whole band.
        """
        return np.where(np.isnan(self.matched), self.optimal, self.matched)

    @cached_property
    def difference(self) -> Probabilities:
        return self.model - self.matched

    @cached_property
    def gaps(self) -> Probabilities:
        """The size of the difference, less three standard errors; 0 where it is not judged."""
        error = np.sqrt(self.model * (1 - self.model) / np.maximum(self.drawn[:-1], 1))
        gaps = np.abs(self.difference) - (0 if self.is_exact else 3 * error)
        return np.nan_to_num(np.maximum(gaps, 0)) * self.is_drawn

    @cached_property
    def wrong(self) -> Integers:
        """The nodes that are off by more than `WRONG` in some band, the most off in all first."""
        return _ranked(np.flatnonzero(self.gaps.max(axis=1) > WRONG), self.gaps)

    @cached_property
    def doubts(self) -> Probabilities:
        """How near to ½ the model is, where it is in doubt and the optimal releases are not."""
        is_shared = _doubt(self.matched) > AGREED
        counts = (_doubt(self.model) >= DOUBT) & self.is_judged & ~is_shared
        return np.where(counts, _doubt(self.model), 0)

    @cached_property
    def undecided(self) -> Integers:
        """The nodes that are in doubt in two bands or more, and not wrong; the most in doubt first.

        One band is not enough, as a node that comes in at one effort is half in, in that band.
        """
        enough = 1 if self.is_judged.sum() < 2 else 2
        nodes = np.flatnonzero(np.count_nonzero(self.doubts, axis=1) >= enough)
        return _ranked(np.setdiff1d(nodes, self.wrong), self.doubts)

    @cached_property
    def right(self) -> Integers:
        """The nodes that are within `RIGHT` in every band that is judged, and not undecided."""
        if not (self.has_optimal and self.is_judged.any()):
            return np.zeros(0, dtype=np.int64)
        others = np.r_[self.wrong, self.nearly_right, self.undecided, self.unreached]
        return np.setdiff1d(np.arange(len(self.graph)), others)

    @cached_property
    def unreached(self) -> Integers:
        """The nodes that would be right only because the model never gets to where they come in."""
        is_in = self.optimal >= 0.5
        nodes = np.flatnonzero(is_in.any(axis=1) & ~is_in[:, self.is_judged].any(axis=1))
        return np.setdiff1d(nodes, np.r_[self.wrong, self.nearly_right, self.undecided])

    @cached_property
    def nearly_right(self) -> Integers:
        """The other nodes that are off, the most off first."""
        is_off = (np.abs(self.difference[:, self.is_drawn]) > RIGHT).any(axis=1)
        nodes = np.setdiff1d(np.flatnonzero(is_off), np.r_[self.wrong, self.undecided])
        return _ranked(nodes, self.gaps)

    @cached_property
    def order(self) -> Integers:
        """The nodes by the first band in which they are more in than out, and then by how often.

        That is in the optimal releases, if there are any. Those that are always rare are left out.
        """
        model, optimal = np.nan_to_num(self.model), np.nan_to_num(self.optimal)
        leading = optimal if self.has_optimal else model
        bands_before = np.logical_and.accumulate(leading < 0.5, axis=1).sum(axis=1)
        order = np.lexsort((-model.sum(axis=1), -leading.sum(axis=1), bands_before))
        return order[np.maximum(model, optimal).max(axis=1)[order] >= RARE]

    def rows(self, most: int) -> Rows:
        """The overview, in at most so many rows."""
        groups = np.array_split(self.order, min(len(self.order), most)) if self.order.size else []
        model, optimal, difference = np.empty((3, len(groups), len(self.tops)))
        for row, nodes in enumerate(groups):
            model[row] = self.model[nodes].mean(axis=0)
            optimal[row] = self.compared[nodes].mean(axis=0)
            most_off = np.abs(self.difference[nodes]).argmax(axis=0)
            difference[row] = self.difference[nodes[most_off], np.arange(len(self.tops))]
        return Rows(groups, model, optimal, difference)


def by_generation(best: OptimalReleases, history: History, most: int = 200) -> pd.DataFrame:
    """The hit rate and divergence of an even spread of generations, with the first and the last.

    A large model gets fewer than `most`. The last row is the `nearness` of its `Profile`.
    """
    snapshots = list(history.with_models())
    affordable = max(_MOST_MEASURED // len(best.ideal.graph), 3)
    spread = np.linspace(0, len(snapshots) - 1, min(len(snapshots), most, affordable))
    measured = History(snapshots[round(at)] for at in spread)
    return best.by_generation(measured, _NEARNESS_SAMPLES)


def _ranked(nodes: Integers, by_band: Probabilities) -> Integers:
    return nodes[np.argsort(-by_band[nodes].sum(axis=1), kind="stable")]


def _doubt(probabilities: Probabilities) -> Probabilities:
    return np.minimum(probabilities, 1 - probabilities)


def _tops(budget: int, parts: int) -> Integers:
    """The highest effort in each of so many equal parts; a small budget has fewer."""
    return np.unique([budget * k // parts for k in range(1, parts + 1)])


class _Exact(NamedTuple):
    of_bands: Probabilities  # the probability of each band, and last of being over the budget
    marginals: Probabilities  # by node and band
    efforts: Integers  # those that the model can draw within the budget
    within_band: Probabilities  # the probability of each, given its band


def _exactly(model: Model, tops: Integers) -> _Exact | None:
    """The model given each band, if that is cheap."""
    network = model.unconditioned()
    if not network.has_tables:
        return None
    try:
        given = model if isinstance(model, GivenEffort) else GivenEffort(network)
        sums, logs = given.logs_by_effort(_CHEAP_CELLS)
    except TooWide:
        return None
    efforts = sums.trellis.efforts
    bands = np.where(logs > -np.inf, tops.searchsorted(efforts), len(tops))
    of_bands, within_band = np.zeros(len(tops) + 1), np.zeros(len(efforts))
    marginals = np.full((len(model.graph), len(tops)), np.nan)
    for band in np.unique(bands[bands < len(tops)]):
        total = np.logaddexp.reduce(logs[bands == band])
        chances = np.exp(np.where(bands == band, logs - total, -np.inf))
        marginals[:, band] = sums.expected(chances)[0][sums.flat.variable].clip(0, 1)
        of_bands[band], within_band = np.exp(total), within_band + chances
    of_bands[-1] = over if (over := 1 - of_bands.sum()) > 1e-12 else 0
    is_within = bands < len(tops)
    return _Exact(of_bands, marginals.round(12), efforts[is_within], within_band[is_within])


def _if_optimal(
    best: OptimalReleases, efforts: Integers, weights: Probabilities, tops: Integers
) -> Probabilities:
    """By node and band: the share of the samples that would hold it, if each were optimal.

    A slice with no point of the front takes the last point before it.
    """
    graph = best.ideal.graph
    slices = _tops(graph.budget, _SLICES)
    of_points = slices.searchsorted(best.front.effort)
    fits = efforts <= graph.budget
    sizes = np.bincount(slices.searchsorted(efforts[fits]), weights[fits])
    chosen = np.zeros((len(graph), len(tops)))
    for part in np.flatnonzero(sizes):
        among = of_points == part
        among[of_points.searchsorted(part, "right") - 1] = True
        chosen[:, tops.searchsorted(slices[part])] += sizes[part] * best.ideal.frequencies(among)
    in_band = np.bincount(tops.searchsorted(efforts[fits]), weights[fits], len(tops))
    return chosen / np.where(in_band > 0, in_band, np.nan)


def _sampled(problem: Problem, model: Model, tops: Integers) -> tuple[Integers, Integers, int, int]:
    """The samples' efforts, how many hold each node by band, and how many do not keep a rule."""
    graph, rng = model.graph, np.random.default_rng(0)
    size = int(np.clip(_MOST_CELLS // len(graph), *_SAMPLES))
    at_once = max(_CELLS_AT_ONCE // len(graph), 1)
    to_problem, to_model = nodes_in(problem.graph, graph), nodes_in(graph, problem.graph)
    chosen = np.zeros((len(graph), len(tops) + 1), dtype=np.int64)
    efforts, broken, overloaded = [], 0, 0
    for samples in model.batches(size, rng, at_once):
        efforts.append(efforts_of(graph, samples))
        bands = tops.searchsorted(efforts[-1])
        for band in np.unique(bands):
            chosen[:, band] += samples[bands == band].sum(axis=0)
        releases = samples.take(to_problem, axis=1)
        is_whole = (releases.take(to_model, axis=1) == samples).all(axis=1)
        broken += int(np.count_nonzero(~(is_whole & feasible(problem.graph, releases))))
        fits = graph.fits(samples, efforts[-1])
        overloaded += int(np.count_nonzero(~fits & (bands < len(tops))))
    return np.concatenate(efforts), chosen, broken, overloaded
