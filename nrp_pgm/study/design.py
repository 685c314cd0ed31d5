"""What a study consists of: instances × variants × runs."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from nrp_pgm.formats.problem_json import to_document
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem
from nrp_pgm.study.references import Corner
from nrp_pgm.study.sources import Sources

ALPHA = 0.05
COMMON = "common"  # seeds: run k of every variant on an instance has the same one


@dataclass(frozen=True)
class OutsideRun:
    """A front that another program made."""

    place: str  # its file
    front: Front
    warning: str | None = None


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem under one budget."""

    problem: Problem
    corner: Corner
    given: OutsideRun | None = None  # the reference front that the study file names
    recipe: Mapping[str, Any] | None = None  # how to load it, if the folder is not to hold its data

    @property
    def label(self) -> str:
        return instance_label(self.problem)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.problem)


@dataclass(frozen=True, eq=False)
class Cell:
    """The runs of one variant on one instance."""

    instance: Instance
    label: str
    algorithm: Any  # a name, or a user's function
    options: Mapping[str, Any]  # `solve`'s keywords, with a user's parts imported
    settings: Mapping[str, Any]  # the same as plain data, with the study's seed
    runs: int
    compared: bool  # whether it takes part in the statistical tests
    # "values": each option that is stated. "series": for each that is swept, the label without it.
    # "name", "lines" and "latex", if the variant has them, are what `names.shown` gives.
    # "table": the number of its [[algorithms]] table. "factors": the options that differ in that.
    sweep: Mapping[str, Any] = field(default_factory=dict)
    outside: tuple[OutsideRun, ...] = ()  # these are the runs, if another program made them
    waits: bool = False  # for the tuning: it is run only if its variant wins that

    def seed(self, run: int) -> int:
        """It depends only on the study's seed and on which run this is."""
        variant = "" if self.settings.get("seeds") == COMMON else self.label
        return int(digest([self.settings["seed"], self.instance.label, variant, run])[:12], 16)


@dataclass(frozen=True)
class Analysis:
    """How the runs are compared. None of it changes a run."""

    indicator: str = "hypervolume"
    control: str | None = None  # the variant that the others are marked against; else the leader
    difference: tuple[str, ...] = ()  # the two variants whose attainment is compared
    target: float = 0.95  # a share of the reference hypervolume
    alpha: float = ALPHA  # the level of the tests
    measures: tuple[str, ...] = ()
    tuning: tuple[str, ...] = ()  # the instances on which sweeps are decided


@dataclass(frozen=True)
class Measure:
    """One that the study takes of each run."""

    name: str
    function: Any = None  # of a user's own
    code: str = ""  # a fingerprint of that


@dataclass(frozen=True)
class Design:
    title: str
    cells: tuple[Cell, ...]
    reference_time_limit: float
    analysis: Analysis
    measures: tuple[Measure, ...] = ()
    sources: Sources = field(default_factory=Sources)

    @property
    def instances(self) -> list[Instance]:
        return list(dict.fromkeys(cell.instance for cell in self.cells))


def fingerprint_of(problem: Problem) -> str:
    """Of all that can change a result. Names cannot, nor can uses that have no capacity."""
    document, capacities = to_document(problem), problem.capacities
    for requirement in document["requirements"]:
        requirement.pop("name", None)
        uses = requirement.pop("uses", {})
        if capacities:
            requirement["uses"] = {n: use for n, use in uses.items() if use and n in capacities}
    if capacities:
        document["capacities"] = capacities  # a share and its number are the same
    else:
        document["format"] = 2 if problem.effects else 1  # as it is without uses
    return digest(document | {"budget": str(problem.limit)})


def instance_label(problem: Problem) -> str:
    """Such as "nrp20@25", or "nrp20" with no budget."""
    return problem.name if problem.budget is None else f"{problem.name}@{problem.budget}"


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
