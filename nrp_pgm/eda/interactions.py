"""How the interactions enter a search: through the model's graph, by repair, or by discarding."""

from dataclasses import replace

import numpy as np

from nrp_pgm.front import Population
from nrp_pgm.front.evaluator import Evaluator
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import unknown
from nrp_pgm.problem.graph import Releases
from nrp_pgm.sampling.repair import Repair

INTERACTIONS = ("graph", "graph+repair", "graph+discard", "repair", "discard")
MEND = (
    "needs interactions='graph+repair', which keeps the graph as the base structure and repairs "
    "the samples; or 'repair' or 'discard', to do without the graph"
)


class Interactions:
    """Between the columns of the model's graph and those of the problem's.

    Without "graph" in its name, the model has a node for each requirement, and no links.
    """

    def __init__(self, problem: Problem, name: str) -> None:
        if name not in INTERACTIONS:
            raise unknown("way to handle interactions", name, INTERACTIONS)
        self.name, self.is_linked = name, name.startswith("graph")
        self.graph = problem.graph if self.is_linked else problem.unlinked
        self._repair = Repair(problem)

    def for_model(self, population: Population) -> Population:
        if self.is_linked:
            return population
        return replace(population, releases=self._repair.by_requirement(population.releases))

    def for_problem(self, population: Population) -> Population:
        """The way back, for releases that have been evaluated."""
        if self.is_linked:
            return population
        return replace(population, releases=self._repair.by_node(population.releases))

    def evaluate(
        self, sampled: Releases, evaluator: Evaluator, rng: np.random.Generator
    ) -> Population:
        """Samples of the model as feasible, counted releases of the problem."""
        if self.name == "graph":
            try:
                return evaluator.batch(sampled)
            except ProblemError as error:
                raise ProblemError(
                    f"{error}. A model or sampler that does not keep the interactions {MEND}"
                ) from None
        selections = self._repair.by_requirement(sampled) if self.is_linked else sampled
        if self.name.endswith("repair"):
            return evaluator.batch(self._repair.repair(selections, rng))
        kept = self._repair.discard(selections)
        return evaluator.batch(kept, discarded=len(sampled) - len(kept))
