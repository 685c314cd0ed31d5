"""Estimates by likelihood weighting, with errors that allow for what the samples never met.

The standard error is at most 0.0036, unless the evidence itself is too wide to absorb. Mini-bucket
elimination then absorbs what it can, and the rest gives each sample a weight of at most 1. A cause
that is too rare to be drawn could have that full weight, so the error counts four such samples
beside the real ones. If the real ones weigh less than 30 in all, the query is refused.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.inference.factors import Factor, ancestry, independent_parts, variables_of
from nrp_pgm.inference.flat import States, draw_states
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.graph import Releases

SAMPLES = 20_000
_SAMPLES_AT_ONCE = 4_000
_LEAST_WEIGHT = 30  # of all samples together, where one can weigh 1


class WeightedNetwork:
    """A Bayesian network × some likelihoods, each at most 1. Every factor has one component.

    The likelihoods fall into independent parts. A variable's samples are weighted only by the
    parts with which it shares an ancestor, as no other says anything of it.
    """

    def __init__(self, cpts: Mapping[int, Factor], likelihoods: Sequence[Factor]) -> None:
        self._cpts = cpts
        self._parts = independent_parts(ancestry(cpts, variables_of(likelihoods)), likelihoods)
        self._parts_of = {
            variable: frozenset([number])
            for number, part in enumerate(self._parts)
            for variable in part.cpts
        }
        for variable, cpt in cpts.items():
            inherited = (self._parts_of[parent] for parent in cpt.scope[1:])
            self._parts_of.setdefault(variable, frozenset().union(*inherited))

    def dependent(self) -> set[int]:
        """The variables that the likelihoods bear on."""
        return {variable for variable, parts in self._parts_of.items() if parts}

    def estimate(self, wanted: set[int]) -> dict[int, tuple[float, float]]:
        """P(variable = 1) for each, and its standard error."""
        ones, part_weights = self._sample(wanted)
        alike: dict[frozenset[int], list[int]] = {}
        for variable in sorted(wanted):
            alike.setdefault(self._parts_of[variable], []).append(variable)
        answers: dict[int, tuple[float, float]] = {}
        for parts, variables in alike.items():
            weights = part_weights[sorted(parts)].prod(axis=0)
            means, errors = _weighted_means(np.array([ones[v] for v in variables]), weights)
            answers |= dict(zip(variables, zip(means, errors, strict=True), strict=True))
        return answers

    def draw(self, variables: Sequence[int], size: int, rng: np.random.Generator) -> Releases:
        """Exact samples of some binary variables, by rejection: one is kept with its weight."""
        tables = [_table(cpt) for cpt in self._cpts.values()]
        likelihoods = [likelihood for part in self._parts for likelihood in part.likelihoods]
        batch = _SAMPLES_AT_ONCE if likelihoods else min(size, _SAMPLES_AT_ONCE)
        kept = [np.zeros((0, len(variables)), dtype=np.bool_)]
        tried = accepted = 0
        while accepted < size:
            if tried >= SAMPLES and accepted * SAMPLES < _LEAST_WEIGHT * tried:
                raise _too_unlikely()
            states = dict(zip(self._cpts, draw_states(tables, batch, rng).T, strict=True))
            weights = np.ones(batch)
            for likelihood in likelihoods:
                weights *= _look_up(likelihood, states)
            is_kept = rng.random(batch) < weights
            ones = np.array([states[variable] == 1 for variable in variables])
            kept.append(ones.reshape(len(variables), batch).T[is_kept])
            tried += batch
            accepted += len(kept[-1])
        return np.concatenate(kept)[:size]

    def _sample(self, wanted: set[int]) -> tuple[dict[int, NDArray[np.bool_]], Probabilities]:
        """Whether each variable is 1 in each sample, and each part's weight of each sample."""
        cpts = ancestry(self._cpts, wanted.union(*(part.cpts for part in self._parts)))
        tables = [_table(cpt) for cpt in cpts.values()]
        ones = {variable: np.empty(SAMPLES, dtype=np.bool_) for variable in wanted}
        weights = np.ones((len(self._parts), SAMPLES))
        rng = np.random.default_rng(0)
        for start in range(0, SAMPLES, _SAMPLES_AT_ONCE):
            batch = slice(start, start + _SAMPLES_AT_ONCE)
            by_variable = draw_states(tables, _SAMPLES_AT_ONCE, rng).T.copy()
            states = dict(zip(cpts, by_variable, strict=True))
            for variable in wanted:
                ones[variable][batch] = states[variable] == 1
            for number, part in enumerate(self._parts):
                for likelihood in part.likelihoods:
                    weights[number, batch] *= _look_up(likelihood, states)
        return ones, weights


def _too_unlikely() -> ProblemError:
    return ProblemError(
        "the network is too wide for exact inference, and the evidence is too unlikely to be "
        f"sampled: hardly any of {SAMPLES:,} samples agree with it. Give less evidence"
    )


def _table(cpt: Factor) -> Table:
    variable, *parents = map(str, cpt.scope)
    return Table(variable, tuple(parents), cpt.values[0], tuple(range(cpt.values.shape[1])))


def _look_up(factor: Factor, states: Mapping[int, States]) -> Probabilities:
    """Its value in each sample. This is several times as fast as an index for each axis."""
    cell = np.zeros(1, dtype=np.int32)
    for variable, size in zip(factor.scope, factor.values.shape[1:], strict=True):
        cell = cell * size + states[variable]
    return factor.values.take(cell)


def _weighted_means(
    ones: NDArray[np.bool_], weights: Probabilities
) -> tuple[Probabilities, Probabilities]:
    """The mean of each row, and its standard error by the delta method.

    A cause that is too rare to be drawn may explain the evidence far better than any sample does,
    and no spread of the weights would show it. But it can weigh at most 1. So the error counts
    four more samples of weight 1, two in each state, as Agresti and Coull's does. Where those
    would count for much beside the real ones, there is no estimate.
    """
    total, squares = weights.sum(), weights**2
    if total < _LEAST_WEIGHT:
        raise _too_unlikely()
    weight_in = np.einsum("ij,j->i", ones, weights)
    squares_in = np.einsum("ij,j->i", ones, squares)
    squares_out = squares.sum() - squares_in
    p = (weight_in + 2) / (total + 4)
    spread = (squares_in + 2) * (1 - p) ** 2 + (squares_out + 2) * p**2
    return (weight_in / total).clip(0, 1), np.sqrt(spread) / (total + 4)
