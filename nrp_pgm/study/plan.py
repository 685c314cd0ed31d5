"""What a study consists of: instances × variants × runs."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nrp_pgm.formats.problem_json import to_document
from nrp_pgm.problem import Problem


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem under one budget."""

    problem: Problem

    @property
    def label(self) -> str:
        """Such as "nrp20@25", or "nrp20" with no budget."""
        budget = self.problem.budget
        return self.problem.name if budget is None else f"{self.problem.name}@{budget}"

    @cached_property
    def fingerprint(self) -> str:
        """Of all that can change a result. The names of requirements cannot."""
        document = to_document(self.problem)
        for requirement in document["requirements"]:
            requirement.pop("name", None)
        return digest(document | {"budget": str(self.problem.limit)})


@dataclass(frozen=True, eq=False)
class Cell:
    """The runs of one variant on one instance."""

    instance: Instance
    label: str
    algorithm: str
    options: Mapping[str, Any]  # `solve`'s keywords, with a user's parts imported
    settings: Mapping[str, Any]  # the same as plain data, with the study's seed
    runs: int
    compared: bool  # whether it takes part in the statistical tests

    def seed(self, run: int) -> int:
        """It depends only on the study's seed and on which run this is."""
        return int(digest([self.settings["seed"], self.instance.label, self.label, run])[:12], 16)


@dataclass(frozen=True)
class Plan:
    title: str
    cells: tuple[Cell, ...]
    reference_time_limit: float

    @property
    def instances(self) -> list[Instance]:
        return list(dict.fromkeys(cell.instance for cell in self.cells))


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
