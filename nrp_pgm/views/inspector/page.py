"""The interactive page of a run: the data for the scripts in `templates/`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from nrp_pgm.formats.files import PathLike, write_atomically
from nrp_pgm.formats.sheets.csv_text import write_csv
from nrp_pgm.front import Front
from nrp_pgm.optimal import OptimalReleases
from nrp_pgm.optimal.in_passing import optimal_or_reason
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.numbers import unscale
from nrp_pgm.runs import Result
from nrp_pgm.runs.history import Snapshot
from nrp_pgm.views import diagram, style
from nrp_pgm.views.findings import Findings
from nrp_pgm.views.inspector.frames import Frames, Pool
from nrp_pgm.views.inspector.overview import overview
from nrp_pgm.views.pages import render_page

# The page shows fewer generations, and fewer points of each, rather than grow past these.
_EARLIER_BYTES = 5_000_000  # all the generations before the last
_LAST_FRONT_BYTES = 4_000_000
_EARLIER_FRONT_BYTES = 100_000
_MOST_TABLES = 60_000  # in all generations; writing each takes about 100 µs
_ROW = 28  # pixels


def write_inspector(
    run: Result,
    path: PathLike,
    exact: Front | None = None,
    *,
    optimal: OptimalReleases | bool | None = None,
) -> None:
    """One self-contained page: what the model has right and wrong, then each generation's CPTs.

    Args:
        run: Any run. A long or a large one is shown by some of its generations and points.
        path: The HTML file to write.
        exact: A proven front, to be drawn behind the run's. By default, that of `optimal`.
        optimal: What `optimal_releases` returns, to compare the model with. By default they are
            counted if that is cheap; True insists, and False declines.

    Example:
        >>> run = nrp.solve(nrp.load("example"), generations=3, seed=1)
        >>> write_inspector(run, "run.html", nrp.solve(run.problem, "exact").front)
    """
    if exact is not None and not exact.proven:
        raise ProblemError("the page calls the other front exact, so it must be a proven one")
    findings = None
    if run.model:
        known = run.front if run.proven else exact
        findings = Findings(run.problem, run.model, optimal_or_reason(run.problem, optimal, known))
        if findings.best and exact is None:
            exact = findings.best.front
    without_history = [Snapshot(0, run.evaluations, run.front, None)]
    *earlier, last = run.history.with_models() if run.history else without_history
    stride = _stride(run, earlier, last)
    frames = Frames(exact, run.settings)
    shown = [frames.add(snapshot, _EARLIER_FRONT_BYTES) for snapshot in earlier[::stride]]
    shown.append(frames.add(last, _LAST_FRONT_BYTES, is_last=True))

    names = frames.names
    graph = run.problem.graph
    in_front = np.unpackbits(run.front.packed[:: 1 + len(run.front) // 500], axis=1).mean(axis=0)
    shares = {name: in_front[node] for name, node in graph.node_of.items()}
    views = {"given": _view(diagram.as_given(run.problem), names, shares)}
    if run.model:
        shares = dict(zip(run.model.graph.nodes, shown[-1]["marginal"], strict=True))
        learned = frames.structures[1:]
        ever = {name: kind for s in frames.structures for name, kind in s.variables.items()}
        drawn = diagram.of_network(frames.structures[-1], learned)
        views["network"] = _view(diagram.Diagram(ever, drawn.links, drawn.shares), names, shares)
    data = _problem(run.problem, run.model.graph if run.model else graph, names) | {
        "views": views,
        "frames": shown,
        **frames.shared(),
        "exact": [list(map(str, point)) for point in exact.points] if exact else [],
        "colours": {
            "marginal": _colours(style.MARGINAL_MAP, 101),
            "theta": _colours(style.THETA_MAP, 101),
            "difference": _colours(style.DIFFERENCE_MAP, 201),
        },
        "overview": overview(findings, run.history) if findings and run.history else None,
    }
    thinned = stride * (run.history.stride if run.history else 1)
    note = f"One generation in {thinned} is shown, and the last." if thinned > 1 else ""
    values = {"run": run, "exact": exact, "findings": findings, "data": data, "note": note}
    has_learned = any("learned" in structure.arcs.values() for structure in frames.structures)
    page = render_page("inspector/templates/page.html", has_learned=has_learned, **values)
    write_atomically(path, page)


def _colours(palette: str, count: int) -> list[str]:
    return list(map(to_hex, colormaps[palette](np.linspace(0, 1, count))))


def _stride(run: Result, earlier: Sequence[Snapshot], last: Snapshot) -> int:
    """Wide enough for the page, if each generation adds what the last adds to a middle one."""
    if not earlier:
        return 1
    trial = Frames(None, run.settings)
    trial.add(earlier[len(earlier) // 2], _EARLIER_FRONT_BYTES)
    size = trial.bytes_of(last, _EARLIER_FRONT_BYTES)
    excess = len(earlier) * max(size / _EARLIER_BYTES, len(trial.names) / _MOST_TABLES)
    return max(1, math.ceil(excess))


def _view(drawn: diagram.Diagram, names: Pool, shares: Mapping[str, float]) -> dict[str, Any]:
    """One that is too large has no places: the page then shows only neighbourhoods."""
    width = 7 * min(max(map(len, drawn.boxes)), diagram.LONGEST_LABEL) + 24
    column = width + 36
    at = drawn.positions(column / _ROW) if len(drawn.boxes) <= diagram.MOST_DRAWN else {}
    return {
        "boxes": [[names[name], kind] for name, kind in drawn.boxes.items()],
        "places": [[x * column, round(y * _ROW)] for x, y in at.values()],
        "width": width,
        "links": [[names[a], names[b], kind] for a, b, kind in drawn.links],
        "shares": [[*sorted(names[name] for name in ends), s] for ends, s in drawn.shares.items()],
        "hub": names[drawn.hub(shares)],
    }


def _problem(problem: Problem, modelled: Graph, names: Pool) -> dict[str, Any]:
    """An item, a requirement or an effect, is in a release when all its `bits` are."""
    graph = problem.graph

    def item(cells: Sequence[Any], bits: Sequence[int], node: str) -> dict[str, Any]:
        text = {"cells": list(map(str, cells)), "line": write_csv([cells]).decode("utf-8-sig")}
        return text | {"bits": bits, "box": names[cells[0]], "node": names[node]}

    requirements, effects, resources = [], [], problem.resources
    position = {name: at for at, name in enumerate(resources)}
    for r in problem.requirements:
        node = modelled.nodes[modelled.node_of[r.id]]
        cells = (r.id, r.name, r.effort, r.satisfaction)
        uses = {"uses": {position[name]: use for name, use in r.uses.items()}} if r.uses else {}
        requirements.append(item(cells, [graph.node_of[r.id]], node) | uses)
    for effect, joint in zip(problem.effects, graph.effects, strict=True):
        effort = unscale(joint.effort, graph.effort_scale)
        satisfaction = unscale(joint.satisfaction, graph.satisfaction_scale)
        cells = (joint.name, str(effect), effort, satisfaction)
        effects.append(item(cells, joint.nodes, joint.name))
    nodes = [names[name] for name in modelled.nodes]
    capacities = [[name, problem.capacities.get(name)] for name in resources]
    return {
        "requirements": requirements,
        "effects": effects,
        "nodes": nodes,
        "resources": capacities,
    }
