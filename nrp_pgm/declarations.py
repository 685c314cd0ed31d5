"""What a part says of itself. The loop knows nothing else of a part, ours or a user's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

Method = TypeVar("Method", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True)
class Declares:
    """A decorator for a part's one method, or for a plain function. None is needed.

    It stays with the method. So a subclass or a wrapper that passes the method on acts as the
    original does, and a method that overrides it starts again from the defaults, which are safe.
    The loop must be able to find a wrapped part: in an attribute of the wrapper, or in a variable
    or a class that its code names.

    Args:
        uses_model: False for a sampler or an estimator that ignores the model that it is given.
        uses_theta: False for a sampler that reads only the releases which a model holds.
        uses_population: False for an estimator that ignores the selected releases.
        uses_dominated: False for one that learns only from the non-dominated among them.
        keeps_interactions: False for an estimator whose models know nothing of the graph.
        by_difference: True for a sampler that uses `evaluate.by_difference`. Its run is as long as
            `pull`'s by default.
        trusted: True spares the copies of the method's inputs, and the checks of what it returns.
            It must then change none of its inputs, nor anything that it has returned. A population
            holds only releases that it was given or evaluated, with their true totals. A model's
            `tables` are sound, parents first.

    Example:
        >>> @Declares(trusted=True)
        ... def cheap_half(population):
        ...     return population[population.effort <= np.median(population.effort)]
        >>> run = nrp.solve(nrp.load("demo"), selection=cheap_half, generations=5, seed=1)
        >>> run.settings["selection"]
        'cheap_half'
    """

    uses_model: bool = True
    uses_theta: bool = True
    uses_population: bool = True
    uses_dominated: bool = True
    keeps_interactions: bool = True
    by_difference: bool = False
    trusted: bool = False

    def __call__(self, method: Method) -> Method:
        vars(method)["declares"] = self
        return method


def declared_by(method: object) -> Declares:
    """What a method has declared, or else the defaults."""
    return getattr(method, "declares", _NOTHING)


_NOTHING = Declares()
