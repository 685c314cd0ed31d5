"""The probabilistic models, their estimators and the bridge to pgmpy."""

from nrp_pgm.network.banded import BandedEstimate, BandedNetwork
from nrp_pgm.network.estimators import (
    Estimator,
    Fixed,
    Incremental,
    MaximumLikelihood,
    MEstimate,
)
from nrp_pgm.network.model import Model
from nrp_pgm.network.network import Network
from nrp_pgm.network.tree import ChowLiu, TreeNetwork

__all__ = [
    "BandedEstimate",
    "BandedNetwork",
    "ChowLiu",
    "Estimator",
    "Fixed",
    "Incremental",
    "MEstimate",
    "MaximumLikelihood",
    "Model",
    "Network",
    "TreeNetwork",
]
