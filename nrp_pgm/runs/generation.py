"""One generation of a run, as a user who steps through it or measures it sees it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from nrp_pgm.evaluation.tally import Log
from nrp_pgm.front import Front, Population
from nrp_pgm.network import Model


@dataclass(frozen=True, eq=False)
class Generation:
    """The state of a run after a step.

    Attributes:
        index: Its number. Generation 0 is the initial population.
        evaluations: Those of the whole run so far.
        model: The model that this generation's offspring came from. A measure may be shown None,
            by an algorithm that has no model.
        population: The population after replacement; of a user's whole algorithm, its archive.

    Example:
        >>> first = nrp.EDA(nrp.load("demo"), population=20, seed=1).step()
        >>> first.index, first.evaluations
        (0, 20)
    """

    index: int
    evaluations: int
    model: Model
    population: Population
    _front: Callable[[], Front] = field(repr=False)
    log: Log = field(repr=False)

    @cached_property
    def offspring(self) -> Population:
        """All that was evaluated in this step, in order, with repeats and those that do not fit.

        They are as they were evaluated: after any repair or `tidy`, on the problem's graph.
        """
        return self.log.everything()

    @cached_property
    def front(self) -> Front:
        """The front of the population; with `archive`, of all that was evaluated."""
        return self._front()


Watch = Callable[[Generation], None]  # is shown each generation of a run, and changes nothing
