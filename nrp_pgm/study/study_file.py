"""The study file. All of it is checked before the first run, and all faults are listed."""

import inspect
import os
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nrp_pgm.datasets import generate, load
from nrp_pgm.datasets.loading import is_named
from nrp_pgm.datasets.public import catalogue
from nrp_pgm.formats.files import PathLike, decode, naming, read_bytes
from nrp_pgm.formats.json_text import check_version, unknown_keys
from nrp_pgm.formats.saved_fronts import load_releases
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import refuse, unknown
from nrp_pgm.problem.numbers import amount, whole
from nrp_pgm.problem.seeds import MOST_SEED
from nrp_pgm.runs.settings import paper_generations
from nrp_pgm.solvers import options_of, prepare
from nrp_pgm.study import analysis_keys, names, outside, sweeps, variants
from nrp_pgm.study.design import (
    COMMON,
    Analysis,
    Cell,
    Design,
    Instance,
    Measure,
    OutsideRun,
    digest,
)
from nrp_pgm.study.entries import MOST_VALUES, as_list, listed, one_of, typed
from nrp_pgm.study.references import merged
from nrp_pgm.study.replication import as_toml
from nrp_pgm.study.sources import Sources
from nrp_pgm.study.tasks import FRONTS
from nrp_pgm.study.variants import StudyVariant

FORMAT = 1
MOST_RUNS = 1_000_000

_MOST_IN_ALL = 50_000  # instances, and variants
_LONGEST_CAPACITIES = 40  # characters of a problem's name
_KEYS = (
    "format",
    "title",
    "seed",
    "seeds",
    "runs",
    "reference_time_limit",
    "include_data",
    "problems",
    "algorithms",
    *analysis_keys.KEYS,
)
_SEEDS = ("independent", COMMON)
_ROLES = ("test", "tune")
_READING = tuple(
    name for name, p in inspect.signature(load).parameters.items() if p.kind is p.KEYWORD_ONLY
)
# Options that the study, or a problem, can set for every algorithm that takes them
_SHARED = (
    "population",
    "generations",
    "patience",
    "evaluations",
    "time_limit",
    "archive",
    "repeats",
)
_INSTANCES = ("source", "generate", "name", "budget", "budgets", "reference", "reference_point")
_PROBLEM_KEYS = (*_INSTANCES, "role", "runs", *_READING, *_SHARED)
_GENERATE_KEYS = tuple(k for k in inspect.signature(generate).parameters if k not in _INSTANCES)


def read_study(study: PathLike | Mapping[str, Any]) -> Design:
    """The design in a TOML file, or in a mapping of the same shape."""
    if isinstance(study, Mapping):
        design = _Reader(Sources(Path.cwd())).design(study, "Study")
        design.sources.study = ("study.toml", content) if (content := as_toml(study)) else None
        return design
    with naming(study):
        text = decode(content := read_bytes(study, 2**20))
        try:
            document = tomllib.loads(text)
        except ValueError as error:
            raise ProblemError(f"not valid TOML: {error}") from None
        except RecursionError:
            raise ProblemError("the TOML is nested too deeply") from None
        file = Path(study).absolute()
        return _Reader(Sources(file.parent, (file.name, content))).design(document, file.stem)


class _Reader:
    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.seeding: dict[str, Any] = {"seed": 0}  # the settings from which a run's seed is made
        self.faults: list[str] = []

    @contextmanager
    def checking(self, place: str) -> Iterator[None]:
        try:
            yield
        except ProblemError as error:
            self.faults.append(f"{place}: {error}")

    def design(self, document: Mapping[str, Any], title: str) -> Design:
        check_version(document.get("format", FORMAT), FORMAT)
        self.faults += unknown_keys(document, _KEYS + _SHARED, "top level")
        seconds, analysis, measures = 0.0, Analysis(), list[Measure]()
        with self.checking("top level"):
            self.seeding["seed"] = whole(document.get("seed", 0), "the seed", most=MOST_SEED)
            if one_of(document, "seeds", _SEEDS) == COMMON:
                self.seeding["seeds"] = COMMON
            self.sources.includes_data = typed(document, "include_data", bool, False)
            seconds = amount(document.get("reference_time_limit", 300), "reference_time_limit")
            title = typed(document, "title", str, title)
            whole(document.get("runs", 1), "runs", 1)
        with self.checking("measures"):
            given = listed(as_list(document.get("measures", [])), "measures", may_be_empty=True)
            measures += analysis_keys.read_measures(given, self.sources)
        instances: dict[Instance, Mapping[str, Any]] = {}  # each with its defaults
        places: list[tuple[StudyVariant, str]] = []
        for place, entry in self.entries(document, "problems", _PROBLEM_KEYS):
            with self.checking(place):
                defaults = {**document, **entry, "role": one_of(entry, "role", _ROLES)}
                instances |= dict.fromkeys(self.instances(defaults), defaults)
            whole(len(instances), "the number of instances", most=_MOST_IN_ALL)
        tables = self.entries(document, "algorithms", variants.KEYS)
        for number, (place, entry) in enumerate(tables, 1):
            with self.checking(place):
                places += [(v, place) for v in variants.variants(entry, number, self.sources)]
            whole(len(places), "the number of variants", most=_MOST_IN_ALL)
        self.unique("problem", [instance.label for instance in instances], "name")
        self.unique("variant", [variant.label for variant, _ in places], "label")

        shown = names.shown([variant.named for variant, _ in places])
        for variant, _ in places:
            variant.sweep.update(shown[variant.label])

        everywhere = sum("problems" not in variant.entry for variant, _ in places)
        whole(len(instances) * everywhere, "instances × variants", most=MOST_RUNS)
        tuning = [instance for instance in instances if instances[instance]["role"] == "tune"]
        if tuning and not any(variant.is_swept for variant, _ in places):
            self.faults.append(
                'role = "tune" has no use, as no [[algorithms]] table has a list for an option'
            )
        cells = []
        for variant, place in places if instances else ():
            with self.checking(place):
                own = [self.cell(i, instances[i], variant) for i in _where(variant, instances)]
                cells += _in_their_roles(own, variant, set(tuning))
            whole(len(cells), "instances × variants", most=MOST_RUNS)
        with self.checking("top level"):
            labels = [v.label for v, _ in places if v.entry.get("compare", True)]
            compared = {label: shown[label].get("name", label) for label in labels}
            analysis = replace(
                analysis_keys.read_analysis(document, compared),
                measures=tuple(measure.name for measure in measures),
                tuning=tuple(instance.label for instance in tuning),
            )
        if (total := sum(cell.runs for cell in cells)) > MOST_RUNS:
            self.faults.append(f"{total:,} runs are past the limit of {MOST_RUNS:,}")
        refuse(list(dict.fromkeys(self.faults)))
        if not cells:
            refuse(["the study has no runs"])
        position = {instance: i for i, instance in enumerate(instances)}
        cells.sort(key=lambda cell: position[cell.instance])
        if analysis.indicator != "hypervolume":  # whose curves every run has anyway
            measures.append(Measure(FRONTS))
        return Design(title, tuple(cells), seconds, analysis, tuple(measures), self.sources)

    def entries(
        self, document: Mapping[str, Any], key: str, known: tuple[str, ...]
    ) -> Iterator[tuple[str, Mapping[str, Any]]]:
        entries = document.get(key)
        are_tables = isinstance(entries, list) and all(isinstance(e, Mapping) for e in entries)
        if not entries or not are_tables:
            self.faults.append(f"the study needs at least one [[{key}]] table")
            return
        for number, entry in enumerate(entries, 1):
            place = f"[[{key}]] {number}"
            self.faults += unknown_keys(entry, known, place)
            yield place, entry

    def instances(self, entry: Mapping[str, Any]) -> Iterator[Instance]:
        if ("source" in entry) == ("generate" in entry):
            raise ProblemError('give either source = "NAME OR FILE", or a generate table')
        if "budget" in entry and "budgets" in entry:
            raise ProblemError("give either budget or budgets")
        budgets = listed(as_list(entry.get("budgets", entry.get("budget"))), "budgets")
        whole(len(budgets), "the number of budgets", most=MOST_VALUES)
        reading = {key: entry[key] for key in _READING if key in entry}
        for source, suffix in self.problems(entry):
            loaded = load(source, **reading)
            name = typed(entry, "name", str, _name(loaded, entry))
            loaded = loaded.with_name(name + suffix if "name" in entry else name)
            is_public = isinstance(source, str) and source in catalogue()
            self.sources.data_sets |= {source} if is_public else set()
            for budget in budgets:
                problem = loaded if budget is None else loaded.with_budget(budget)
                corner = analysis_keys.read_corner(
                    problem, entry.get("reference_point", ["100%", 0])
                )
                given, recipe = self.given(problem, entry.get("reference")), None
                if is_public and not self.sources.includes_data:
                    recipe = {
                        "data set": source,
                        "reading": reading,
                        "name": loaded.name,
                        "budget": budget,
                    }
                yield Instance(problem, corner, given, recipe)

    def problems(self, entry: Mapping[str, Any]) -> Iterator[tuple[Any, str]]:
        """What `load` is to be given, and what tells each of several from the others in a name."""
        source = entry.get("source")
        if "generate" in entry:
            recipe = typed(entry, "generate", dict, {})
            refuse(unknown_keys(recipe, _GENERATE_KEYS, "generate"))
            typed(recipe, "shape", str, "")
            seeds = as_list(recipe.get("seed", 0))
            is_many = isinstance(seeds, list)
            whole(len(seeds) if is_many else 1, "the number of seeds", 1, MOST_VALUES)
            for seed in seeds if is_many else [seeds]:
                yield generate(**recipe | {"seed": seed}), f"-seed{seed}" if is_many else ""
        elif isinstance(source, str | os.PathLike) and not is_named(source):
            path = self.sources.path(os.fspath(source))
            if not os.path.exists(path) and not Path(source).is_absolute():
                load(source)  # suggests a name, unless the file is in the working folder
                raise ProblemError(f"{path}: no such file; paths start at the study file")
            yield path, ""
        else:
            yield source, ""

    def given(self, problem: Problem, reference: Any) -> OutsideRun | None:
        """The front of all the points in the files that `reference` names."""
        if reference is None:
            return None
        entry = reference if isinstance(reference, Mapping) else {"fronts": reference}
        refuse(unknown_keys(entry, outside.KEYS, "reference"))
        with naming("reference"):
            source = outside.Source.of(entry, self.sources)
            fronts = [run.front for run in source.runs(problem)]
        return OutsideRun(f"the reference {source.fronts}", merged(problem, fronts))

    def cell(self, instance: Instance, defaults: Mapping[str, Any], variant: StudyVariant) -> Cell:
        """An algorithm's own keys win over those of the problem, and those over the study's."""
        problem, algorithm = instance.problem, variant.algorithm
        compared = typed(variant.entry, "compare", bool, True)
        cell = partial(
            Cell, instance, variant.label, algorithm, compared=compared, sweep=variant.sweep
        )
        if variant.source:
            made = tuple(variant.source.runs(problem))
            return cell({}, variant.described, len(made), outside=made)
        shared = {k: defaults[k] for k in _SHARED if k in defaults and k in options_of(algorithm)}
        options = shared | variant.options
        settings: dict[str, Any] = {"algorithm": None, **self.seeding}
        settings |= {key: sweeps.plain(value) for key, value in shared.items()} | variant.described
        if sweeps.is_start_file("init", options.get("init")):
            file = self.sources.path(outside.filled_in(options["init"], problem))
            options["init"] = load_releases(file, problem)
            settings["init releases"] = digest(options["init"])[:16]
        prepare(problem, algorithm, 0, options)
        runs = variant.entry.get("runs", defaults.get("runs", paper_generations(problem) // 4))
        return cell(options, settings, whole(runs, "runs", 1))

    def unique(self, kind: str, labels: list[str], key: str) -> None:
        self.faults += [
            f"the {kind} {label!r} is there {count} times; remove one, or give each its own {key}"
            for label, count in Counter(labels).items()
            if count > 1
        ]


def _name(problem: Problem, entry: Mapping[str, Any]) -> str:
    """Such as "backlog(web=40)", so that one source can be studied under several capacities."""
    stated = [f"release={entry['release']}"] if "release" in entry else []
    for table in (entry.get("generate", {}), entry):
        given = {} if table.get("capacities") is None else table["capacities"]
        pairs = given.items() if isinstance(given, Mapping) else [("each", given)]
        stated += sorted(f"{name}={capacity}" for name, capacity in pairs)
    text = ",".join(stated)
    if len(text) > _LONGEST_CAPACITIES:
        text = f"capacities={digest(text)[:8]}"
    return (problem.name or "unnamed") + (f"({text})" if text else "")


def _in_their_roles(cells: list[Cell], variant: StudyVariant, tuning: set[Instance]) -> list[Cell]:
    """A sweep is run on the tuning instances, and waits for their outcome on the others.

    Any other variant has no business there, unless its `problems` say so.
    """
    on_tuning = [replace(cell, compared=False) for cell in cells if cell.instance in tuning]
    waits = variant.is_swept and bool(on_tuning)
    others = [replace(cell, waits=waits) for cell in cells if cell.instance not in tuning]
    return on_tuning + others if waits or "problems" in variant.entry else others


def _where(variant: StudyVariant, instances: Mapping[Instance, Any]) -> list[Instance]:
    called = {
        i: (i.problem.name, i.label, own.get("name", i.label)) for i, own in instances.items()
    }
    known = {name: None for names in called.values() for name in names}
    only = typed(variant.entry, "problems", list, list(known))
    for name in only:
        if not isinstance(name, str) or name not in known:
            raise unknown("problem", name, known)
    wanted = set(only)
    chosen = [i for i in instances if not wanted.isdisjoint(called[i])]
    shared = variant.source and not re.search(r"\{(instance|problem)\}", variant.source.fronts)
    if shared and len({instance.problem.name for instance in chosen}) > 1:
        raise ProblemError(
            "the same files would be the runs on several problems. Put {instance} or {problem} "
            'in fronts, or say which is meant with problems = ["NAME"]'
        )
    return chosen
