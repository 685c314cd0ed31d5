"""From a refusal to the one set of options under which the file loads.

A reader never guesses. It refuses, and says for each fault which options would mend it. These are
tried, round after round, until the file loads; only then are they proposed.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from nrp_pgm.formats.options import ReadOptions
from nrp_pgm.problem import Problem, ProblemError, ProblemWarning
from nrp_pgm.problem.errors import MOST_FAULTS_SHOWN

WARNING = "Warning: "  # starts each note that was also given as a warning
NOT_UNDERSTOOD = "Not understood: "  # starts each note on a column that may be a status
IN_PYTHON = "In Python: "  # starts the line of a refusal that a command has no use for

_MOST_ROUNDS = 10


class ReadingWarning(ProblemWarning):
    """The file was read, but perhaps not as its author meant it."""


def warned(problem: Problem) -> Problem:
    """The problem, once each of its notes that is a warning has been given."""
    for note in problem.notes:
        if note.startswith(WARNING):
            warnings.warn(note.removeprefix(WARNING), ReadingWarning, stacklevel=2)
    return problem


class Mend:
    """Options that would mend a fault, and what they assume."""

    def __init__(self, assumption: str, **options: Any) -> None:
        self.assumption, self.options = assumption, ReadOptions(**options)


@dataclass(frozen=True)
class Fault:
    """One cause, in one or more cells. With no mends, only an edit of the file can help."""

    place: str
    cause: str
    mends: Sequence[Mend] = ()
    count: int = 1

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class Refusal(ProblemError):
    """Faults with their mends. `extras` would improve the reading, but are not needed."""

    faults: Sequence[Fault]
    extras: Sequence[Mend]


def refuse_with(faults: Sequence[Fault], extras: Sequence[Mend] = ()) -> NoReturn:
    refusal = Refusal(_listed(faults))
    refusal.faults, refusal.extras = faults, extras
    raise refusal


def read_or_propose(
    read: Callable[[ReadOptions], Problem],
    options: ReadOptions,
    command: Callable[[ReadOptions], str],
) -> Problem:
    """The problem, or an error that ends with the `command` for options that load it."""
    try:
        return read(options)
    except Refusal as error:
        refusal = error
    source = str(refusal).removesuffix(_listed(refusal.faults))
    faults: dict[str, Fault] = {}
    assumptions: dict[str, None] = {}
    for _ in range(_MOST_ROUNDS):
        faults |= {str(fault): fault for fault in refusal.faults}
        if not all(fault.mends for fault in refusal.faults):
            break
        for mend in dict.fromkeys([*(m for f in refusal.faults for m in f.mends), *refusal.extras]):
            options |= mend.options
            assumptions[mend.assumption] = None
        try:
            with warnings.catch_warnings(action="ignore"):
                read(options)
        except Refusal as error:
            refusal = error
        except ProblemError as error:
            faults[""] = Fault("", str(error).removeprefix(source))
            break
        else:
            lines = [
                source + _listed(list(faults.values())),
                "The command below loads the file on these assumptions. Change any that is wrong:",
                *(f"  {assumption}" for assumption in assumptions),
                command(options),
            ]
            raise ProblemError("\n".join(lines))
    message = source + _listed(list(faults.values()))
    places = [fault.place for fault in faults.values() if fault.place and not fault.mends]
    if places and any(fault.mends for fault in faults.values()):
        first = "; ".join(list(dict.fromkeys(places))[:4])
        message += f"\nNo option can mend this, so edit the file first: {first}."
    raise ProblemError(message)


def _listed(faults: Sequence[Fault]) -> str:
    if len(faults) == 1:
        return str(faults[0])
    count = sum(fault.count for fault in faults)
    kinds = f", of {len(faults)} kinds" if count > len(faults) else ""
    lines = [f"{count:,} faults{kinds}:", *map(str, faults[:MOST_FAULTS_SHOWN])]
    if rest := faults[MOST_FAULTS_SHOWN:]:
        lines.append(f"and {sum(fault.count for fault in rest):,} more")
    return "\n  ".join(lines)
