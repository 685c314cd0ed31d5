"""Sets of releases: populations, dominance, fronts and their quality."""

from nrp_pgm.front.front import Front
from nrp_pgm.front.population import Population, feasible

__all__ = ["Front", "Population", "feasible"]
