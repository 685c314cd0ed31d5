"""The loop, its swappable parts, its history, and the variants built from them."""

from nrp_pgm.eda.history import History
from nrp_pgm.eda.initialisation import Given, PLSWithinBudget, Random
from nrp_pgm.eda.loop import EDA, Generation
from nrp_pgm.eda.replacement import Archive, Crowding, Layers, Replacement
from nrp_pgm.eda.result import Interrupted, Result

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
