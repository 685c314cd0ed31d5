"""How bad input is reported."""

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches

MOST_FAULTS_SHOWN = 50


class ProblemError(ValueError):
    """Bad input. The message names the place, the cause and the mend.

    Example:
        >>> try:
        ...     nrp.Problem([nrp.Requirement("sso", 8, 9, requires=["login"])])
        ... except ProblemError as error:
        ...     print("login" in str(error))
        True
    """


class ProblemWarning(UserWarning):
    """Input that can be solved, but is unlikely to be what its author meant.

    Example:
        >>> import warnings
        >>> login = nrp.Requirement("login", 5, 6)
        >>> sso = nrp.Requirement("sso", 8, 9, requires=["login"], excludes=["login"])
        >>> with warnings.catch_warnings(action="ignore", category=ProblemWarning):
        ...     list(nrp.Problem([login, sso]).never_chosen)
        ['sso']
    """


def refuse(faults: Sequence[str]) -> None:
    """Raise one error that lists all the faults, if there are any."""
    if len(faults) == 1:
        raise ProblemError(faults[0])
    if faults:
        lines = [f"{len(faults)} faults:", *faults[:MOST_FAULTS_SHOWN]]
        if len(faults) > MOST_FAULTS_SHOWN:
            lines.append(f"and {len(faults) - MOST_FAULTS_SHOWN} more")
        raise ProblemError("\n  ".join(lines))


def suggestion(word: str, known: Iterable[str]) -> str:
    """`"; did you mean 'x'?"` for the nearest known word, or "" when none is near."""
    spellings = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), spellings, n=1)
    return f"; did you mean {spellings[nearest[0]]!r}?" if nearest else ""


class Suggester:
    """`suggestion` with a cap on the work, so that a large file full of faults is refused fast."""

    def __init__(self) -> None:
        self._comparisons_left = 200_000

    def __call__(self, word: str, known: Collection[str]) -> str:
        if self._comparisons_left <= 0 or len(word) > 200:
            return ""
        self._comparisons_left -= max(len(known), 2_000)
        return suggestion(word, known)


def unknown(kind: str, word: object, known: Collection[str]) -> ProblemError:
    """The error for a name that is not among the known ones."""
    hint = suggestion(str(word), known) or "."
    return ProblemError(f"unknown {kind} {word!r}{hint} Choose from: {listing(known, 20)}")


def listing(words: Collection[str], most: int = 6) -> str:
    """The first few words, and how many more there are."""
    shown = ", ".join(list(words)[:most])
    return shown if len(words) <= most else f"{shown} and {len(words) - most} more"


def missing_extra(module: str, extra: str) -> ProblemError:
    """The error for an optional dependency that is not installed."""
    return ProblemError(
        f"this needs {module}, which comes with the extra nrp-pgm[{extra}]. "
        f'In a checkout of nrp-pgm, run: pip install ".[{extra}]"'
    )
