"""Results as JSON: the summary that `--json` prints, and the saved run that extends it."""

import warnings
from typing import Any

from nrp_pgm import __version__
from nrp_pgm.formats import problem_json, run_history
from nrp_pgm.formats.arrays import to_text
from nrp_pgm.formats.files import (
    MOST_RESULT_BYTES,
    PathLike,
    decode,
    naming,
    read_bytes,
    write_atomically,
)
from nrp_pgm.formats.json_text import check_version, dump_json, parse_json
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.numbers import whole
from nrp_pgm.runs import Result

FORMAT = 5  # the newest; a run is written in the oldest that holds it

_MOST_LISTED = 2_000_000  # points × requirements, past which releases are only kept packed


def summary(run: Result, points_only: bool = False) -> dict[str, Any]:
    front: list[dict[str, Any]] = [{"effort": e, "satisfaction": s} for e, s in run.front.points]
    document = {
        "format": _format_of(run.problem),
        "algorithm": run.algorithm,
        "seed": run.seed,
        "budget": run.problem.budget,
        "evaluations": run.evaluations,
        "seconds": run.seconds,
        "hypervolume": run.front.hypervolume(),
        "hypervolume_bound": run.hypervolume_bound,
        "proven": run.proven,
        "stop": run.stop,
        "generations": run.generations,
        "nodes": run.nodes,
        "notes": list(run.notes),
    }
    if run.problem.capacities:
        document["capacities"] = dict(run.problem.capacities)
    if not points_only:
        for point, ids in zip(front, run.front.id_lists(), strict=True):
            point["requirements"] = ids
            if run.problem.effects:
                point["effects"] = list(map(str, run.problem.effects_in(ids)))
    return document | {"front": front}


def save_run(run: Result, path: PathLike, points_only: bool = False) -> None:
    """Save the problem, settings, front and history in one file that needs no other.

    The history of a very large run is thinned, with a warning.

    Args:
        run: What `solve` returned.
        path: The JSON file to write.
        points_only: Leave out the readable lists of requirements, as a very large front does
            anyway. The releases are still kept.

    Example:
        >>> save_run(nrp.solve(nrp.load("example"), "exact"), "run.json")
        >>> load_run("run.json").proven
        True
    """
    if not isinstance(run, Result):
        raise ProblemError(f"save_run takes what solve returns, not {run!r:.60}")
    too_large = len(run.front) * len(run.problem) > _MOST_LISTED
    document = summary(run, points_only or too_large) | {
        "version": __version__,
        "versions": dict(run.versions),
        "settings": dict(run.settings),
        "distinct": run.distinct,
        "problem": problem_json.to_document(run.problem),
        "order": list(run.problem.graph.nodes),
        "releases": to_text(run.front.packed, "u1"),
    }
    if run.problem.notes:
        document["problem_notes"] = list(run.problem.notes)
    if too_large and not points_only:
        warnings.warn(
            "the front is large, so its releases are saved packed, without lists of ids. "
            "load_run and inspect read them",
            stacklevel=2,
        )
    if run.history:
        history = run_history.storable(run.history)
        entries = run_history.history_entries(history)
        document["format"] = max(_format_of(run.problem), run_history.format_of(entries))
        document |= {"stride": history.stride, "history": entries}
        if history.stride > 1:
            warnings.warn(
                f"the run is large, so its saved history is thinned to one generation in "
                f"{history.stride}, and the last",
                stacklevel=2,
            )
    write_atomically(path, dump_json(document))


def load_run(path: PathLike) -> Result:
    """Open a run that `save_run` or `nrp-pgm solve --out run.json` saved.

    Args:
        path: The JSON file. Every total in it is worked out again from the releases.

    Returns:
        The run, with its problem and history.

    Example:
        >>> save_run(nrp.solve(nrp.load("demo"), generations=2, seed=1), "run.json")
        >>> load_run("run.json").history.generations
        [0, 1, 2]
    """
    with naming(path):
        document = parse_json(decode(read_bytes(path, MOST_RESULT_BYTES)))
        if isinstance(document, dict) and "format" in document:
            check_version(document["format"], FORMAT)
        if not isinstance(document, dict) or not {"format", "problem", "front"} <= document.keys():
            raise ProblemError("this is no saved run; make one with: nrp-pgm solve --out run.json")
        try:
            return _run(document)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise ProblemError(f"the saved run is damaged: {cause}") from None


def _format_of(problem: Problem) -> int:
    """The oldest format of a run that holds the problem. Uses came with the fourth."""
    return 4 if problem.resources else problem_json.format_of(problem)


def _run(document: dict[str, Any]) -> Result:
    problem = problem_json.from_document(document["problem"])
    problem = problem.with_notes(map(str, document.get("problem_notes", ())))
    if document["order"] != list(problem.graph.nodes):
        raise ProblemError("its nodes are not those of its problem")
    front = run_history.read_front(problem, document["releases"], document["proven"] is True)
    stated = document["front"]
    if [(point["effort"], point["satisfaction"]) for point in stated] != front.points or (
        "requirements" in stated[0]
        and [frozenset(point["requirements"]) for point in stated] != front.releases
    ):
        raise ProblemError("its front does not match its problem and releases")
    history = None
    if document.get("history"):
        history = run_history.read_history(front, document["history"], document["stride"])
    counts = {"seed": document["seed"], "nodes": document["nodes"]}
    counts["distinct"] = document.get("distinct")  # which is kept since 0.3.0
    seed, nodes, distinct = (None if n is None else whole(n, key) for key, n in counts.items())
    bound = front.hypervolume() if front.proven else document.get("hypervolume_bound")
    if bound is not None and not (isinstance(bound, int | float) and bound >= front.hypervolume()):
        raise ProblemError("its bound on the hypervolume is below that of its own front")
    return Result(
        algorithm=str(document["algorithm"]),
        front=front,
        evaluations=whole(document["evaluations"], "evaluations"),
        seconds=float(document["seconds"]),
        stop=str(document["stop"]),
        seed=seed,
        settings=dict(document["settings"]),
        history=history,
        nodes=nodes,
        distinct=distinct,
        notes=tuple(map(str, document["notes"])),
        hypervolume_bound=bound,
        versions={str(name): str(own) for name, own in document.get("versions", {}).items()},
    )
