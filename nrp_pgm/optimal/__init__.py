"""All the optimal releases of a problem, and how near a model comes to them."""

from nrp_pgm.optimal.nearness import Divergence
from nrp_pgm.optimal.releases import OptimalReleases, optimal_releases

__all__ = ["Divergence", "OptimalReleases", "optimal_releases"]
