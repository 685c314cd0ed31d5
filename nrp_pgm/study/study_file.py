"""The study file. All of it is checked before the first run, and all faults are listed."""

import os
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from nrp_pgm.datasets import generate, load
from nrp_pgm.datasets.loading import is_named
from nrp_pgm.eda import parts
from nrp_pgm.formats.files import PathLike, decode, naming, read_bytes
from nrp_pgm.formats.json_text import check_version, unknown_keys
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import refuse, unknown
from nrp_pgm.problem.numbers import amount, whole
from nrp_pgm.runs.settings import paper_generations
from nrp_pgm.solvers import ALGORITHMS, options_of, prepare
from nrp_pgm.study.own_parts import code_fingerprint
from nrp_pgm.study.plan import Cell, Instance, Plan

FORMAT = 1
MOST_RUNS = 1_000_000

_KEYS = ("format", "title", "seed", "runs", "reference_time_limit", "problems", "algorithms")
_READING = ("columns", "weights", "sheet", "decimal", "encoding", "links")
_SIZES = ("population", "generations", "patience", "evaluations", "time_limit")
_PROBLEM_KEYS = ("source", "generate", "name", "budget", "budgets", "runs", *_READING, *_SIZES)
_GENERATE_KEYS = ("size", "clients", "implications", "combinations", "exclusions", "shape", "seed")
_ALGORITHM_KEYS = ("algorithm", "label", "runs", "problems", "compare")
_OPTIONS = tuple(option for option in options_of("eda") if option != "model")


def read_study(study: PathLike | Mapping[str, Any]) -> Plan:
    """The plan in a TOML file, or in a mapping of the same shape."""
    if isinstance(study, Mapping):
        return _Reader(Path.cwd()).plan(study, "Study")
    with naming(study):
        try:
            document = tomllib.loads(decode(read_bytes(study, 2**20)))
        except tomllib.TOMLDecodeError as error:
            raise ProblemError(f"not valid TOML: {error}") from None
        except RecursionError:
            raise ProblemError("the TOML is nested too deeply") from None
        return _Reader(Path(study).absolute().parent).plan(document, Path(study).stem)


@dataclass(frozen=True)
class _Variant:
    place: str
    label: str
    algorithm: str
    options: dict[str, Any]
    described: dict[str, Any]
    entry: Mapping[str, Any]


class _Reader:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.faults: list[str] = []

    @contextmanager
    def checking(self, place: str) -> Iterator[None]:
        try:
            yield
        except ProblemError as error:
            self.faults.append(f"{place}: {error}")

    def plan(self, document: Mapping[str, Any], title: str) -> Plan:
        check_version(document.get("format", FORMAT), FORMAT)
        self.faults += unknown_keys(document, _KEYS, "top level")
        seed, seconds = 0, 0.0
        with self.checking("top level"):
            seed = whole(document.get("seed", 0), "the seed")
            seconds = amount(document.get("reference_time_limit", 300), "reference_time_limit")
            title = _typed(document, "title", str, title)
            whole(document.get("runs", 1), "runs", 1)
        instances: list[tuple[Instance, Mapping[str, Any]]] = []
        variants: list[_Variant] = []
        for place, entry in self.entries(document, "problems", _PROBLEM_KEYS):
            with self.checking(place):
                instances += [(instance, entry) for instance in self.instances(entry)]
        for place, entry in self.entries(document, "algorithms", _ALGORITHM_KEYS + _OPTIONS):
            with self.checking(place):
                variants += self.variants(place, entry)
        self.unique("problem", [instance.label for instance, _ in instances], "name")
        self.unique("variant", [variant.label for variant in variants], "label")

        known = {name: None for i, _ in instances for name in (i.problem.name, i.label)}
        cells = []
        for variant in variants if instances else ():
            with self.checking(variant.place):
                only = _typed(variant.entry, "problems", list, list(known))
                for name in only:
                    if not isinstance(name, str) or name not in known:
                        raise unknown("problem", name, known)
                cells += [
                    _cell(instance, {**document, **entry}, variant, seed)
                    for instance, entry in instances
                    if instance.label in only or instance.problem.name in only
                ]
        if (total := sum(cell.runs for cell in cells)) > MOST_RUNS:
            self.faults.append(f"{total:,} runs are past the limit of {MOST_RUNS:,}")
        refuse(list(dict.fromkeys(self.faults)) or ["the study has no runs"] * (not cells))
        position = {instance: i for i, (instance, _) in enumerate(instances)}
        return Plan(title, tuple(sorted(cells, key=lambda cell: position[cell.instance])), seconds)

    def entries(
        self, document: Mapping[str, Any], key: str, known: tuple[str, ...]
    ) -> Iterator[tuple[str, Mapping[str, Any]]]:
        entries = document.get(key)
        if not (
            entries and isinstance(entries, list) and all(isinstance(e, Mapping) for e in entries)
        ):
            self.faults.append(f"the study needs at least one [[{key}]] table")
            return
        for number, entry in enumerate(entries, 1):
            place = f"[[{key}]] {number}"
            self.faults += unknown_keys(entry, known, place)
            yield place, entry

    def instances(self, entry: Mapping[str, Any]) -> list[Instance]:
        if ("source" in entry) == ("generate" in entry):
            raise ProblemError('give either source = "NAME OR FILE", or a generate table')
        if "budget" in entry and "budgets" in entry:
            raise ProblemError("give either budget or budgets")
        source = entry.get("source")
        if "generate" in entry:
            recipe = _typed(entry, "generate", dict, {})
            refuse(unknown_keys(recipe, _GENERATE_KEYS, "generate"))
            _typed(recipe, "shape", str, "")
            source = generate(**{"seed": 0} | recipe)
        elif isinstance(source, str) and not is_named(source):
            source = self.folder / source
            if not os.path.exists(source) and not Path(entry["source"]).is_absolute():
                load(entry["source"])  # suggests a name, unless the file is in the working folder
                raise ProblemError(f"{source}: no such file; paths start at the study file")
        problem = load(source, **{key: entry[key] for key in _READING if key in entry})
        problem = problem.with_name(_typed(entry, "name", str, problem.name or "unnamed"))
        budgets = _values(entry.get("budgets", entry.get("budget")), "budgets")
        return [Instance(problem if b is None else problem.with_budget(b)) for b in budgets]

    def variants(self, place: str, entry: Mapping[str, Any]) -> Iterator[_Variant]:
        """One for each combination of the values that are lists."""
        given = {key: entry[key] for key in sorted(entry) if key in _OPTIONS}
        choices = {"algorithm": entry.get("algorithm", "eda"), **given}
        for values in product(*(_values(value, key) for key, value in choices.items())):
            options = dict(zip(choices, values, strict=True))
            algorithm = options.pop("algorithm")
            if algorithm not in ALGORITHMS:
                raise unknown("algorithm", algorithm, ALGORITHMS)
            described = {key: _plain(value) for key, value in options.items()}
            label, shown = algorithm, described
            if "label" in entry:
                if not (label := _typed(entry, "label", str, "").strip()):
                    raise ProblemError("the label is empty")
                varying = [key for key in choices if isinstance(choices[key], list)]
                shown = {key: described.get(key, algorithm) for key in varying}
            if shown:
                label += f"({', '.join(f'{key}={value}' for key, value in shown.items())})"
            for kind in parts.BUILT_IN.keys() & options.keys():
                part, name = options[kind], None
                if isinstance(part, str) and ":" in part:
                    name, part = part.partition(":")[2], parts.imported(part, self.folder)
                if isinstance(part, list | tuple):
                    described[f"{kind} releases"] = repr(
                        [sorted(map(str, _values(r, kind, True))) for r in part]
                    )
                elif not isinstance(part, str | int | float):
                    described[f"{kind} code"] = code_fingerprint(part, name)
                options[kind] = part
            yield _Variant(place, label, algorithm, options, described, entry)

    def unique(self, kind: str, labels: list[str], key: str) -> None:
        self.faults += [
            f"the {kind} {label!r} is there {count} times; remove one, or give each its own {key}"
            for label, count in Counter(labels).items()
            if count > 1
        ]


def _cell(instance: Instance, defaults: Mapping[str, Any], variant: _Variant, seed: int) -> Cell:
    """An algorithm's own keys win over those of the problem, and those over the study's."""
    problem, algorithm = instance.problem, variant.algorithm
    sizes = {k: defaults[k] for k in _SIZES if k in defaults and k in options_of(algorithm)}
    options = sizes | variant.options
    prepare(problem, algorithm, 0, options)
    runs = variant.entry.get("runs", defaults.get("runs", paper_generations(problem) // 4))
    settings = {"algorithm": algorithm, "seed": seed} | {k: _plain(v) for k, v in sizes.items()}
    compared = _typed(variant.entry, "compare", bool, True)
    runs = whole(runs, "runs", 1)
    return Cell(
        instance, variant.label, algorithm, options, settings | variant.described, runs, compared
    )


def _plain(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value if isinstance(value, str | int | float) else parts.describe(value)


def _values(value: Any, key: str, may_be_empty: bool = False) -> list[Any]:
    values = list(value) if isinstance(value, list | set | frozenset) else [value]
    if not values and not may_be_empty:
        raise ProblemError(f"{key} is an empty list")
    return values


def _typed(entry: Mapping[str, Any], key: str, kind: type, default: Any) -> Any:
    value = entry.get(key, default)
    if not isinstance(value, kind):
        words = {str: "text", list: "a list", dict: "a table", bool: "true or false"}
        raise ProblemError(f"{key} must be {words[kind]}, not {value!r}")
    return value
