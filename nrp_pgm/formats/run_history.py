"""The history inside a saved run: each generation's front and model."""

from typing import Any

import numpy as np

from nrp_pgm.formats.arrays import from_text, to_text
from nrp_pgm.front import Front
from nrp_pgm.network import BandedNetwork, Model, Network, TreeNetwork
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.numbers import amount, whole
from nrp_pgm.runs.history import MOST_BYTES, History, Snapshot


def history_entries(history: History) -> list[dict[str, Any]]:
    return [
        {
            "generation": snapshot.generation,
            "evaluations": snapshot.evaluations,
            "releases": to_text(snapshot.front.packed, "u1"),
            "model": _model_entry(snapshot.model, snapshot.front.problem),
        }
        for snapshot in history
    ]


def read_history(problem: Problem, entries: list[dict[str, Any]], stride: int) -> History:
    snapshots, size = [], 0
    for entry in entries:
        generation, evaluations = (whole(entry[key], key) for key in ("generation", "evaluations"))
        front, model = read_front(problem, entry["releases"]), _read_model(problem, entry["model"])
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


def _model_entry(model: Model | None, problem: Problem) -> dict[str, Any] | None:
    if model is None:
        return None
    linked = model.graph is not problem.unlinked
    if isinstance(model, Network):
        counts = {"chosen": to_text(model.chosen, "<i4"), "open": to_text(model.opened, "<i4")}
        return {"kind": "network", "linked": linked, "theta": to_text(model.theta, "<f8")} | counts
    if isinstance(model, BandedNetwork):
        arrays = {"releases": to_text(model.packed, "u1"), "age": to_text(model.age, "<i4")}
        return {"kind": "banded", "linked": linked, "m": float(model.m)} | arrays
    if isinstance(model, TreeNetwork):
        names = ("order", "parent", "chosen", "seen")
        arrays = {name: to_text(getattr(model, name), "<i4") for name in names}
        return {"kind": "tree", "linked": linked, "m": float(model.m)} | arrays
    raise ProblemError(f"a model of type {type(model).__name__} cannot be saved")


def _read_model(problem: Problem, entry: dict[str, Any] | None) -> Model | None:
    if entry is None:
        return None
    graph = problem.graph if entry["linked"] else problem.unlinked
    n = len(graph)
    if entry["kind"] == "network":
        counts = (from_text(entry[key], "<i4", (n,)) for key in ("chosen", "open"))
        return Network(graph, from_text(entry["theta"], "<f8", (n,)), *counts)
    if entry["kind"] == "banded":
        packed = from_text(entry["releases"], "u1", (-1, (n + 7) // 8))
        age = from_text(entry["age"], "<i4", (len(packed),))
        return BandedNetwork.of_packed(graph, packed, age, amount(entry["m"], "m"))
    if entry["kind"] == "tree":
        order, parent = (
            from_text(entry[k], "<i4", (n,)).astype(np.int64) for k in ("order", "parent")
        )
        chosen, seen = (from_text(entry[key], "<i4", (2, n)) for key in ("chosen", "seen"))
        rank = np.argsort(order)
        if (np.sort(order) != np.arange(n)).any() or ((parent >= 0) & (rank[parent] >= rank)).any():
            raise ProblemError("the stored tree is no tree")
        return TreeNetwork(graph, order, parent, chosen, seen, amount(entry["m"], "m"))
    raise ProblemError(f"unknown kind of model {entry['kind']!r}")
