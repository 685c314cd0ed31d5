"""The data of the page's first screen: what the last model has right and wrong."""

import base64
import math
from typing import Any

import numpy as np

from nrp_pgm.inference.tables import Probabilities
from nrp_pgm.runs import History
from nrp_pgm.views.findings import Findings, percent
from nrp_pgm.views.inspector.frames import Pool
from nrp_pgm.views.profile import RIGHT, by_generation

_MOST_ROWS = 200  # so that each has a pixel on a phone
_MOST_LISTED = 100
_NEARLY_NONE, _NEARLY_ALL, _UNKNOWN = 253, 254, 255  # what is written <1%, >99% and not at all


def overview(findings: Findings, history: History) -> dict[str, Any]:
    """Nodes are positions in the model's graph."""
    profile = findings.profile
    rows, sentences = profile.rows(_MOST_ROWS), Pool()
    by_node = zip(findings.verdicts(), findings.entries(), strict=True)
    data: dict[str, Any] = {
        "bands": findings.bands(),
        "tops": findings.tops(),
        "shares": (profile.drawn / profile.samples).tolist(),
        "points": (profile.points / max(profile.points.sum(), 1)).tolist(),
        "sizes": list(map(len, rows.nodes)),
        "order": profile.order.tolist(),
        "rows": {
            "model": _percents(rows.model),
            "optimal": _percents(rows.optimal),
            "difference": _percents(rows.difference + 1),
        },
        "nodes": {"model": _figures(profile.model)},
        "right": 100 * RIGHT,
        "about": [[sentences[verdict], sentences[entry]] for verdict, entry in by_node],
        "sentences": list(sentences),
        "wrong": findings.wrong(_MOST_LISTED),
        "undecided": findings.undecided(_MOST_LISTED),
    }
    if findings.best is None:
        return data
    measured = by_generation(findings.best, history)
    data["nodes"]["optimal"] = _figures(profile.compared)
    data["frequency"] = list(map(percent, profile.frequency.tolist()))
    data["generations"] = {
        name: list(map(_for_json, column.tolist())) for name, column in measured.items()
    }
    return data


def _for_json(value: float) -> float | str | None:
    """None is infinite."""
    if math.isnan(value):
        return "unknown"
    return None if math.isinf(value) else value


def _percents(table: Probabilities) -> str:
    """A byte for each cell, row by row."""
    return _as_text(np.rint(100 * table))


def _figures(table: Probabilities) -> str:
    """Likewise, for cells that are also written out, and then as `percent` writes them."""
    cells = np.rint(100 * table)
    cells[(table > 0) & (table < 0.005)] = _NEARLY_NONE
    cells[(table >= 0.995) & (table < 1 - 1e-12)] = _NEARLY_ALL
    return _as_text(cells)


def _as_text(cells: Probabilities) -> str:
    return base64.b64encode(np.nan_to_num(cells, nan=_UNKNOWN).astype(np.uint8).tobytes()).decode()
