"""What every model offers to those who inspect it."""

from __future__ import annotations

import inspect
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from nrp_pgm.network import bridge
from nrp_pgm.network.checking import checked_tables, generative
from nrp_pgm.network.flat import Flat
from nrp_pgm.network.tables import Probabilities, Table, check_form
from nrp_pgm.problem import Graph
from nrp_pgm.problem.display import html_table
from nrp_pgm.problem.graph import Releases

if TYPE_CHECKING:
    import pandas as pd
    from pgmpy.models import DiscreteBayesianNetwork

    from nrp_pgm.network.inference import Marginals


_SHORTCUTS = ("flat", "draw", "parents")


class Model(ABC):
    """A discrete Bayesian network over the nodes of `graph`, and any hidden variables.

    A model needs only `graph` and `tables`. All else follows from them, though a subclass may know
    a shortcut. `theta` has one probability for each node: unless the model says otherwise, that of
    being in when all its parents are in their last state, which for a node is 1.
    """

    graph: Graph
    theta: Probabilities

    def __init_subclass__(cls) -> None:
        """A user's own tables are checked, and other tables cannot use a base's shortcuts."""
        if not cls.tables.__module__.startswith("nrp_pgm."):
            cls.tables = _checking(cls.tables)  # type: ignore[method-assign]
        for name in _SHORTCUTS if "tables" in vars(cls) else ():
            if name not in vars(cls):
                setattr(cls, name, getattr(Model, name))

    if not TYPE_CHECKING:  # as a property, it would become the default of a dataclass's field

        def __getattr__(self, name: str) -> Any:
            if name != "theta":
                return object.__getattribute__(self, name)
            return np.array([table.values[1].flat[-1] for table in self._node_tables()])

    @abstractmethod
    def tables(self, form: str = "evidence") -> list[Table]:
        """Every CPT in full, parents first."""

    def flat(self) -> Flat:
        """The generative form, for the compiled samplers."""
        return Flat.of_tables(self.tables("generative"), self.graph.nodes)

    def draw(self, size: int, rng: np.random.Generator) -> Releases:
        """Samples of the generative form, with a column for each node."""
        return self.flat().draw(size, rng)

    def marginals(self) -> Probabilities:
        """The probability of each node in a sample, before the budget is applied.

        It warns if the network is so wide that some had to be estimated.
        """
        return self._ask({}).probability

    def columns(self) -> dict[str, Any]:
        """By node: θ as `probability`, N(x = 1, open) as `chosen`, N(open) as `open`, and so on.

        A count that is not known is NaN.
        """
        unknown = np.full(len(self.graph), np.nan)
        return {"probability": self.theta, "chosen": unknown, "open": unknown}

    def parents(self) -> list[tuple[str, ...]]:
        """The parents of each node, in the evidence form."""
        return [table.parents for table in self._node_tables()]

    def to_pgmpy(self, form: str = "evidence") -> DiscreteBayesianNetwork:
        """The model as a pgmpy network with states 0 and 1.

        In the "evidence" form, which is the paper's, indicators are roots to be set as evidence.
        The "generative" form can be sampled and queried freely, and never breaks an exclusion.
        """
        return bridge.to_pgmpy(self.tables(form))

    def cpt(self, node: str, form: str = "evidence") -> pd.DataFrame:
        """The CPT of a node, or of the node that holds a requirement: a row per parent state."""
        import pandas as pd

        tables = {table.variable: table for table in self.tables(form)}
        table = tables[node if node in tables else self.graph.nodes[self.graph.index(node)]]
        rows = product(*(tables[parent].states for parent in table.parents))
        given = pd.DataFrame(list(rows), columns=list(table.parents))
        values = table.values.reshape(len(table.states), -1).T
        headings = [f"P({table.variable}={state})" for state in table.states]
        return pd.concat([given, pd.DataFrame(values, columns=headings)], axis=1)

    def query(self, given: Mapping[str, object] | None = None) -> pd.Series:
        """The probability of each requirement, given that some are in (1) or out (0).

        >>> run.model.query({"video-own": 1, "sms": 0})

        This is the model's distribution, before the budget is applied. Where the network is too
        wide it warns, and `attrs["error"]` has the standard error of each estimate.
        """
        import pandas as pd

        probability, error = (
            {id: float(by_node[node]) for id, node in self.graph.node_of.items()}
            for by_node in self._ask(given or {})
        )
        answer = pd.Series(probability, name="probability").rename_axis("requirement")
        answer.attrs["error"] = {id: value for id, value in error.items() if value}
        return answer

    def to_frame(self) -> pd.DataFrame:
        """A row for each node: its parents, θ as `probability`, and the counts."""
        import pandas as pd

        return pd.DataFrame({"node": self.graph.nodes, "parents": self.parents(), **self.columns()})

    @property
    def nbytes(self) -> int:
        return sum(value.nbytes for value in vars(self).values() if isinstance(value, np.ndarray))

    def _ask(self, given: Mapping[str, object]) -> Marginals:
        from nrp_pgm.network.evidence import ask

        (answer,) = ask(self.graph, self.tables("generative"), given)
        if answer.caveat:
            warnings.warn(answer.caveat, stacklevel=3)
        return answer

    def _node_tables(self) -> list[Table]:
        tables = {table.variable: table for table in self.tables("evidence")}
        return [tables[name] for name in self.graph.nodes]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.graph)} nodes>"

    def _repr_html_(self) -> str:
        return html_table(repr(self).strip("<>"), self.to_frame().round(4))


def _checking(own: Callable[..., list[Table]]) -> Callable[..., list[Table]]:
    """A user's method `tables`, which may take no form, made to keep the promises of ours."""
    takes_form = len(inspect.signature(own).parameters) > 1

    def tables(self: Model, form: str = "evidence") -> list[Table]:
        check_form(form)
        given = own(self, form) if takes_form else own(self)
        if not hasattr(self, "graph"):  # the loop makes a `TableNetwork` of it, on its own graph
            return given
        checked = checked_tables(self.graph, given)
        return generative(self.graph, checked) if form == "generative" else checked

    return tables
