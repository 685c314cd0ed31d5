"""The released import path of `nrp_pgm.baselines.pymoo_problem`."""

from nrp_pgm.baselines.pymoo_problem import (
    PymooProblem,
    RepairInteractions,
    SameRelease,
    SpreadSampling,
)

__all__ = ["PymooProblem", "RepairInteractions", "SameRelease", "SpreadSampling"]
