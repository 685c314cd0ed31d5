"""Named problems: built in, generated and public."""

from nrp_pgm.datasets.generator import generate
from nrp_pgm.datasets.loading import BUILT_IN, load

__all__ = ["BUILT_IN", "generate", "load"]
