"""What every model offers to those who inspect it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from nrp_pgm.network import bridge
from nrp_pgm.network.inference import Inference, checked_evidence
from nrp_pgm.network.tables import Probabilities, Table
from nrp_pgm.problem import Graph
from nrp_pgm.problem.display import html_table

if TYPE_CHECKING:
    import pandas as pd
    from pgmpy.models import DiscreteBayesianNetwork


class Model(ABC):
    """A Bayesian network over the nodes of `graph`.

    `theta` is the probability of each node when all its parents are 1.
    """

    graph: Graph
    theta: Probabilities

    @abstractmethod
    def tables(self, form: str = "evidence") -> list[Table]:
        """Every CPT in full, parents first."""

    @abstractmethod
    def marginals(self) -> Probabilities:
        """The exact probability of each node in a sample, before the budget is applied."""

    @abstractmethod
    def columns(self) -> dict[str, Any]:
        """By node: θ as `probability`, N(x = 1, open) as `chosen`, N(open) as `open`, and so on."""

    def parents(self) -> list[tuple[str, ...]]:
        """The parents of each node, with an indicator for each node that it excludes."""
        graph = self.graph
        return [
            (*(graph.nodes[p] for p in parents), *(graph.indicators[r] for r in rivals))
            for parents, rivals in zip(graph.parents, graph.rivals, strict=True)
        ]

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

        This is the model's distribution, before the budget is applied.
        """
        import pandas as pd

        inference = Inference(self.tables("generative"))
        evidence = checked_evidence(self.graph, inference, given or {})
        by_node = [
            inference.probability(name, evidence) if inference.is_affected(name, evidence) else p
            for name, p in zip(self.graph.nodes, self.marginals(), strict=True)
        ]
        by_id = {id: by_node[node] for id, node in self.graph.node_of.items()}
        return pd.Series(by_id, name="probability").rename_axis("requirement")

    def to_frame(self) -> pd.DataFrame:
        """A row for each node: its parents, θ as `probability`, and the counts."""
        import pandas as pd

        return pd.DataFrame({"node": self.graph.nodes, "parents": self.parents(), **self.columns()})

    @property
    def nbytes(self) -> int:
        return sum(value.nbytes for value in vars(self).values() if isinstance(value, np.ndarray))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.graph)} nodes>"

    def _repr_html_(self) -> str:
        return html_table(repr(self).strip("<>"), self.to_frame().round(4))
