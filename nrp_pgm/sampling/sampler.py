"""What a sampler is."""

from typing import Any, Protocol

import numpy as np


class Sampler(Protocol):
    def sample(self, model: Any, size: int, rng: np.random.Generator, /) -> Any:
        """Up to `size` releases, with all randomness taken from `rng`.

        Return an array of zeros and ones with a column for each of `model.graph.nodes`, a
        DataFrame with those column names, or a list of sets of requirement ids.
        """
