"""Requirements, clients, effects, validation and the interaction graph."""

from nrp_pgm.problem.effects import Effect
from nrp_pgm.problem.errors import ProblemError, ProblemWarning
from nrp_pgm.problem.graph import Graph
from nrp_pgm.problem.problem import Problem
from nrp_pgm.problem.requirement import Client, Requirement

__all__ = ["Client", "Effect", "Graph", "Problem", "ProblemError", "ProblemWarning", "Requirement"]
