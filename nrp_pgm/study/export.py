"""All the fronts of a study as files that moocore reads."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from nrp_pgm.formats.point_sets import EXPORT_MARK, write_point_sets
from nrp_pgm.problem.numbers import plain
from nrp_pgm.study.outputs import remove_output, write_output
from nrp_pgm.study.results import StudyResults


def export_fronts(results: StudyResults) -> None:
    """Write fronts/INSTANCE/VARIANT.dat and reference.dat, and fronts.csv as their index."""
    folder, index = results.folder, []
    homes = _file_names(results.reference_details)
    names = _file_names(results.cells["algorithm"].unique(), taken=["reference"])

    def write(instance: str, label: str | None, runs: list[int]) -> None:
        reference = results.reference_details[instance]
        effort, satisfaction = map(plain, reference.corner)
        fronts = (
            [results.fronts[instance, label, run] for run in runs] if label else [reference.front]
        )
        remark = f"{instance}, {label or reference.kind}. Reference point: {effort} {-satisfaction}"
        file = f"fronts/{homes[instance]}/{names[label] if label else 'reference'}.dat"
        write_output(folder / file, write_point_sets(fronts, remark))
        index.append((file, instance, label, " ".join(map(str, runs)), effort, satisfaction))

    for instance in results.reference_details:
        write(instance, None, [])
    for (instance, label), runs in results.runs.groupby(["instance", "algorithm"], sort=False)[
        "run"
    ]:
        write(instance, label, list(runs))
    columns = [
        "file",
        "instance",
        "algorithm",
        "runs",
        "reference_effort",
        "reference_satisfaction",
    ]
    write_output(folder / "fronts.csv", pd.DataFrame(index, columns=columns, dtype=object))

    current = {folder / row[0] for row in index}
    for path in set(folder.glob("fronts/*/*.dat")) - current:
        if _is_ours(path):
            remove_output(path)
            if not any(path.parent.iterdir()):
                path.parent.rmdir()


def _file_names(labels: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """Safe on any system, and distinct even where case is ignored."""
    names, used = {}, set(taken)
    for label in labels:
        name = stem = re.sub(r"[^A-Za-z0-9@.=-]+", "_", label)[:100].strip("._-") or "unnamed"
        number = 1
        while name.lower() in used:
            name = f"{stem}_{(number := number + 1)}"
        names[label] = name
        used.add(name.lower())
    return names


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(EXPORT_MARK)) == EXPORT_MARK.encode()
