"""The values in a study file's tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import unknown

MOST_VALUES = 10_000  # of a range, of a problem's budgets, and of the variants from one table


def as_list(value: Any) -> Any:
    """A tuple, range or array as a list, and any other value as it is."""
    if isinstance(value, range) and value[MOST_VALUES:]:
        raise ProblemError(f"{value} is past the limit of {MOST_VALUES:,} values")
    if isinstance(value, np.ndarray) and value.ndim:
        return value.tolist()
    return list(value) if isinstance(value, tuple | range) else value


def listed(value: Any, key: str, may_be_empty: bool = False) -> list[Any]:
    """A list as it is, and any other value as a list of one."""
    values = list(value) if isinstance(value, list | set | frozenset) else [value]
    if not values and not may_be_empty:
        raise ProblemError(f"{key} is an empty list")
    return values


def typed(entry: Mapping[str, Any], key: str, kind: type, default: Any) -> Any:
    value = entry.get(key, default)
    if not isinstance(value, kind):
        words = {str: "text", list: "a list", dict: "a table", bool: "true or false"}
        raise ProblemError(f"{key} must be {words[kind]}, not {value!r}")
    return value


def one_of(entry: Mapping[str, Any], key: str, words: Sequence[str]) -> str:
    """The first word is the default."""
    word = typed(entry, key, str, words[0])
    if word not in words:
        raise unknown(f"value of {key}", word, words)
    return word
