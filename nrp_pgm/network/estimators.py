"""Learning θ of the interaction graph's own network from a population."""

from dataclasses import dataclass
from typing import Any, Protocol

from nrp_pgm.declarations import Declares
from nrp_pgm.front import Population
from nrp_pgm.network.model import Model
from nrp_pgm.network.network import Network, count, m_estimate
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.numbers import amount


class Estimator(Protocol):
    """What an estimator is. A plain function of the same arguments will do too.

    Example:
        >>> def half_way(model, population):
        ...     return (model.theta + population.releases.mean(axis=0)) / 2
        >>> nrp.solve(nrp.load("demo"), estimator=half_way, generations=3, seed=1).model
        <Network of 55 nodes>
    """

    def learn(self, model: Any, population: Population, /) -> Any:
        """The next model.

        Args:
            model: The last one.
            population: The selected releases.

        Returns:
            θ, a model, or a pgmpy network over `model.graph.nodes`.
        """


@dataclass(frozen=True)
class MEstimate:
    """The paper's estimator: θ = (N(x = 1, open) + m·p) / (N(open) + m).

    Args:
        m: The number of imagined releases that are added to the counts.
        p: The probability with which they choose a node.

    Example:
        >>> problem = nrp.load("example")
        >>> population = nrp.Population.of(problem, [{"r1", "r5"}, {"r1", "r5", "r4"}])
        >>> float(MEstimate(m=2).learn(nrp.Network(problem), population).theta[0])
        0.75
    """

    m: float = 2
    p: float = 0.5

    def __post_init__(self) -> None:
        amount(self.m, "m")
        _check_share(self.p, "p")

    @Declares(uses_model=False, trusted=True)
    def learn(self, model: Model, population: Population) -> Network:
        return Network.learned(model.graph, population.releases, self.m, self.p)


@dataclass(frozen=True)
class MaximumLikelihood:
    """The plain frequency. A node whose gate was never open keeps its θ.

    Example:
        >>> problem = nrp.load("example")
        >>> nothing = nrp.Population.of(problem, [set()])
        >>> MaximumLikelihood().learn(nrp.Network(problem), nothing).theta.tolist()
        [0.0, 0.5, 0.5, 0.5]
    """

    @Declares(trusted=True)
    def learn(self, model: Model, population: Population) -> Network:
        return Network.learned(model.graph, population.releases, 0, model.theta)


@dataclass(frozen=True)
class Incremental:
    """PBIL's rule: move θ a part of the way to the m-estimate.

    Args:
        rate: That part, from 0 to 1.
        m: As for `MEstimate`.

    Example:
        >>> problem = nrp.load("example")
        >>> nothing = nrp.Population.of(problem, [set()])
        >>> float(Incremental(rate=0.5, m=0).learn(nrp.Network(problem), nothing).theta[0])
        0.25
    """

    rate: float = 0.1
    m: float = 2

    def __post_init__(self) -> None:
        _check_share(self.rate, "the rate")
        amount(self.m, "m")

    @Declares(trusted=True)
    def learn(self, model: Model, population: Population) -> Network:
        chosen, opened = count(model.graph, population.releases)
        target = m_estimate(chosen, opened, self.m, 0.5)
        theta = model.theta + self.rate * (target - model.theta)
        return Network(model.graph, theta, chosen, opened)


@dataclass(frozen=True)
class Fixed:
    """Learn nothing: keep sampling the first model.

    Example:
        >>> set(nrp.solve(nrp.load("demo"), estimator=Fixed(), generations=3).model.theta.tolist())
        {0.5}
    """

    @Declares(uses_population=False, trusted=True)
    def learn(self, model: Model, population: Population) -> Model:
        return model


def _check_share(value: object, what: str) -> None:
    if amount(value, what) > 1:
        raise ProblemError(f"{what} must be between 0 and 1, not {value}")
