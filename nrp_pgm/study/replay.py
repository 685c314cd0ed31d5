"""A stored run made again from its seed, with the history that a study does not keep."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nrp_pgm.eda.naming import searching
from nrp_pgm.formats.files import PathLike, naming
from nrp_pgm.problem import ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.runs import Result
from nrp_pgm.runtime.limits import Progress
from nrp_pgm.solvers import solve
from nrp_pgm.study.names import label_of
from nrp_pgm.study.own_parts import unrecorded
from nrp_pgm.study.store import open_store, stored_front, stored_problem
from nrp_pgm.study.study_file import read_study

_NO_OPTIONS = ("algorithm", "seed", "seeds")  # among a cell's settings


def replay_run(
    folder: PathLike,
    instance: str | None = None,
    variant: str | None = None,
    run: int = 1,
    *,
    study: PathLike | Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run one run of a study again, and check that its front is the stored one.

    Args:
        folder: The study's folder.
        instance: Such as `demo@60`. It may be left out where there is only one.
        variant: Its label, or its name in the report. It may be left out where there is only one.
        run: Its number, from 1.
        study: The study file or mapping. A folder never makes code run, so a variant with parts of
            your own needs it.
        progress: As for `solve`.

    Returns:
        The run, with the history and the models that a study does not keep.

    Example:
        >>> study = {"runs": 2, "problems": [{"source": "example"}], "algorithms": [{}]}
        >>> results = nrp.run_study(study, "replayed", jobs=1)
        >>> replay_run("replayed", run=2).front == results.fronts["example", "eda", 2]
        True
    """
    with open_store(Path(folder)) as store, naming(folder):
        cells = store.rows("SELECT * FROM cells WHERE position NOT NULL ORDER BY position")
        instance = _chosen("instance", instance, {c["instance"]: c["instance"] for c in cells})
        own = {cell["label"]: cell for cell in cells if cell["instance"] == instance}
        names = {label: json.loads(own[label]["sweep"]).get("name", label) for label in own}
        variant = _chosen("variant", variant, names)
        cell = own[variant]
        query = "SELECT * FROM runs WHERE instance = ? AND label = ? AND run = ?"
        rows = store.rows(query, instance, variant, run)
        [stored] = store.rows("SELECT * FROM instances WHERE instance = ?", instance)
        problem = stored_problem(stored)
    with naming(f"{folder}: run {run} of {variant!r} on {instance}"):
        settings = json.loads(cell["settings"])
        if "fronts" in settings:
            raise ProblemError("another program made it, so it cannot be replayed")
        if not rows:
            raise ProblemError(f"it is not stored; the study plans runs 1 to {cell['runs']}")
        [row] = rows
        if row["error"] is not None:
            raise ProblemError(f"it failed: {row['error']}")
        algorithm, options, homes = _call(settings, study, instance, variant)
        options |= limits_of_replay(row)
        with searching(homes):
            result = solve(problem, algorithm, seed=row["seed"], progress=progress, **options)
        if result.front.points != (kept := stored_front(problem, row)).points:
            raise ProblemError(
                f"the replay gives another front ({result.front}) than the stored one ({kept}). "
                f"It was made with {row['versions']}. Other versions, or a part that draws "
                "random numbers from anything but its `rng`, can change a run"
            )
    return result


def limits_of_replay(row: Any) -> dict[str, Any]:
    """To stop where the clock stopped a stored run, whatever the pace of this machine."""
    if row["stop"] == "time limit" and row["evaluations"] and row["nodes"] is None:
        return {"time_limit": None, "evaluations": row["evaluations"]}
    return {}


def _chosen(kind: str, given: str | None, names: Mapping[str, str]) -> str:
    """A label. `names` has the name of each."""
    if not names:
        raise ProblemError("the study has not started; run nrp-pgm study first")
    if given is not None:
        return label_of(kind, given, names)
    if len(names) > 1:
        raise ProblemError(f"say which {kind}: {listing(names, 20)}")
    return next(iter(names))


def _call(
    settings: dict[str, Any], study: PathLike | Mapping[str, Any] | None, instance: str, label: str
) -> tuple[Any, dict[str, Any], set[Path]]:
    """The algorithm, its options, and the folders of a user's code."""
    if study is None:
        # A key with a space, such as "sampler code", stands for what the store does not hold.
        if any(" " in key or ":" in str(value) for key, value in settings.items()):
            raise ProblemError(
                "it uses code or releases of your own, which are read only from a study file that "
                "you name. Give that file with --study; the folder has a copy in replication/"
            )
        options = {key: settings[key] for key in settings if key not in _NO_OPTIONS}
        return settings["algorithm"], options, set()
    design = read_study(study)
    for cell in design.cells:
        expected = settings | unrecorded(cell.settings, settings)
        if (cell.instance.label, cell.label, cell.settings) == (instance, label, expected):
            return cell.algorithm, dict(cell.options), design.sources.homes
    raise ProblemError("the study file no longer has this variant with the same settings and code")
