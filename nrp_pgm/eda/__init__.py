"""The loop, its swappable parts, its history, and the variants built from them."""

from nrp_pgm.eda.loop import EDA, Generation
from nrp_pgm.eda.replacement import Archive, Crowding, Layers, Replacement
from nrp_pgm.runs.history import History
from nrp_pgm.runs.result import Interrupted, Result
from nrp_pgm.sampling.starts import Given, PLSWithinBudget, Random

__all__ = [
    "EDA",
    "Archive",
    "Crowding",
    "Generation",
    "Given",
    "History",
    "Interrupted",
    "Layers",
    "PLSWithinBudget",
    "Random",
    "Replacement",
    "Result",
]
