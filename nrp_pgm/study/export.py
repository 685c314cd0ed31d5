"""All the fronts of a study as files that moocore reads."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from nrp_pgm.formats.point_sets import EXPORT_MARK, write_point_sets
from nrp_pgm.front import Front
from nrp_pgm.problem.numbers import plain
from nrp_pgm.study.outputs import remove_output, write_output
from nrp_pgm.study.results import StudyResults

_INDEX = ["file", "instance", "algorithm", "runs", "reference_effort", "reference_satisfaction"]


def export_fronts(results: StudyResults) -> None:
    """Write fronts/INSTANCE/VARIANT.dat and reference.dat, and fronts.csv as their index."""
    folder = results.folder
    homes = file_names(results.references)
    names = file_names(results.cells["algorithm"].unique(), taken=["reference"])
    index = []

    def write(instance: str, label: str | None, runs: list[int], fronts: list[Front]) -> None:
        reference = results.reference_details[instance]
        effort, satisfaction = map(plain, reference.corner)
        remark = f"{instance}, {label or reference.kind}. Reference point: {effort} {-satisfaction}"
        file = f"fronts/{homes[instance]}/{names[label] if label else 'reference'}.dat"
        write_output(folder / file, write_point_sets(fronts, remark))
        index.append((file, instance, label, " ".join(map(str, runs)), effort, satisfaction))

    for instance, front in results.references.items():
        write(instance, None, [], [front])
    for (instance, label), cell in results.runs.groupby(["instance", "algorithm"], sort=False):
        runs = list(cell["run"])
        write(instance, label, runs, [results.fronts[instance, label, run] for run in runs])
    write_output(folder / "fronts.csv", pd.DataFrame(index, columns=_INDEX, dtype=object))

    current = {folder / row[0] for row in index}
    for path in set(folder.glob("fronts/*/*.dat")) - current:
        if _is_ours(path):
            remove_output(path)
            if not any(path.parent.iterdir()):
                path.parent.rmdir()


def file_names(labels: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """Safe on any system, and distinct even where case is ignored."""
    names, used = {}, set(taken)
    for label in labels:
        name = stem = re.sub(r"[^A-Za-z0-9@.=-]+", "_", label)[:100].strip("._-") or "unnamed"
        number = 1
        while name.lower() in used:
            number += 1
            name = f"{stem}_{number}"
        names[label] = name
        used.add(name.lower())
    return names


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(EXPORT_MARK)) == EXPORT_MARK.encode()
