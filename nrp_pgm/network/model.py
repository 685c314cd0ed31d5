"""What a model is, and what every model offers to those who inspect it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from functools import partial, wraps
from itertools import product
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.declarations import declared_by
from nrp_pgm.front.releases import as_releases, rows_and_wholeness
from nrp_pgm.inference.flat import Flat
from nrp_pgm.inference.most_probable import Ranking, announced, most_probable
from nrp_pgm.inference.quantity import Quantity
from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.network import bridge
from nrp_pgm.network.arcs import Arc, learned_among
from nrp_pgm.network.checking import checked_logs, checked_tables, generative, tables_from
from nrp_pgm.network.readable import ReadableCpts
from nrp_pgm.network.tables import check_form
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.display import html_table
from nrp_pgm.problem.graph import Releases
from nrp_pgm.problem.numbers import Number, whole
from nrp_pgm.problem.seeds import Seed, generator

if TYPE_CHECKING:
    import pandas as pd
    from pgmpy.models import DiscreteBayesianNetwork

    from nrp_pgm.inference.posterior import Marginals
    from nrp_pgm.network.given_effort import GivenEffort

Method = TypeVar("Method", bound=Callable[..., Any])
Logs = Callable[[Releases], Probabilities]  # the logarithm of the probability of each row

_MOST_SAMPLED = 2**29  # samples × nodes
_ESTIMATE_CELLS = 10**8  # samples × nodes, of an estimate from draws
_ESTIMATE_SAMPLES = 1_000, 20_000  # the fewest and the most


class _ThetaFromTables:
    """As a property, but a subclass may replace it with a field or an attribute of its own."""

    def __get__(self, model: Model | None, owner: type) -> Probabilities:
        if model is None:  # or a dataclass would take this for the default of its field
            raise AttributeError("theta")
        return np.array([table.values[1].flat[-1] for table in model._node_tables()])


class Model:
    """A probability distribution over releases: a `graph`, and a way to `draw`.

    A subclass needs `graph`, and either `draw` or `tables`. The more it gives, the more is known:

    - `draw` alone gives marginals, queries and the hit rate, all as estimates.
    - `log_probability` adds the entropy, the divergence and an exact hit rate.
    - `tables` make it a Bayesian network. All else then follows from them, exactly.

    Attributes:
        graph: The interaction graph whose nodes the model is about.
        theta: One probability for each node. Unless the model says otherwise, it is that of being
            in when all the node's parents are in their last state, which for a node is 1.

    Example:
        >>> class Coins(Model):
        ...     def __init__(self, graph):
        ...         self.graph = graph
        ...     def tables(self, form="evidence"):
        ...         return [Table.binary(node, [], 0.25) for node in self.graph.nodes]
        >>> Coins(nrp.load("example").graph).theta.tolist()
        [0.25, 0.25, 0.25, 0.25]
    """

    graph: Graph
    theta: Probabilities = cast(Probabilities, _ThetaFromTables())
    theta_meaning: str = "that it is in when each parent is in, or else in its last state"
    has_trees: bool = False  # whether it has a method `tree(node)`, which gives a CPT as a tree

    # What a subclass gives

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        """`size` independent samples, with a column for each node."""
        return self.flat().draw(size, rng)

    def log_probability(self, releases: Any) -> NDArray[np.float64]:
        """How likely a sample is to be each release, with hidden variables summed out.

        Args:
            releases: Sets of ids, rows with a column for each node, or a `Front`.

        Returns:
            Natural logarithms, and -inf for a release that the model cannot draw.

        Example:
            >>> import numpy as np
            >>> model = nrp.Network(nrp.load("example"), theta=0.5)
            >>> np.exp(model.log_probability([set(), {"r3"}, {"r2"}])).round(3).tolist()
            [0.5, 0.0, 0.0]
        """
        rows, is_whole = rows_and_wholeness(self.graph, releases)
        return np.where(is_whole, self._logs()(rows), -np.inf)

    def tables(self, form: str = "evidence") -> list[Table]:
        """Every CPT in full, in the "evidence" or the "generative" form. See `to_pgmpy`."""
        raise self.lacks("tables")

    @property
    def has_tables(self) -> bool:
        """Whether it has CPTs and θ, and so exact marginals."""
        return type(self).tables is not Model.tables

    @property
    def has_probabilities(self) -> bool:
        """Whether it has a `log_probability`, of its own or from its tables."""
        return self.has_tables or type(self).log_probability is not Model.log_probability

    # What follows for a user

    def sample(
        self, size: int, given: Mapping[str, object] | None = None, seed: Seed = None
    ) -> list[frozenset[str]]:
        """Independent samples, before the budget, repair or `tidy`.

        Args:
            size: How many.
            given: Requirements that are to be in (1) or out (0). The samples are exact ones of
                the model given that, with hidden variables drawn to match.
            seed: The same seed gives the same samples. In a part, pass its `rng`.

        Returns:
            The ids in each.

        Example:
            >>> samples = nrp.Network(nrp.load("example")).sample(50, given={"r2": 1}, seed=1)
            >>> all({"r2", "r4"} <= release for release in samples)
            True
        """
        size, rng = sample_size(self.graph, size), generator(seed)
        rows = (
            self._checked_draw(size, rng) if given is None else self._draw_given(given, size, rng)
        )
        return list(map(self.graph.ids, rows))

    def given_effort(self, low: Number, high: Number | None = None) -> GivenEffort:
        """The same model, given its total effort. Its samples, probabilities and queries are exact.

        Args:
            low: The effort, with effects, in the user's units. The budget plays no part.
            high: If given, the effort is anything from `low` to this.

        Example:
            >>> problem = nrp.Problem([nrp.Requirement("a", 1, 1), nrp.Requirement("b", 2, 1)])
            >>> nrp.Network(problem).given_effort(2).sample(1)
            [frozenset({'b'})]
        """
        from nrp_pgm.network.given_effort import GivenEffort

        return GivenEffort(self, low, low if high is None else high).checked()

    def most_probable(self, count: int, seed: Seed = 0) -> list[frozenset[str]]:
        """The releases within the budget that a sample is most likely to be, best first.

        This is the search of the sampler `maxprob`. Hidden variables are summed out. It gives an
        `InexactWarning` if it cannot be sure of the result.

        Args:
            count: How many. It returns fewer if the model can draw no more.
            seed: Decides between releases that are equally likely.

        Example:
            >>> problem = nrp.Problem([nrp.Requirement("a", 1, 1), nrp.Requirement("b", 2, 1)])
            >>> nrp.Network(problem, [0.9, 0.3]).most_probable(1)
            [frozenset({'a'})]
        """
        count = sample_size(self.graph, count)
        rows = announced(*most_probable(self.ranking(), count, generator(seed)))
        return list(map(self.graph.ids, rows))

    def entropy(self) -> Quantity:
        """How undecided the samples are, in nats, with hidden variables summed out.

        It is 0 for a model that always draws one release, and log k for k equally likely ones.

        Returns:
            A float. If it had to be estimated it warns, and `.error` is its standard error.

        Example:
            >>> problem = nrp.Problem([nrp.Requirement("a", 1, 1), nrp.Requirement("b", 1, 1)])
            >>> round(nrp.Network(problem, theta=[0.5, 1]).entropy(), 4)
            0.6931
        """
        return self.entropy_within().announced("the entropy")

    def entropy_within(self, samples: int | None = None) -> Quantity:
        """The entropy, with no warning. An estimate takes so many samples, by default 20,000."""
        from nrp_pgm.inference import entropy

        found = None
        if self.has_tables:
            found = entropy.by_the_chain_rule(self.checked_tables("generative"), self.graph.nodes)
        if found is None:
            found = entropy.over_releases(
                len(self.graph), self.scorer(), self._checked_draw, samples
            )
        return found

    def marginals(self) -> Probabilities:
        """The probability of each node in a sample, before the budget is applied.

        It warns if some had to be estimated, as the model has no tables or is too wide.
        """
        return self._announced({}).probability

    def query(self, given: Mapping[str, object] | None = None) -> pd.Series:
        """The probability of each requirement, before the budget is applied.

        Args:
            given: Requirements that are known to be in (1) or out (0).

        Returns:
            A Series by id. Where it has to estimate it warns, and `attrs["error"]` has the
            standard error of each estimate.

        Example:
            >>> float(nrp.Network(nrp.load("example")).query({"r1": 1})["r4"])
            0.5
        """
        import pandas as pd

        marginals, nodes = self._announced(given or {}), self.graph.node_of.items()
        probability = {id: float(marginals.probability[node]) for id, node in nodes}
        error = {id: float(marginals.error[node]) for id, node in nodes if marginals.error[node]}
        answer = pd.Series(probability, name="probability").rename_axis("requirement")
        answer.attrs["error"] = error
        return answer

    def columns(self) -> dict[str, Any]:
        """By node: θ as `probability`, N(x = 1, open) as `chosen`, N(open) as `open`, and so on.

        A count that is not known is NaN.
        """
        unknown = np.full(len(self.graph), np.nan)
        return {"probability": self.theta, "chosen": unknown, "open": unknown}

    def parents(self) -> list[tuple[str, ...]]:
        """The names of the parents of each node, in the evidence form."""
        return [table.parents for table in self._node_tables()]

    def learned_arcs(self) -> list[Arc]:
        """The (parent, child) pairs of nodes that no interaction of its graph joins.

        A model whose links have no direction gives each once, with the earlier node first. `boa`
        gives the nodes that its trees test, and `ecga` every pair in a group, in any cluster.
        `gomea` gives the strongest pair across each merge. `tree` and `mimic` have no graph, so
        they may learn an interaction again.

        Example:
            >>> run = nrp.solve(nrp.load("demo"), "mimic", generations=1, seed=1)
            >>> len(run.model.learned_arcs()), nrp.Network(run.problem).learned_arcs()
            (59, [])
        """
        position = {name: node for node, name in enumerate(self.graph.nodes)}
        pairs = [
            (position[parent], child)
            for child, parents in enumerate(self.parents())
            for parent in parents
            if parent in position
        ]
        return learned_among(self.graph, pairs)

    def to_pgmpy(self, form: str = "evidence") -> DiscreteBayesianNetwork:
        """The model as a pgmpy network with states 0 and 1.

        Args:
            form: In the "evidence" form, which is the paper's, indicators are roots to be set as
                evidence. The "generative" form can be sampled and queried freely, and never
                breaks an exclusion.

        Example:
            >>> sorted(nrp.Network(nrp.load("example")).to_pgmpy().get_parents("r2"))
            ['I_r3', 'r4']
        """
        return bridge.to_pgmpy(self.checked_tables(form))

    def cpt(self, node: str, form: str = "evidence", *, in_words: bool = False) -> pd.DataFrame:
        """A CPT, with a row for each state of the parents.

        Args:
            node: A variable's name, or the id of a requirement in a node.
            form: As for `to_pgmpy`.
            in_words: Give the rows that the inspector shows, with those of a closed gate as one.

        Example:
            >>> nrp.Network(nrp.load("example"), 0.8).cpt("r2", in_words=True)
               P(in)                        when
            0    0.8               r4 in, r3 out
            1    0.0  otherwise: r4 out or r3 in
            >>> nrp.Network(nrp.load("example"), 0.8).cpt("r4")
               r1+r5  P(r4=0)  P(r4=1)
            0      0      1.0      0.0
            1      1      0.2      0.8
        """
        if in_words:
            return self.readable_cpts(form).of(node).to_frame()
        return cpt_frame(self.graph, self._tables_with_whole(node, form), node)

    def to_frame(self) -> pd.DataFrame:
        """A row for each node: its parents, θ as `probability`, and the counts."""
        import pandas as pd

        return pd.DataFrame({"node": self.graph.nodes, "parents": self.parents(), **self.columns()})

    # What follows for samplers, measures and views. It is sound, whoever wrote the class.

    def checked_tables(self, form: str = "evidence") -> list[Table]:
        """The tables, parents first."""
        if declared_by(self.tables).trusted:
            return self.tables(form)
        check_form(form)
        tables = checked_tables(self.graph, tables_from(self, form))
        return generative(self.graph, tables) if form == "generative" else tables

    def readable_cpts(self, form: str = "evidence") -> ReadableCpts:
        """The CPTs in words. A model that knows more than its tables do may say more."""
        tables, columns = self.checked_tables(form), self.columns()
        pairs = zip(columns["chosen"], columns["open"], strict=True)
        return ReadableCpts(self.graph, tables, [([chosen], [opened]) for chosen, opened in pairs])

    def undirected_links(self) -> list[Arc] | None:
        """The pairs of variables to draw without arrows; None for a Bayesian network."""
        if self.has_tables:
            return None
        try:
            return self.learned_arcs()
        except ProblemError:  # it tells of none
            return []

    def flat(self) -> Flat:
        """The generative form as flat arrays, for the compiled samplers."""
        return Flat.of_tables(self.checked_tables("generative"), self.graph.nodes)

    def batches(self, size: int, rng: np.random.Generator, at_once: int) -> Iterator[Releases]:
        """Independent samples for an estimate: `size` of them, or as many as the model has."""
        for start in range(0, size, at_once):
            yield self._checked_draw(min(at_once, size - start), rng)

    def draws(self, size: int | None = None) -> Releases:
        """Samples that are the same in every call. By default, enough for a good estimate."""
        size = size or self._enough()
        return next(self.batches(size, np.random.default_rng(0), size))

    def scorer(self) -> Logs:
        """`log_probability` for rows, made ready for many calls."""
        if type(self).log_probability is Model.log_probability:
            return self._logs()
        return partial(checked_logs, self.log_probability)

    def ranking(self) -> Ranking:
        """What `most_probable` searches."""
        from nrp_pgm.inference.likelihood import log_hidden_states

        hidden = log_hidden_states(self.checked_tables("generative"), self.graph.nodes)
        return Ranking(self.graph, self.flat(), hidden, logs=self.scorer() if hidden else None)

    def answers(self, *questions: Mapping[str, object]) -> list[Marginals]:
        """For each question, every node's probability given that some ids are in or out."""
        from nrp_pgm.inference.evidence import ask, ask_samples

        if self.has_tables:
            return ask(self.graph, self.checked_tables("generative"), *questions)
        return ask_samples(self.graph, self.draws(), *questions)

    def quick_to_draw(self) -> Model:
        """The same distribution, for a caller whose samples need not be those of a seeded run."""
        return self.as_mixture() or self

    def as_mixture(self) -> Any:
        """The same distribution as a `Mixture`, which is quick to sample; or None if it is none."""
        return None

    def unconditioned(self) -> Model:
        """The model whose CPTs and θ stand for this one's: itself, unless given its effort."""
        return self

    def excerpt(self) -> Model:
        """The model whose tables a page shows: this one, unless it has too many."""
        return self

    def remark(self) -> str:
        """What a reader of those tables should know, or ""."""
        if self.has_tables:
            return ""
        return "The model has no tables, so it has no CPTs or θ, and its marginals are estimates."

    def on(self, graph: Graph) -> Model:
        """The same distribution on a graph with the same nodes and links, but other amounts.

        A subclass that keeps efforts or satisfactions must work them out again here.
        """
        moved = copy(self)
        vars(moved)["graph"] = graph  # it may be frozen
        return moved

    def require_tables(self) -> None:
        if not self.has_tables:
            raise self.lacks("tables")

    def lacks(self, what: str) -> ProblemError:
        """The error for a caller that needs "tables" or "log_probability"."""
        return ProblemError(f"this needs the model's {what}, and {type(self).__name__} has none")

    @property
    def nbytes(self) -> int:
        """The memory that it takes in a history."""
        return bytes_in(self)

    def _logs(self) -> Logs:
        from nrp_pgm.inference.likelihood import Likelihood

        if not self.has_tables:
            raise self.lacks("log_probability")
        return Likelihood(self.checked_tables("generative"), self.graph.nodes).logs

    def _checked_draw(self, size: int, rng: np.random.Generator) -> Releases:
        rows = as_releases(self.graph, self.quick_to_draw().draw(size, rng))
        if len(rows) != size:
            raise ProblemError(f"the model drew {len(rows):,} releases when asked for {size:,}")
        return rows

    def _draw_given(
        self, given: Mapping[str, object], size: int, rng: np.random.Generator
    ) -> Releases:
        from nrp_pgm.inference.evidence import draw_given

        return draw_given(self.graph, self.checked_tables("generative"), given, size, rng)

    def _enough(self) -> int:
        return int(np.clip(_ESTIMATE_CELLS // len(self.graph), *_ESTIMATE_SAMPLES))

    def _announced(self, given: Mapping[str, object]) -> Marginals:
        (answer,) = self.answers(given)
        if answer.caveat:
            warnings.warn(answer.caveat, stacklevel=3)
        return answer

    def _tables_with_whole(self, node: str, form: str) -> list[Table]:
        """Tables among which that of one node is not cut into smaller ones."""
        return self.checked_tables(form)

    def _node_tables(self) -> list[Table]:
        tables = {table.variable: table for table in self.checked_tables("evidence")}
        return [tables[name] for name in self.graph.nodes]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.graph)} nodes>"

    def _repr_html_(self) -> str | None:
        if not self.has_tables:
            return None
        return html_table(repr(self).strip("<>"), self.to_frame().round(4))


def shortcut_for(tables: Callable[..., list[Table]]) -> Callable[[Method], Method]:
    """Mark a method as a quick way to what `Model` would work out from these tables.

    In a subclass with other tables it would be wrong, so there `Model`'s own method runs.
    """

    def decorate(shortcut: Method) -> Method:
        general = getattr(Model, shortcut.__name__)

        @wraps(shortcut)
        def method(self: Model, *arguments: Any, **keywords: Any) -> Any:
            chosen = shortcut if type(self).tables is tables else general
            return chosen(self, *arguments, **keywords)

        return cast(Method, method)

    return decorate


def cpt_frame(graph: Graph, tables: Sequence[Table], node: str) -> pd.DataFrame:
    import pandas as pd

    by_name = {table.variable: table for table in tables}
    table = by_name[node if node in by_name else graph.nodes[graph.index(node)]]
    rows = product(*(by_name[parent].states for parent in table.parents))
    given = pd.DataFrame(list(rows), columns=list(table.parents))
    values = table.values.reshape(len(table.states), -1).T
    headings = [f"P({table.variable}={state})" for state in table.states]
    return pd.concat([given, pd.DataFrame(values, columns=headings)], axis=1)


def bytes_in(holder: object) -> int:
    """Of the arrays among its attributes."""
    held = getattr(holder, "__dict__", {}).values()
    return sum(value.nbytes for value in held if isinstance(value, np.ndarray))


def sample_size(graph: Graph, size: object) -> int:
    """As sets of ids, samples take some tens of bytes for each requirement."""
    return whole(size, "the number of samples", most=_MOST_SAMPLED // (len(graph) + 4))
