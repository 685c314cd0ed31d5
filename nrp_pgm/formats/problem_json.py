"""The project's own problem file."""

from collections.abc import Mapping
from typing import Any

from nrp_pgm.formats.json_text import check_version, unknown_keys
from nrp_pgm.problem import Client, Effect, Problem, ProblemError, Requirement
from nrp_pgm.problem.effects import OBJECTIVES
from nrp_pgm.problem.errors import refuse
from nrp_pgm.problem.requirement import LINKS
from nrp_pgm.problem.validation import check_size

FORMAT = 3

_KEYS = ("format", "name", "budget", "capacities", "clients", "requirements", "effects")
_REQUIREMENT_KEYS = ("id", "name", "effort", "satisfaction", "values", "uses", *LINKS)


def format_of(problem: Problem) -> int:
    """The oldest format that holds the problem. Effects came with format 2, and uses with 3."""
    if problem.resources:
        return 3
    return 2 if problem.effects else 1


def from_document(document: object) -> Problem:
    """The problem in a parsed JSON file."""
    if not isinstance(document, Mapping):
        raise ProblemError('this JSON is no problem file: it must be an object with "requirements"')
    if document.get("kind") == "plan":
        raise ProblemError("this is a saved plan; give the problem that it was chosen from")
    check_version(document.get("format", FORMAT), FORMAT)
    faults = unknown_keys(document, _KEYS, "top level")
    if "requirements" not in document:
        refuse(['this JSON is no problem file: it has no "requirements"', *faults[:5]])
    clients = _entries(document, "clients", ("id", "weight"), ("id",), faults)
    requirements = _entries(document, "requirements", _REQUIREMENT_KEYS, ("id", "effort"), faults)
    effects = _entries(document, "effects", ("when", *OBJECTIVES), ("when",), faults)
    refuse(faults)
    return Problem(
        (Requirement(**_stated(r)) for r in requirements),
        (Client(**client) for client in clients),
        budget=document.get("budget"),
        name=document.get("name") or "",
        effects=[Effect(**_stated(effect)) for effect in effects],
        capacities=document.get("capacities"),
    )


def to_document(problem: Problem) -> dict[str, Any]:
    """The problem as plain data, ready for JSON."""
    document: dict[str, Any] = {"format": format_of(problem), "name": problem.name}
    if problem.stated_budget is not None:
        document["budget"] = problem.stated_budget
    if problem.capacities:
        document["capacities"] = dict(problem.stated_capacities)
    if problem.clients:
        document["clients"] = [{"id": c.id, "weight": c.weight} for c in problem.clients]
    document["requirements"] = [_entry(r) for r in problem.requirements]
    if problem.effects:
        document["effects"] = [
            {"when": list(e.when)} | {f: change for f in OBJECTIVES if (change := getattr(e, f))}
            for e in problem.effects
        ]
    return document


def _stated(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if value is not None}


def _entry(requirement: Requirement) -> dict[str, Any]:
    entry: dict[str, Any] = {"id": requirement.id}
    if requirement.name:
        entry["name"] = requirement.name
    entry["effort"] = requirement.effort
    if requirement.values:
        entry["values"] = dict(requirement.values)
    else:
        entry["satisfaction"] = requirement.satisfaction
    if requirement.uses:
        entry["uses"] = dict(requirement.uses)
    return entry | {link: list(ids) for link in LINKS if (ids := getattr(requirement, link))}


def _entries(
    document: Mapping[str, Any],
    key: str,
    known: tuple[str, ...],
    needed: tuple[str, ...],
    faults: list[str],
) -> list[Any]:
    entries = [] if document.get(key) is None else document[key]
    if not isinstance(entries, list):
        faults.append(f'"{key}" must be a list of objects')
        return []
    if key == "requirements":
        check_size(len(entries))
    for position, entry in enumerate(entries, 1):
        place = f"{key[:-1]} {position}"
        if not isinstance(entry, Mapping):
            faults.append(f"{place} must be an object, not {entry!r:.40}")
            continue
        place += f" ({entry['id']!r})" if "id" in entry else ""
        faults += unknown_keys(entry, known, place)
        faults += [f'{place} has no "{field}"' for field in needed if entry.get(field) is None]
    return entries
