"""From one [[algorithms]] table to its variants: one for each combination of listed values."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from nrp_pgm.eda import parts
from nrp_pgm.eda.naming import describe, imported, parsed
from nrp_pgm.formats import saved_fronts
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.solvers import ALGORITHMS, options_of
from nrp_pgm.study import outside
from nrp_pgm.study.entries import listed, typed
from nrp_pgm.study.own_parts import code_fingerprint
from nrp_pgm.study.stable_repr import ordered_repr, stable_repr, without_addresses

OPTIONS = tuple({o: None for name in ALGORITHMS for o in options_of(name) if o != "model"})
KEYS = ("algorithm", "label", "runs", "problems", "compare", *outside.KEYS, *OPTIONS)
MOST_VARIANTS = 10_000  # from one table

_TAKE_PARAMETERS = ("algorithm", *parts.BUILT_IN)


@dataclass(frozen=True)
class StudyVariant:
    entry: Mapping[str, Any]
    label: str
    described: dict[str, Any]  # the algorithm and its options as plain data
    algorithm: Any = None
    options: dict[str, Any] = field(default_factory=dict)
    sweep: dict[str, Any] = field(default_factory=dict)
    source: outside.Source | None = None  # if another program made its runs


def variants(entry: Mapping[str, Any], folder: Path) -> Iterator[StudyVariant]:
    """Modules and files are looked for in `folder`."""
    label = typed(entry, "label", str, "").strip()
    if not label and ("label" in entry or "fronts" in entry):
        raise ProblemError("give this variant a label that is not empty")
    if entry.keys() & set(outside.KEYS):
        source = outside.Source.of(entry, folder)
        if unused := [key for key in entry if key in ("algorithm", "runs", *OPTIONS)]:
            raise ProblemError(f"fronts from another program have no use for {listing(unused)}")
        yield StudyVariant(entry, label, {"fronts": source.fronts}, source=source)
        return

    given = {"algorithm": entry.get("algorithm", "eda")}
    given |= {key: entry[key] for key in sorted(entry) if key in OPTIONS}
    choices = {key: _choices(key, value) for key, value in given.items()}
    varying = [key for key in given if isinstance(given[key], list) or len(choices[key]) > 1]
    stated = {key: [_stated(key, choice) for choice in some] for key, some in choices.items()}
    swept = [name for key in given for name in _differing(stated[key]) if name != "algorithm"]
    for chosen in _combinations(choices):
        described = {key: _described(key, choice) for key, choice in chosen.items()}
        values = {k: v for key, choice in chosen.items() for k, v in _stated(key, choice).items()}
        named = partial(_label, label, varying if label else list(given), chosen)
        if any(f"{{{name}}}" in label for name in values):
            named = partial(_filled, label, values)
        series = {name: named(without=name) for name in swept if name in values}
        options = {}
        for key, choice in chosen.items():
            options[key], identity = _loaded(key, choice, folder)
            described |= identity
        algorithm = options.pop("algorithm")
        sweep = {"values": values, "series": series}
        yield StudyVariant(entry, named(), described, algorithm, options, sweep)


def is_start_file(key: str, value: Any) -> bool:
    return key == "init" and isinstance(value, str) and value.lower().endswith(saved_fronts.READ)


def plain(value: Any) -> Any:
    value = _native(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, str | int | float):
        return value
    words = describe(value)
    return without_addresses(ordered_repr(value) if words == repr(value) else words)


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


_Choice = tuple[Any, dict[str, Any]]  # a value, and its parameters if it is a part


def _choices(key: str, value: Any) -> list[_Choice]:
    """Only in a table is a list a sweep. In "name(k=[1, 2])" it is the parameter's value."""
    choices: list[_Choice] = []
    for one in listed(value, key):
        is_part = key in _TAKE_PARAMETERS and not is_start_file(key, one)
        name, parameters = parsed(one) if is_part else (one, {})
        lists = {
            k: listed(v, f"{key}.{k}") if isinstance(one, Mapping) else [v]
            for k, v in sorted(parameters.items())
        }
        choices += [(name, some) for some in _combinations(lists)]
    return choices


def _combinations(lists: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    if (count := math.prod(map(len, lists.values()))) > MOST_VARIANTS:
        raise ProblemError(f"{count:,} variants are past the limit of {MOST_VARIANTS:,}")
    return (dict(zip(lists, values, strict=True)) for values in product(*lists.values()))


def _stated(key: str, choice: _Choice) -> dict[str, Any]:
    """Such as {"sampler": "pls", "sampler.temperature": 2}."""
    return {key: plain(choice[0])} | {f"{key}.{k}": plain(v) for k, v in choice[1].items()}


def _differing(rows: list[dict[str, Any]]) -> list[str]:
    names = dict.fromkeys(name for row in rows for name in row)
    return [name for name in names if len({row[name] for row in rows if name in row}) > 1]


def _described(key: str, choice: _Choice, without: str = "") -> Any:
    value, parameters = choice
    shown = {k: _native(v) for k, v in parameters.items() if f"{key}.{k}" != without}
    words = [f"{k}={stable_repr(v)}" for k, v in shown.items()]
    return f"{plain(value)}({', '.join(words)})" if words else plain(value)


def _label(label: str, shown: list[str], chosen: dict[str, _Choice], without: str = "") -> str:
    """Seeds are made from labels, so a label that was once given must never change."""
    described = {key: _described(key, chosen[key], without) for key in shown if key != without}
    label = label or str(described.pop("algorithm"))
    words = ", ".join(f"{key}={value}" for key, value in described.items())
    return f"{label}({words})" if words else label


def _filled(template: str, values: dict[str, Any], without: str = "") -> str:
    """A label such as "T={sampler.temperature}". The line of a sweep has * for its own option."""
    values = values | {without: "*"} if without else values
    return re.sub(r"\{([\w.]+)\}", lambda match: str(values.get(match[1], match[0])), template)


def _loaded(key: str, choice: _Choice, folder: Path) -> tuple[Any, dict[str, str]]:
    """The option as `solve` takes it, and what tells whether a user's own part has changed."""
    part, parameters = choice
    name = None
    identity: dict[str, str] = {}
    if key not in _TAKE_PARAMETERS or is_start_file(key, part):
        return part, identity
    if isinstance(part, str) and ":" in part:
        name, part = part.partition(":")[2], imported(part, folder)
    if key == "algorithm":
        options_of(part)  # refuses an unknown one
    if isinstance(part, list | tuple):
        identity[f"{key} releases"] = repr([sorted(map(str, listed(r, key, True))) for r in part])
    elif not isinstance(part, str | int | float):
        identity[f"{key} code"] = code_fingerprint(part, name)
    return {"name": part, **parameters} if parameters else part, identity
