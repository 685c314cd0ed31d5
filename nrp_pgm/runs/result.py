"""What any algorithm returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from nrp_pgm.front import Front
from nrp_pgm.network import Model
from nrp_pgm.problem import Problem
from nrp_pgm.problem.display import html_table
from nrp_pgm.problem.numbers import Number
from nrp_pgm.runs.history import History
from nrp_pgm.runs.versions import versions

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A front, and how it was found. `solve` returns one.

    Attributes:
        algorithm: Its name.
        front: The non-dominated releases that it found.
        evaluations: How many releases it evaluated.
        seconds: Its time, without compilation.
        stop: Why it ended: "complete", "generations", "patience", "evaluations", "time limit",
            "no offspring", "nothing new", "memory" or "interrupted"; "finished" for a user's
            algorithm that returned; or "running" while an `EDA` is being stepped.
        seed: None for an exact method.
        settings: The options. `solve(run.problem, run.algorithm, seed=run.seed, **run.settings)`
            repeats the run. Pass any parts of your own, given releases or given model again.
        history: The front and the model of each generation; None for an exact method.
        nodes: Those of the search tree, for the methods that walk one.
        notes: Such as what `exact` chose, or that the front got worse.
        hypervolume_bound: The exact hypervolume is no larger. It is the front's own when that is
            proven, and None for a heuristic.
        versions: Those of nrp-pgm, Python and the libraries on which a seeded run depends. It is
            empty for a run that was saved before 0.3.0.
        distinct: How many of its evaluations were of different releases. Past 2,000 it is an
            estimate, to a few percent. None for an exact method, or if it was saved before 0.3.0.

    Example:
        >>> run = nrp.solve(nrp.load("demo"), "ebna", generations=3, seed=1)
        >>> again = nrp.solve(run.problem, run.algorithm, seed=run.seed, **run.settings)
        >>> run.stop, again.front == run.front
        ('generations', True)
    """

    algorithm: str
    front: Front
    evaluations: int
    seconds: float
    stop: str
    seed: int | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    history: History | None = None
    nodes: int | None = None
    notes: tuple[str, ...] = ()
    hypervolume_bound: Number | None = None
    versions: Mapping[str, str] = field(default_factory=lambda: dict(versions()))
    distinct: int | None = None

    @property
    def problem(self) -> Problem:
        """The problem that was solved, with the run's budget."""
        return self.front.problem

    @property
    def proven(self) -> bool:
        """True only for a complete exact front."""
        return self.front.proven

    @property
    def generations(self) -> int:
        """The generations after the initial population."""
        return self.history.snapshot().generation if self.history else 0

    @property
    def model(self) -> Model | None:
        """The model of the last generation; None for an algorithm that has none."""
        return self.history.snapshot().model if self.history else None

    def to_frame(self) -> pd.DataFrame:
        """The front, with a row for each point."""
        return self.front.to_frame()

    def __str__(self) -> str:
        seed = "" if self.seed is None else f", seed {self.seed}"
        notes = "".join(f" ({note})" for note in self.notes if self.history)
        return f"{self.algorithm} on {self.problem.name or 'unnamed'}{seed}: {self.front}{notes}"

    def __repr__(self) -> str:
        return f"<Result of {self}>"

    def _repr_html_(self) -> str:
        return html_table(str(self), self.to_frame())


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. It stops a script as usual, and `result` holds the best so far.

    That is a `Result` from `solve`, and a `Plan` from `choose`.

    Example:
        >>> def press_ctrl_c(done, words):
        ...     raise KeyboardInterrupt
        >>> try:
        ...     run = nrp.solve(nrp.load("demo"), progress=press_ctrl_c)
        ... except Interrupted as interruption:
        ...     run = interruption.result
        >>> run.stop
        'interrupted'
    """

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result
