"""What a sampler is."""

from typing import Any, Protocol

import numpy as np


class Sampler(Protocol):
    """Anything with this method can be given to `solve` as `sampler=` or `init=`.

    Example:
        >>> class Twice:
        ...     def sample(self, model, size, rng):
        ...         return model.draw(size, rng) & model.draw(size, rng)
        >>> nrp.solve(nrp.load("demo"), sampler=Twice(), generations=2, seed=1).generations
        2
    """

    def sample(self, model: Any, size: int, rng: np.random.Generator, /) -> Any:
        """Draw releases from a model.

        Args:
            model: The model of this generation.
            size: The most releases to return.
            rng: The source of all randomness.

        Returns:
            An array of zeros and ones with a column for each of `model.graph.nodes`, a DataFrame
            with those column names, or a list of sets of requirement ids.
        """
