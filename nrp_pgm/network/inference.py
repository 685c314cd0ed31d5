"""Probabilities from any list of tables: exact where the network is narrow enough, else sampled.

1. If one root is the parent of many variables, as the band is, take its states side by side.
2. Absorb the evidence: fix what it forces, and eliminate its ancestors. What comes out is the
   posterior as a Bayesian network of its own.
3. Find that network's marginals, and sample it for any that are too costly.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.network import factors
from nrp_pgm.network.factors import Factor, logarithm
from nrp_pgm.network.flat import draw_states
from nrp_pgm.network.marginals import exact_marginals
from nrp_pgm.network.tables import Probabilities, Table
from nrp_pgm.problem import ProblemError

SAMPLES = 20_000
_SAMPLES_AT_ONCE = 4_000
_FEWEST_EFFECTIVE = 30  # samples; below this a standard error means little


class Marginals(NamedTuple):
    probability: Probabilities
    error: Probabilities  # the standard error of an estimate, and 0 for an exact figure

    @property
    def caveat(self) -> str:
        """What to tell the user if any were estimated."""
        return (
            f"the network is too wide for exact inference, so {np.count_nonzero(self.error):,} of "
            f"the {len(self.error):,} probabilities are estimated from {SAMPLES:,} samples, with "
            f"a standard error of at most {self.error.max():.4f}"
        ) * bool(self.error.any())


@dataclass(frozen=True)
class _Posterior:
    """The distribution given some evidence. Variables are numbered as their tables are."""

    states: dict[int, int]  # the evidence, and what it forces
    log_weights: Probabilities  # of the components, up to a constant
    cpts: dict[int, Factor]  # of the other variables, parents first
    known: dict[int, Probabilities]  # the marginals that absorbing the evidence gave
    likelihoods: list[Factor]  # evidence that was too wide to absorb, and must weight the samples

    @property
    def weights(self) -> Probabilities:
        return _normalised(self.log_weights)


class Inference:
    """Evidence and answers are about variables with the states 0 and 1."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._number = {table.variable: number for number, table in enumerate(tables)}
        children = Counter(parent for table in tables for parent in table.parents)
        hub = max((t for t in tables if not t.parents), key=lambda t: children[t.variable])
        self._hub, self._prior = self._number[hub.variable], hub.values
        self._cpts = {
            number: self._factor(table) for number, table in enumerate(tables) if table is not hub
        }
        self._last: tuple[dict[str, int], _Posterior] | None = None

    def is_impossible(self, evidence: Mapping[str, int]) -> bool:
        """Whether it is proven to have probability 0."""
        return bool(self._posterior(evidence).log_weights.max() == -np.inf)

    def marginals(self, variables: Sequence[str], evidence: Mapping[str, int]) -> Marginals:
        """P(variable = 1 | evidence) for each, given evidence that is not impossible."""
        wanted = [self._number[name] for name in variables]
        posterior = self._posterior(evidence)
        ones = {variable: float(state) for variable, state in posterior.states.items()}
        if not posterior.likelihoods:
            weights = posterior.weights
            found = exact_marginals(
                factors.ancestry(posterior.cpts, posterior.cpts.keys() & wanted), posterior.known
            )
            found[self._hub] = np.eye(len(weights))
            for variable in found.keys() & wanted:
                mixed = (weights[:, None] * found[variable]).sum(axis=0)
                ones[variable] = mixed[1] / mixed.sum()
        probability = np.array([ones.get(variable, np.nan) for variable in wanted])
        error = np.zeros(len(wanted))
        if missing := np.flatnonzero(np.isnan(probability)).tolist():
            estimate = self._sampled(posterior, [wanted[i] for i in missing])
            probability[missing], error[missing] = estimate
        return Marginals(probability, error)

    def _factor(self, table: Table) -> Factor:
        scope = [self._number[name] for name in (table.variable, *table.parents)]
        if self._hub not in scope:
            return Factor(tuple(scope), table.values[None])
        axes = sorted(range(len(scope)), key=lambda axis: scope[axis] != self._hub)
        return Factor(tuple(scope[axis] for axis in axes[1:]), table.values.transpose(axes))

    def _posterior(self, evidence: Mapping[str, int]) -> _Posterior:
        """The last is kept, as evidence is first checked and then used."""
        if self._last is None or self._last[0] != evidence:
            self._last = dict(evidence), self._absorb(evidence)
        return self._last[1]

    def _absorb(self, evidence: Mapping[str, int]) -> _Posterior:
        states = {self._number[name]: state for name, state in evidence.items()}
        log_weights = logarithm(self._prior)
        if self._hub in states:
            log_weights[np.arange(len(log_weights)) != states[self._hub]] = -np.inf
        above = factors.ancestry(self._cpts, states.keys() - {self._hub})
        states = factors.propagate(above.values(), states)
        cpts = {variable: cpt.given(states) for variable, cpt in self._cpts.items()}

        likelihoods = []
        for factor in [cpts.pop(variable) for variable in states if variable != self._hub]:
            flat = factor.values.reshape(len(factor.values), -1)
            if (flat == flat[:, :1]).all():  # it says nothing of the parents that are left
                log_weights = log_weights + logarithm(flat[:, 0])
            else:
                likelihoods.append(factor)
        core = factors.ancestry(cpts, (v for factor in likelihoods for v in factor.scope))
        absorbed = factors.eliminate([*likelihoods, *core.values()])
        if absorbed is None:
            return _Posterior(states, log_weights, cpts, {}, likelihoods)
        cpts = {cpt.scope[0]: cpt for cpt in absorbed.network} | {
            variable: cpt for variable, cpt in cpts.items() if variable not in core
        }
        return _Posterior(
            states, log_weights + absorbed.log_total, cpts, factors.marginals(absorbed), []
        )

    def _sampled(self, posterior: _Posterior, wanted: list[int]) -> Marginals:
        """Logic sampling of the posterior, weighted by any evidence that it did not absorb."""
        weighing = {v for factor in posterior.likelihoods for v in factor.scope}
        cpts = factors.ancestry(posterior.cpts, {*wanted, *weighing} - {self._hub})
        tables = [_table((self._hub,), posterior.weights)]
        tables += [
            _table((v, self._hub, *scope[1:]), values.swapaxes(0, 1))
            if len(values) > 1
            else _table(scope, values[0])
            for v, (scope, values) in cpts.items()
        ]
        column = {variable: number for number, variable in enumerate((self._hub, *cpts))}

        rng, ones, log_weights = np.random.default_rng(0), [], []
        for _ in range(SAMPLES // _SAMPLES_AT_ONCE):
            states = draw_states(tables, _SAMPLES_AT_ONCE, rng)
            ones.append(states[:, [column[variable] for variable in wanted]] == 1)
            log_weights.append(np.zeros(len(states)))
            for scope, values in posterior.likelihoods:
                cells = states[:, 0] % len(values), *(states[:, column[v]] for v in scope)
                log_weights[-1] += logarithm(values[cells])
        return _weighted_means(np.concatenate(ones), np.concatenate(log_weights))


def _table(scope: tuple[int, ...], values: Probabilities) -> Table:
    return Table(str(scope[0]), tuple(map(str, scope[1:])), values, tuple(range(len(values))))


def _weighted_means(ones: NDArray[np.bool_], log_weights: Probabilities) -> Marginals:
    """Of each column. The error is the delta method's, but never below Agresti and Coull's at the
    effective sample size: a column of zeros does not prove a probability of 0."""
    with np.errstate(invalid="ignore"):
        weights = _normalised(log_weights)
    if not (effective := 1 / (weights @ weights)) >= _FEWEST_EFFECTIVE:
        raise ProblemError(
            "the network is too wide for exact inference, and the evidence is too unlikely to be "
            f"sampled: hardly any of {SAMPLES:,} samples agree with it. Give less evidence"
        )
    p, squares = (np.einsum("i,ij->j", w, ones) for w in (weights, weights**2))
    delta = squares * (1 - 2 * p) + p**2 / effective
    shrunk = (p * effective + 2) / (effective + 4)
    variance = np.maximum(delta, shrunk * (1 - shrunk) / (effective + 4))
    return Marginals(p.clip(0, 1), np.sqrt(variance))


def _normalised(log_weights: Probabilities) -> Probabilities:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()
