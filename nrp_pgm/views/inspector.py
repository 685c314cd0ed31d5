"""The interactive page of a run: the data for `templates/inspector.js`."""

import base64
import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from nrp_pgm.formats.files import PathLike, write_atomically
from nrp_pgm.front import Front
from nrp_pgm.network import BandedNetwork, Model, TreeNetwork
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.runs import Result
from nrp_pgm.runs.history import Snapshot
from nrp_pgm.views import diagram, style
from nrp_pgm.views.pages import render_page

_FRAME_BYTES = 7_000_000  # the page shows fewer generations rather than grow past this
_MOST_POINTS = 2_000  # in a frame


def write_inspector(run: Result, path: PathLike, exact: Front | None = None) -> None:
    """One self-contained page: a generation slider, the front, the graph and each node's CPT."""
    if exact is not None and not exact.proven:
        raise ProblemError("the page calls the other front exact, so it must be a proven one")
    problem = run.problem
    graph = run.model.graph if run.model else problem.graph
    snapshots = list(run.history or [Snapshot(0, run.evaluations, run.front, None)])
    frames, releases, stride = _frames(snapshots, exact)
    data = {
        "requirements": [
            [
                r.id,
                r.name,
                r.effort,
                r.satisfaction,
                problem.graph.node_of[r.id],
                graph.node_of[r.id],
            ]
            for r in problem.requirements
        ],
        "nodes": graph.nodes,
        "parents": run.model.parents() if run.model else None,
        "diagram": _diagram(problem, graph),
        "releases": releases,
        "frames": frames,
        "exact": exact.points if exact else [],
        "colours": [
            to_hex(colour) for colour in colormaps[style.THETA_MAP](np.linspace(0, 1, 101))
        ],
    }
    thinned = stride * (run.history.stride if run.history else 1)
    notes = [f"One generation in {thinned} is shown, and the last."] * (thinned > 1)
    if any(frame["points"] > _MOST_POINTS for frame in frames):
        notes.append(f"Of a larger front, a spread of {_MOST_POINTS:,} points is shown.")
    if len(problem) > diagram.MOST_DRAWN:
        notes.append(
            "The graph is too large to draw, so its nodes are shown as a grid, without links."
        )
    if isinstance(run.model, BandedNetwork):
        notes.append("Colours show the θ of the whole front; a node's CPT gives it by effort band.")
    page = render_page("inspector.html", run=run, exact=exact, data=data, notes=notes)
    write_atomically(path, page)


def _frames(
    snapshots: list[Snapshot], exact: Front | None, stride: int = 1
) -> tuple[list[dict[str, Any]], list[Any], int]:
    """The frames and their releases, at a stride wide enough for them to fit the page."""
    pool: dict[bytes, tuple[int, list[Any]]] = {}
    shown = [*snapshots[:-1:stride], snapshots[-1]]
    release_bytes = len(snapshots[-1].front.problem.graph) // 6 + 25
    frames, size = [], 0
    for snapshot in shown:
        frames.append(_frame(snapshot, exact, pool))
        size += len(str(frames[-1])) - 1
        if size + len(pool) * release_bytes > _FRAME_BYTES and len(shown) > 2:
            return _frames(snapshots, exact, stride * max(2, len(shown) // len(frames)))
    return frames, [release for _, release in pool.values()], stride


def _frame(snapshot: Snapshot, exact: Front | None, pool: dict[bytes, Any]) -> dict[str, Any]:
    """Generations share most of their releases, so each is listed once, in `pool`."""
    front, points, numbers = snapshot.front, snapshot.front.points, []
    for i in np.linspace(0, len(front) - 1, min(len(front), _MOST_POINTS)).round().astype(int):
        if (bits := front.packed[i].tobytes()) not in pool:
            pool[bits] = len(pool), [*points[i], base64.b64encode(bits).decode()]
        numbers.append(pool[bits][0])
    return {
        "generation": snapshot.generation,
        "evaluations": snapshot.evaluations,
        "hypervolume": str(front.hypervolume()),
        "points": len(front),
        "coincident": front.coincident(exact) if exact else None,
        "front": numbers,
    } | (_model(snapshot.model) if snapshot.model else {})


def _model(model: Model) -> dict[str, Any]:
    """Probabilities are in units of 1/10,000, which is what the page shows."""

    def units(probabilities: Any) -> list[int]:
        return np.rint(probabilities * 10_000).astype(int).tolist()

    columns = model.columns()
    data = {"theta": units(model.theta)} | {
        key: columns[key].tolist() for key in ("chosen", "open")
    }
    if isinstance(model, BandedNetwork):
        data["bands"] = [[effort, units(model.at(effort).theta)] for effort in model.bands()]
    if isinstance(model, TreeNetwork):
        data |= {"parent": model.parent.tolist(), "without": units(model.conditional[0])}
    return data


def _diagram(problem: Problem, graph: Graph) -> dict[str, Any]:
    n = len(graph)
    if len(problem) > diagram.MOST_DRAWN:
        columns = math.ceil(math.sqrt(1.5 * n))
        boxes = [[j % columns, j // columns, ""] for j in range(n)]
        return {"boxes": boxes, "links": [], "column": 12, "row": 12, "box": [10, 10]}
    width = 7 * min(max(map(len, graph.nodes)), diagram.LONGEST_LABEL) + 26
    layout = (
        diagram.after_transformation if graph is problem.graph else diagram.before_transformation
    )
    drawn = layout(problem, 0.8 * (width + 45) / 28)
    boxes = [
        [x, round(y, 2), style.short(label, diagram.LONGEST_LABEL)]
        for (x, y), label in zip(drawn.positions, drawn.labels, strict=True)
    ]
    return {
        "boxes": boxes,
        "links": drawn.links,
        "column": width + 45,
        "row": 28,
        "box": [width, 21],
    }
