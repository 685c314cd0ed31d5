"""The data of each generation on the page: its front, its arcs and its CPTs."""

import base64
import json
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from nrp_pgm.front import Front
from nrp_pgm.network import Model
from nrp_pgm.network.bands import HasBands
from nrp_pgm.network.readable import ReadableCpt, ReadableCpts, band_cpt
from nrp_pgm.runs.history import Snapshot
from nrp_pgm.views.structure import Structure
from nrp_pgm.views.theta import theta_in_words

_MARGINAL_SAMPLES = 200, 1_000  # the fewest and the most
_MARGINAL_CELLS = 10**6  # samples × nodes
_MOST_ROWS = 1_500  # of a CPT; one of `ecga` may have 5 × 256


class Pool(dict[Hashable, int]):
    """Numbers each thing when it is first seen, so that the page lists it once."""

    def __missing__(self, thing: Hashable) -> int:
        return self.setdefault(thing, len(self))


class Frames:
    """A frame is a generation. Frames share most of their releases, arcs and words."""

    def __init__(self, exact: Front | None, settings: Mapping[str, Any]) -> None:
        self.exact, self.settings = exact, settings
        self.names, self.releases = Pool(), Pool()
        self.texts, self.shapes, self.families = Pool(), Pool(), Pool()
        self.structures: list[Structure] = []

    def add(self, snapshot: Snapshot, front_bytes: int, is_last: bool = False) -> dict[str, Any]:
        front, points = snapshot.front, snapshot.front.points
        most = max(50, front_bytes // (front.packed.shape[1] * 4 // 3 + 25))
        spread = np.linspace(0, len(front) - 1, min(len(front), most)).round().astype(int)
        frame = {
            "generation": snapshot.generation,
            "evaluations": snapshot.evaluations,
            "hypervolume": str(front.hypervolume()),
            "points": len(front),
            "coincident": front.coincident(self.exact) if self.exact else None,
            "front": [self._release(points[i], front.packed[i]) for i in spread],
        }
        return frame | self._model(snapshot.model, is_last) if snapshot.model else frame

    def shared(self) -> dict[str, list[Hashable]]:
        """What the frames refer to by number."""
        pools = ("names", "releases", "texts", "shapes", "families")
        return {name: list(getattr(self, name)) for name in pools}

    def bytes_of(self, snapshot: Snapshot, front_bytes: int) -> int:
        """Add a generation, and tell by how much the page grows if all its releases are new."""
        self.releases.clear()
        before = _bytes(self.shared())
        return _bytes([self.add(snapshot, front_bytes), self.shared()]) - before

    def _release(self, point: tuple[Any, Any], packed: Any) -> int:
        """Totals are text, as a script would round a large integer."""
        return self.releases[*map(str, point), base64.b64encode(packed.tobytes()).decode()]

    def _model(self, model: Model, is_last: bool) -> dict[str, Any]:
        shown = model.excerpt()
        cpts = shown.readable_cpts() if shown.has_tables else None
        structure = Structure.of_cpts(cpts) if cpts else Structure.of(shown)
        if (links := model.undirected_links()) is not None:
            structure = structure.with_links(model.graph, links)
        self.structures.append(structure)
        marginals = _marginals(model) if is_last else _sampled_marginals(model)
        data = self._thetas(model, model) | marginals
        data |= {"families": self._families(structure), "undirected": links is not None}
        data["remark"] = self.texts[model.remark()]
        data |= self._cpts(cpts, model.unconditioned()) if cpts else {"cpts": []}
        if isinstance(model, HasBands):
            has_learned = "learned" in structure.arcs.values()
            data["bands"] = [self._band(model, effort, has_learned) for effort in model.bands()]
        return data

    def _band(self, model: Any, effort: Any, has_learned: bool) -> dict[str, Any]:
        band = model.at(effort)
        arcs = band.learned_arcs() if has_learned else []
        learned = [[self.names[end] for end in arc] for arc in arcs]
        data = {"effort": effort, "learned": learned}
        return data | self._thetas(band, model) | _sampled_marginals(band)

    def _families(self, structure: Structure) -> list[int]:
        """Each is a variable, and then its parents with the kinds of their arcs."""
        parents: dict[str, list[tuple[int, str]]] = {}
        for (parent, child), kind in structure.arcs.items():
            parents.setdefault(child, []).append((self.names[parent], kind))
        return [self.families[self.names[child], *own] for child, own in parents.items()]

    def _thetas(self, model: Model, whole: Model) -> dict[str, Any]:
        if not model.unconditioned().has_tables:
            return {}
        columns, words = model.columns(), theta_in_words(model, whole, self.settings)
        counts = {key: _counts(np.asarray(columns[key]).tolist()) for key in ("chosen", "open")}
        theta = _units(np.asarray(model.theta).tolist())
        return {"theta": theta, "words": [self.texts[text] for text in words], **counts}

    def _cpts(self, cpts: ReadableCpts, model: Any) -> dict[str, Any]:
        """The CPT of the band is that of the whole model, which `cpts` may be an excerpt of."""
        bands = {name: -1 - number for number, name in enumerate(cpts.bands)}
        listed = [self._cpt(name, cpts.of(name), bands) for name in cpts.kinds]
        if cpts.band is None:
            return {"cpts": listed}
        listed.append(self._cpt(cpts.band, band_cpt(model.named_bands()), {}))
        names = [self.texts[name] for name in bands]
        return {"cpts": listed, "band": self.names[cpts.band], "bandNames": names}

    def _cpt(self, name: str, cpt: ReadableCpt, bands: Mapping[str, int]) -> list[Any]:
        """Its shape, then the chance of each row, and then any counts.

        A shape has -1, -2, … for the names of the bands, so that it outlasts their efforts.
        """
        rows, notes = cpt.rows, cpt.notes
        if len(rows) > _MOST_ROWS:
            notes += (f"These are the first {_MOST_ROWS:,} of {len(rows):,} rows.",)
            rows = rows[:_MOST_ROWS]
        shape = (
            self.names[name],
            tuple(self.texts[text] for text in (*cpt.headings, *notes)),
            tuple(tuple(bands.get(text) or self.texts[text] for text in row.when) for row in rows),
        )
        counts = [_counts(row.counts) for row in rows] if rows[0].counts else []
        return [self.shapes[shape], *_units(row.chance for row in rows), *counts]


def _bytes(data: object) -> int:
    return len(json.dumps(data, separators=(",", ":")))


def _units(chances: Iterable[float]) -> list[float]:
    """In units of 1/10,000, rounded as `inspect` rounds. Only 0 is 0, and only 1 is 10,000."""
    return [
        min(max(round(round(p, 4) * 10_000), 0.1), 9999.9) if 0 < p < 1 else round(p * 10_000)
        for p in chances
    ]


def _counts(counts: Iterable[float]) -> list[float | None]:
    """None is not known."""
    return [None if math.isnan(count) else count if count % 1 else int(count) for count in counts]


def _marginals(model: Model) -> dict[str, Any]:
    """`samples` is 0 if they are exact."""
    (marginals,) = model.answers({})
    samples = marginals.samples if marginals.caveat else 0
    return {"marginal": _units(marginals.probability.round(12).tolist()), "samples": samples}


def _sampled_marginals(model: Model) -> dict[str, Any]:
    """Exact ones for every generation and band would take minutes."""
    size = int(np.clip(_MARGINAL_CELLS // len(model.graph), *_MARGINAL_SAMPLES))
    samples = model.draws(size)
    return {"marginal": _units(samples.mean(axis=0).tolist()), "samples": len(samples)}
