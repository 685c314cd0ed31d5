"""An undirected model: a product of factors, such as pgmpy's Markov networks and factor graphs."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nrp_pgm.declarations import Declares
from nrp_pgm.inference.factors import Factor, eliminate
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.network import bridge
from nrp_pgm.network.arcs import Arc, learned_among
from nrp_pgm.network.checking import as_zero_and_one
from nrp_pgm.network.general import TableNetwork
from nrp_pgm.network.model import Model
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.graph import Releases, fresh_name
from nrp_pgm.problem.numbers import whole

NamedFactor = tuple[tuple[str, ...], Probabilities]  # some variables, and an axis for each

_MOST_SWEEPS = 100_000


class MarkovNetwork(Model):
    """A release is as likely as the product of the factors, summed over any hidden variables.

    Variable elimination turns it into a Bayesian network with the same distribution. Those are its
    `tables`, and they give exact samples and probabilities. If it is too wide for that, it has no
    tables, and draws by Gibbs sampling, with a warning.

    Args:
        graph: A problem, or its graph. The model keeps only the interactions that its factors do.
        factors: Pairs of some variables and their weights, which have an axis for each variable.
            A node has the states 0 and 1, and is a fair coin if it is in no factor.
        sweeps: Of each Gibbs chain, if those are needed.

    Attributes:
        factors: Those that were given.

    Example:
        >>> problem = nrp.Problem([nrp.Requirement("a", 1, 1), nrp.Requirement("b", 1, 1)])
        >>> model = MarkovNetwork(problem, [(["a", "b"], [[4, 1], [1, 4]])])
        >>> round(float(model.query({"a": 1})["b"]), 2)
        0.8
    """

    def __init__(
        self,
        graph: Graph | Problem,
        factors: Iterable[tuple[Sequence[str], ArrayLike]],
        sweeps: int = 30,
    ) -> None:
        self.graph = graph.graph if isinstance(graph, Problem) else graph
        self.sweeps = whole(sweeps, "sweeps", 1, _MOST_SWEEPS)
        self._sizes = dict.fromkeys(self.graph.nodes, 2)  # of every variable, the nodes first
        self.factors = [self._checked(*factor) for factor in factors]
        self._directed = self._eliminated()

    @classmethod
    def from_pgmpy(cls, problem: Problem | Graph, network: Any) -> MarkovNetwork:
        """A copy of a `DiscreteMarkovNetwork` or a `FactorGraph` with a variable for each node."""
        graph = problem.graph if isinstance(problem, Problem) else problem
        if not hasattr(network, "factors"):
            raise ProblemError(f"expected a Markov network or a factor graph, not {network!r:.60}")
        variables = {str(v) for factor in network.factors for v in factor.variables}
        variables |= {name for name in network if isinstance(name, str)}
        if missing := [name for name in graph.nodes if name not in variables]:
            raise ProblemError(
                "the model must have a variable for each node in the graph of this problem, "
                f"model.graph.nodes, but has none for {listing(missing)}"
            )
        nodes, states = set(graph.nodes), dict[str, list[Any]]()
        return cls(graph, [_from_pgmpy(factor, nodes, states) for factor in network.factors])

    def to_pgmpy(self, form: str = "evidence") -> Any:
        """The model as a `DiscreteMarkovNetwork`, which has only one form."""
        network = bridge.pgmpy("models").DiscreteMarkovNetwork()
        network.add_nodes_from(self._sizes)
        for variables, values in self._with_coins():
            network.add_edges_from(combinations(variables, 2))
            factor = bridge.pgmpy("factors.discrete").DiscreteFactor
            network.factors.append(factor(list(variables), values.shape, values.flatten()))
        return network

    @property
    def has_tables(self) -> bool:
        return self._directed is not None

    @Declares(trusted=True)
    def tables(self, form: str = "evidence") -> list[Table]:
        if self._directed is None:
            raise self.lacks("tables")
        return self._directed.tables(form)

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        from nrp_pgm.inference.gibbs import gibbs

        if self.has_tables:
            return super().draw(size, rng)
        warnings.warn(
            "the Markov network is too wide for exact samples, so each is the end of a Gibbs chain "
            f"of {self.sweeps} sweeps, and only approximate",
            stacklevel=2,
        )
        states = gibbs(self._numbered(), list(self._sizes.values()), size, self.sweeps, rng)
        return states[:, : len(self.graph)] == 1

    def learned_arcs(self) -> list[Arc]:
        """The pairs of nodes that share a factor."""
        position = {name: node for node, name in enumerate(self.graph.nodes)}
        scopes = (sorted(position[n] for n in names if n in position) for names, _ in self.factors)
        return learned_among(self.graph, (p for scope in scopes for p in combinations(scope, 2)))

    def undirected_links(self) -> list[Arc]:
        """The pairs of variables that share a factor."""
        pairs = (pair for names, _ in self.factors for pair in combinations(sorted(names), 2))
        return list(dict.fromkeys(pairs))

    def remark(self) -> str:
        if not self.has_tables:
            return f"{super().remark()} They rest on Gibbs samples, which are only approximate."
        return (
            "The model is undirected. Its CPTs and θ are those of a Bayesian network with the "
            "same distribution, in which a parent need not be a neighbour."
        )

    def on(self, graph: Graph) -> MarkovNetwork:
        return MarkovNetwork(graph, self.factors, self.sweeps)

    def lacks(self, what: str) -> ProblemError:
        return ProblemError(f"this needs the model's {what}, and its width is too great for that")

    @property
    def nbytes(self) -> int:
        directed = self._directed.nbytes if self._directed else 0
        return directed + sum(values.nbytes for _, values in self.factors)

    def _checked(self, variables: Sequence[str], given: ArrayLike) -> NamedFactor:
        names = (variables,) if isinstance(variables, str) else tuple(map(str, variables))
        fault = f"the factor of [{listing(names)}] must have"
        try:
            values = np.array(given, dtype=np.float64)
        except (TypeError, ValueError):
            raise ProblemError(f"{fault} numbers as its weights") from None
        if not names or len(set(names)) != len(names) or values.ndim != len(names):
            raise ProblemError(f"{fault} different variables, and an axis for each")
        for name, size in zip(names, values.shape, strict=True):
            if self._sizes.setdefault(name, size) != size:
                raise ProblemError(f"{fault} {self._sizes[name]} states of {name!r}, not {size}")
        if not (values.size and values.min() >= 0 and values.max() < np.inf):
            raise ProblemError(f"{fault} finite weights from 0 up")
        return names, values

    def _with_coins(self) -> list[NamedFactor]:
        held = {name for names, _ in self.factors for name in names}
        return self.factors + [((name,), np.ones(2)) for name in self._sizes if name not in held]

    def _numbered(self) -> list[Factor]:
        number = {name: at for at, name in enumerate(self._sizes)}
        return [
            Factor(tuple(number[name] for name in names), values[None])
            for names, values in self._with_coins()
        ]

    def _eliminated(self) -> TableNetwork | None:
        """Summing out a variable leaves its CPT, given those that are summed out later."""
        if (absorbed := eliminate(self._numbered())) is None:
            return None
        if absorbed.log_constant[0] == -np.inf:
            raise ProblemError("the factors give every release the weight 0")
        # A hidden variable is what its factors make it, even with an indicator's or effect's name.
        graph = self.graph
        taken = {*graph.nodes, *graph.indicators.values(), *(e.name for e in graph.effects)}
        hidden = [fresh_name(name, taken) for name in list(self._sizes)[len(graph) :]]
        names, tables = [*graph.nodes, *hidden], []
        for (variable, *parents), (values,) in absorbed.network:
            values[0] += values.sum(axis=0) == 0  # for parents that cannot be in those states
            states = tuple(range(len(values)))
            tables.append(Table(names[variable], tuple(names[p] for p in parents), values, states))
        return TableNetwork(graph, tables)


def _from_pgmpy(factor: Any, nodes: set[str], states: dict[str, list[Any]]) -> NamedFactor:
    """With a node's states as 0 and 1. `states` keeps the order of each hidden variable's."""
    names, values = tuple(map(str, factor.variables)), np.asarray(factor.values)
    for axis, name in enumerate(names):
        own = list(factor.state_names[factor.variables[axis]])
        if name in nodes and len(own) != 2:
            raise ProblemError(f"the states of {name!r} must be 0 and 1, not {own}")
        if name in nodes:
            values = as_zero_and_one(values, axis, name, tuple(own))
        elif set(states.setdefault(name, own)) != set(own):
            raise ProblemError(f"the factors give {name!r} the states {states[name]}, and {own}")
        else:
            values = values.take([own.index(state) for state in states[name]], axis=axis)
    return names, values
