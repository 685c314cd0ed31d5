"""Learning θ from a population."""

from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np

from nrp_pgm.front import Population
from nrp_pgm.network.model import Model
from nrp_pgm.network.network import Counts, Network, count
from nrp_pgm.network.tables import Probabilities
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.numbers import amount


class Estimator(Protocol):
    def learn(self, model: Any, population: Population, /) -> Any:
        """The next model from the last one and the selected releases.

        Return θ, a model, or a pgmpy network over `model.graph.nodes`.
        """


def m_estimate(chosen: Counts, opened: Counts, m: float, p: float | Probabilities) -> Probabilities:
    """θ = (N(x = 1, open) + m·p) / (N(open) + m), and p where there is nothing to go by."""
    if m > 0:
        return (chosen + m * p) / (opened + m)
    return np.where(opened > 0, chosen / np.maximum(opened, 1), p)


def k_log_k(size: int) -> Probabilities:
    """k log k for each count up to `size`. Entropies and likelihoods are sums of these."""
    counts = np.arange(size + 1, dtype=np.float64)
    return counts * np.log(np.maximum(counts, 1))


@dataclass(frozen=True)
class MEstimate:
    """The paper's estimator: the counts, and m imagined releases that choose with probability p."""

    m: float = 2
    p: float = 0.5
    ignores_model: ClassVar[bool] = True

    def __post_init__(self) -> None:
        amount(self.m, "m")
        _check_share(self.p, "p")

    def learn(self, model: Model, population: Population) -> Network:
        chosen, opened = count(model.graph, population.releases)
        return Network(model.graph, m_estimate(chosen, opened, self.m, self.p), chosen, opened)


@dataclass(frozen=True)
class MaximumLikelihood:
    """The plain frequency. A node whose gate was never open keeps its θ."""

    def learn(self, model: Model, population: Population) -> Network:
        chosen, opened = count(model.graph, population.releases)
        return Network(model.graph, m_estimate(chosen, opened, 0, model.theta), chosen, opened)


@dataclass(frozen=True)
class Incremental:
    """PBIL's rule: move θ a share `rate` of the way to the m-estimate."""

    rate: float = 0.1
    m: float = 2

    def __post_init__(self) -> None:
        _check_share(self.rate, "the rate")
        amount(self.m, "m")

    def learn(self, model: Model, population: Population) -> Network:
        chosen, opened = count(model.graph, population.releases)
        theta = model.theta + self.rate * (m_estimate(chosen, opened, self.m, 0.5) - model.theta)
        return Network(model.graph, theta, chosen, opened)


@dataclass(frozen=True)
class Fixed:
    """Learn nothing: keep sampling the first model."""

    def learn(self, model: Model, population: Population) -> Model:
        return model


def _check_share(value: object, what: str) -> None:
    if amount(value, what) > 1:
        raise ProblemError(f"{what} must be between 0 and 1, not {value}")
