"""The loop, its swappable parts, and the variants built from them."""

from nrp_pgm.declarations import Declares
from nrp_pgm.eda.improvement import Improvement, LocalSearch
from nrp_pgm.eda.loop import EDA, Generation
from nrp_pgm.eda.replacement import Archive, Crowding, Evaluated, Layers, Offspring, Replacement
from nrp_pgm.eda.selection import All, Best, NonDominated, Selection, Tournament, Truncation
from nrp_pgm.runs.history import History
from nrp_pgm.runs.result import Interrupted, Result
from nrp_pgm.sampling.starts import Given, PLSWithinBudget, Random

__all__ = [
    "EDA",
    "All",
    "Archive",
    "Best",
    "Crowding",
    "Declares",
    "Evaluated",
    "Generation",
    "Given",
    "History",
    "Improvement",
    "Interrupted",
    "Layers",
    "LocalSearch",
    "NonDominated",
    "Offspring",
    "PLSWithinBudget",
    "Random",
    "Replacement",
    "Result",
    "Selection",
    "Tournament",
    "Truncation",
]
