"""A value as text that is the same in every process, for fingerprints and labels.

Stored fingerprints and seeds are made from it. So where `repr` is stable, this must stay `repr`.

A part that is given as an object is watched through its attributes. A NumPy generator among them
counts by its state, unless it had no seed, or one of more than 64 bits.
"""

import re
import sys
from collections import deque
from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Number
from types import ModuleType
from typing import Any

import numpy as np

from nrp_pgm.study.design import digest

_ADDRESS = re.compile(r" at 0x(?:[0-9A-F]{6,}\b|[0-9a-f]+)")  # NumPy and Windows use capitals


def stable_repr(value: Any) -> str:
    """`repr` in full and without addresses, with sets in order and a generator with its state."""
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        if isinstance(value, set | frozenset):
            return without_addresses(repr(_in_order(value)))
        return without_addresses(ordered_repr(value))


def without_addresses(text: str) -> str:
    return _ADDRESS.sub("", text)


def ordered_repr(value: Any) -> str:
    """`repr`, in which the text of each set or generator, however deep, gives way to its own."""
    text = repr(value)
    if isinstance(value, np.random.Generator | np.random.RandomState):
        return without_addresses(text) + _seeded_state(value)
    if isinstance(value, set | frozenset) and not _has_stable_hash(frozenset(value)):
        return text.replace(", ".join(map(repr, value)), ", ".join(_in_order(value)))
    for held in _contents(value):
        shown = repr(held)
        if len(shown) < len(text) and (ordered := ordered_repr(held)) != shown:
            text = text.replace(shown, ordered)
    if f"{id(value):x}" in text.lower() or str(id(value)) in text:  # in whatever words
        return re.sub(rf"(?i)(?<=0x)0*{id(value):x}|{id(value):x}|{id(value)}", "0", text)
    return text


def _in_order(members: Iterable[Any]) -> list[str]:
    return sorted(map(ordered_repr, members), key=lambda text: _ADDRESS.sub(" at ", text))


def _has_stable_hash(value: Any) -> bool:
    """A set of such values has the same order in every process. One of strings does not."""
    if isinstance(value, tuple | frozenset) or hasattr(value, "__dataclass_fields__"):
        return all(map(_has_stable_hash, _contents(value)))
    return isinstance(value, Number)


def _contents(value: Any) -> Iterable[Any]:
    """What the `repr` of a value may show."""
    if isinstance(value, Mapping):
        return [*value, *value.values()]
    if isinstance(value, list | tuple | set | frozenset | deque):
        return value
    if isinstance(value, np.ndarray):
        return value.flat if value.dtype == object else ()
    if isinstance(value, partial):
        return [*value.args, *value.keywords.values()]
    if callable(value) and hasattr(value, "__self__"):
        return [value.__self__]
    if type(value).__repr__ is object.__repr__ or isinstance(value, type | ModuleType):
        return ()
    names = [*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())]
    return [getattr(value, name, None) for name in names]


def _seeded_state(generator: Any) -> str:
    """Nothing for a generator that had no seed: NumPy gave it 128 bits that are new each time."""
    bits = getattr(generator, "bit_generator", None) or generator._bit_generator
    entropy = getattr(bits.seed_seq, "entropy", None)
    if isinstance(entropy, int) and 64 < entropy.bit_length() <= 128:
        return ""
    return f" in state {digest(repr(bits.state))[:16]}"
