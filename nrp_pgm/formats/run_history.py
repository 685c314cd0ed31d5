"""The history inside a saved run: each generation's front and model."""

from typing import Any

from nrp_pgm.formats.arrays import from_text, to_text
from nrp_pgm.formats.run_models import model_entry, read_model
from nrp_pgm.front import Front
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.numbers import whole
from nrp_pgm.runs.history import MOST_BYTES, History, Snapshot


def history_entries(history: History) -> list[dict[str, Any]]:
    return [
        {
            "generation": snapshot.generation,
            "evaluations": snapshot.evaluations,
            "releases": to_text(snapshot.front.packed, "u1"),
            "model": None
            if snapshot.model is None
            else model_entry(snapshot.model, snapshot.front.problem),
        }
        for snapshot in history
    ]


def read_history(problem: Problem, entries: list[dict[str, Any]], stride: int) -> History:
    snapshots, size = [], 0
    for entry in entries:
        generation, evaluations = (whole(entry[key], key) for key in ("generation", "evaluations"))
        front = read_front(problem, entry["releases"])
        model = None if entry["model"] is None else read_model(problem, entry["model"])
        snapshots.append(Snapshot(generation, evaluations, front, model))
        if (size := size + snapshots[-1].nbytes) > MOST_BYTES and len(snapshots) > 2:
            raise ProblemError(f"the history is past the limit of {MOST_BYTES >> 20} MB")
    return History(snapshots, whole(stride, "the stride", 1))


def read_front(problem: Problem, text: str, proven: bool = False) -> Front:
    """A front from its packed releases. Every total is worked out again."""
    packed = from_text(text, "u1", (-1, (len(problem.graph) + 7) // 8))
    front = Front.of_packed(problem, packed, proven)
    if len(front) != len(packed):
        raise ProblemError("the stored releases are not a front of the stored problem")
    return front
