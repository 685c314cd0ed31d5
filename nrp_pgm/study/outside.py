"""Fronts from other programs: finding their files, and checking them against the problem."""

import glob
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from nrp_pgm.formats.files import MOST_RESULT_BYTES, decode, naming, read_bytes
from nrp_pgm.formats.front_table import lists_in, resolve_lists
from nrp_pgm.formats.point_sets import Row, read_bit_strings, read_point_sets, signs_of
from nrp_pgm.front import Front, Population
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.graph import Releases
from nrp_pgm.problem.numbers import plain, unscale
from nrp_pgm.study.design import OutsideRun, instance_label
from nrp_pgm.study.references import most_satisfaction
from nrp_pgm.study.sources import Sources

KEYS = ("fronts", "objectives", "releases")

_SLACK = Fraction(1, 1000)  # of the problem's unit: a sum of floats is a little off
_MEND = "Check the order and signs of the objectives, and that they are not normalised"


@dataclass(frozen=True)
class Source:
    """Where another program's fronts are."""

    sources: Sources
    fronts: str
    signs: dict[str, int] | None
    releases: str | None

    @classmethod
    def of(cls, entry: Mapping[str, Any], sources: Sources) -> "Source":
        fronts, releases = entry.get("fronts"), entry.get("releases")
        if not (fronts and isinstance(fronts, str) and isinstance(releases, str | None)):
            raise ProblemError(
                'fronts and releases must be paths, such as "rival/{instance}/*.csv"'
            )
        return cls(sources, fronts, signs_of(entry.get("objectives")), releases)

    def runs(self, problem: Problem) -> Iterator[OutsideRun]:
        files = self._files(self.fronts, problem)
        partners = self._files(self.releases, problem) if self.releases else []
        if partners and list(map(_numbers, partners)) != list(map(_numbers, files)):
            raise ProblemError(
                f"the {len(files)} files of fronts and the {len(partners)} of releases do not pair "
                "up: the names of a pair must hold the same numbers"
            )
        for at, file in enumerate(files):
            with naming(file):
                sets = read_point_sets(decode(read_bytes(file, MOST_RESULT_BYTES)), self.signs)
            rows = sorted((row for rows in sets for row in rows), key=lambda row: row.line)
            if file.name.startswith("FUN"):  # jMetal's holds one run, whatever its blank lines
                sets = [rows]
            releases = _from_bits(problem, partners[at], rows) if partners else None
            for number, rows in enumerate(sets, 1):
                place = f"{file}, run {number}" if len(sets) > 1 else str(file)
                with naming(file):
                    yield _checked(problem, rows, releases or _from_ids(problem, rows), place)

    def _files(self, pattern: str, problem: Problem) -> list[Path]:
        filled = filled_in(pattern, problem, glob.escape)
        if not (files := self.sources.matching(filled)):
            raise ProblemError(f"no file matches {self.sources.folder / filled}")
        return sorted(files, key=lambda file: re.sub(r"\d+", lambda m: m[0].zfill(20), str(file)))


def filled_in(pattern: str, problem: Problem, escape: Callable[[str], str] = str) -> str:
    """A path with {instance}, {problem} and {budget} replaced."""
    names = {
        "instance": instance_label(problem),
        "problem": problem.name,
        "budget": "none" if problem.budget is None else str(problem.budget),
    }
    return re.sub(r"\{(instance|problem|budget)\}", lambda match: escape(names[match[1]]), pattern)


def _numbers(file: Path) -> list[str]:
    return re.findall(r"\d+", file.name)


def _from_bits(problem: Problem, file: Path, rows: list[Row]) -> dict[int, list[str]]:
    """The ids of the release for each line of the front's file."""
    with naming(file):
        releases = read_bit_strings(decode(read_bytes(file, MOST_RESULT_BYTES)), len(problem))
        if len(releases) != len(rows):
            raise ProblemError(f"it has {len(releases)} releases for {len(rows)} points")
    ids = np.array([requirement.id for requirement in problem.requirements], dtype=object)
    return {row.line: ids[bits].tolist() for row, bits in zip(rows, releases, strict=True)}


def _from_ids(problem: Problem, rows: list[Row]) -> dict[int, list[str]] | None:
    if not any(row.requirements for row in rows):
        return None
    releases = resolve_lists(lists_in(rows), problem)
    return {row.line: ids for row, ids in zip(rows, releases, strict=True)}


def _checked(
    problem: Problem, rows: list[Row], releases: dict[int, list[str]] | None, place: str
) -> OutsideRun:
    graph = problem.graph
    points, arrays = [], []
    most = most_satisfaction(graph)
    for row in rows:
        with naming(f"line {row.line}"):
            effort = _units(row.effort, "effort", graph.effort_scale, graph.most_effort)
            satisfaction = _units(row.satisfaction, "satisfaction", graph.satisfaction_scale, most)
            points.append((effort, satisfaction))
            if releases:
                arrays.append(_release(problem, releases[row.line], points[-1]))
    efforts, satisfactions = np.array(points, dtype=np.int64).T
    within = graph.fits(np.concatenate(arrays), efforts) if releases else efforts <= graph.budget
    limits = "the budget or a capacity" if releases and graph.capacities else "the budget"
    if not within.any() and releases and graph.capacities:
        raise ProblemError(f"every release is over {limits}. Check that the other program has them")
    if not within.any():
        raise ProblemError(f"every point is over the budget of {problem.budget}. {_MEND}")
    front = (
        Front.of(problem, np.concatenate(arrays))
        if releases
        else Front.of_points(problem, efforts[within], satisfactions[within])
    )
    warning = None if within.all() else f"points over {limits} were left out"
    return OutsideRun(place, front, warning)


def _units(value: Fraction, what: str, scale: int, most: int) -> int:
    units = round(value * scale)
    if units > most:
        raise ProblemError(
            f"no release has this {what}: all requirements have {unscale(most, scale)}. {_MEND}"
        )
    if abs(value * scale - units) > _SLACK + units * Fraction(1, 10**14):
        raise ProblemError(
            f"no release has the {what} {plain(value)}: this problem's are multiples of "
            f"{unscale(1, scale)}. {_MEND}"
        )
    return units


def _release(problem: Problem, ids: list[str], point: tuple[int, int]) -> Releases:
    try:
        release = Population.of(problem.graph, [ids])
    except ProblemError as error:
        raise ProblemError(str(error).replace("release 0", "the release", 1)) from None
    totals = int(release.effort[0]), int(release.satisfaction[0])
    # A program that writes floats has only 53 bits for a total.
    if any(abs(ours - theirs) > ours >> 52 for ours, theirs in zip(totals, point, strict=True)):
        scales = problem.graph.effort_scale, problem.graph.satisfaction_scale
        raise ProblemError(
            f"the release has the effort and satisfaction {tuple(map(unscale, totals, scales))}, "
            f"but the file says {tuple(map(unscale, point, scales))}"
        )
    return release.releases
