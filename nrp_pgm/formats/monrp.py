"""The JSON files of the MONRP benchmark."""

from typing import Any

from nrp_pgm.formats.numbered import numbered_problem
from nrp_pgm.problem import Problem, ProblemError
from nrp_pgm.problem.errors import refuse
from nrp_pgm.problem.validation import check_size


def is_monrp(document: object) -> bool:
    return isinstance(document, dict) and "pbis_cost" in document


def read_monrp(document: dict[str, Any], links: str | None) -> Problem:
    """Requirements r1, r2, … and clients c1, c2, …

    In MONRP's own meaning, i requires each j in `dependencies[i]`. With `links="precedes"`,
    i precedes each j, which is how the paper reads nrp20 and nrp100.
    """
    links = links or "requires"
    efforts = _list(document["pbis_cost"], "pbis_cost")
    n = len(efforts)
    check_size(n)
    weights = _list(document.get("stakeholders_importances"), "stakeholders_importances")
    key = "stakeholders_pbis_priorities"
    rows = _list(document.get(key), key, len(weights))
    values = [_list(row, f"{key}[{c}]", n) for c, row in enumerate(rows)]

    linked = []
    faults = []
    stated = document.get("dependencies")
    for i, listed in enumerate([] if stated is None else _list(stated, "dependencies", n)):
        for j in [] if listed is None else _list(listed, f"dependencies[{i}]"):
            if type(j) not in (int, float) or not 0 <= j < n or j % 1:
                faults.append(f"dependencies[{i}] holds {j!r}, not an index from 0 to {n - 1}")
            else:
                child, parent = (i, int(j)) if links == "requires" else (int(j), i)
                linked.append((child, "requires", parent))
    refuse(faults)
    notes = [f"MONRP format: a requirement {links} those in its list (see --links)."]
    return numbered_problem(list(zip(efforts, *values, strict=True)), weights, linked, notes=notes)


def _list(value: object, what: str, length: int | None = None) -> list[Any]:
    if not isinstance(value, list):
        raise ProblemError(f"{what} must be a list, not {value!r:.40}")
    if length is not None and len(value) != length:
        raise ProblemError(f"{what} has {len(value)} entries where {length} are needed")
    return value
