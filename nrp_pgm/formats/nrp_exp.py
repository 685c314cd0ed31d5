"""The JSON files of the NRP-Exp framework.

It takes the weighted mean of a list of scores, where we take the weighted sum. So whatever it
states in mean units is multiplied by the summed weights, and its fronts keep their releases.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from nrp_pgm.formats.files import naming, placing
from nrp_pgm.problem import Client, Effect, Problem, ProblemError, Requirement
from nrp_pgm.problem.errors import listing, refuse, suggestion, unknown
from nrp_pgm.problem.numbers import Exact, Number, amount, exact, plain
from nrp_pgm.problem.validation import check_size

_ATTRIBUTES = {"effort": ("effort", "cost"), "satisfaction": ("satisfaction", "value")}
_RELATIONS = {  # the link, the key of the requirement that has it, and the key of the other
    "precedences": ("requires", "req2", "req1"),
    "couplings": ("together_with", "req1", "req2"),
    "exclusions": ("excludes", "req1", "req2"),
}
_OTHER_KEYS = {"from": "req1", "to": "req2"}  # of a precedence
_KEYS = ("name", "num_requirements", "attribute_definitions", "requirements", "relationships")


def is_nrp_exp(document: object) -> bool:
    if not isinstance(document, dict) or not isinstance(rows := document.get("requirements"), list):
        return False
    return any(
        isinstance(row, dict) and "attributes" in row and "effort" not in row for row in rows
    )


def read_nrp_exp(document: dict[str, Any], chosen: Mapping[str, Any]) -> Problem:
    """`chosen` may name the attributes that are the effort and the satisfaction."""
    rows = _objects(document, "requirements", "id", "attributes")
    check_size(len(rows))
    if (stated := document.get("num_requirements", len(rows))) != len(rows):
        raise ProblemError(f"num_requirements is {stated!r:.40}, but {len(rows)} are listed")
    for role in chosen:
        if role not in _ATTRIBUTES:
            raise unknown("role of an attribute", role, _ATTRIBUTES)
    present = list(dict.fromkeys(name for row in rows for name in _object(row, "attributes")))
    effort, satisfaction = attributes = [
        _Attribute(document, rows, objective, _choose(objective, present, chosen))
        for objective in _ATTRIBUTES
    ]
    links = _links(document, [str(row["id"]) for row in rows])
    requirements = []
    for row in rows:
        with naming(f"requirement {row['id']!r}"):
            values = satisfaction.scores(row) if satisfaction.weights else None
            requirements.append(
                Requirement(
                    row["id"],
                    effort.total(row),
                    None if values else satisfaction.total(row),
                    values=values,
                    name=row.get("name") or row.get("description") or "",
                    **links[str(row["id"])],
                )
            )
    stated_effects = _value_dependencies(document)
    effects = {}
    for place, entry in stated_effects.items():
        with naming(place):
            if entry["attribute"] not in present:
                raise unknown("attribute", entry["attribute"], present)
            changes = {
                a.objective: a.change(entry) for a in attributes if a.name == entry["attribute"]
            }
            if changes:
                effects[place] = Effect(entry["reqs"], **changes)

    notes = [f"NRP-Exp format: {effort}, and {satisfaction}."]
    if unused := list(_unused(document, present, attributes, len(stated_effects) - len(effects))):
        notes.append(f"Not used: {listing(unused, 20)}.")
    clients = [Client(*pair) for pair in satisfaction.weights.items()]
    name = document.get("name") or ""
    with placing(list(effects)):
        return Problem(requirements, clients, name=name, notes=notes, effects=effects.values())


class _Attribute:
    """The attribute that gives an objective: numbers, or lists with a score for each evaluator."""

    def __init__(
        self, document: dict[str, Any], rows: list[Any], objective: str, name: str
    ) -> None:
        self.objective, self.name = objective, name
        self.definition = _object(_object(document, "attribute_definitions"), name)
        self.group = ""
        self.weights: dict[str, Number] = {}
        if any(isinstance(_object(row, "attributes").get(name), list) for row in rows):
            self.group = str(self.definition.get("evaluator_group") or "stakeholders")
            members = _objects(document, self.group, "id")
            self.weights = {
                str(m["id"]): amount(m.get("weight", 1), f"the weight of {m['id']!r}")
                for m in members
            }
            if not members or len(self.weights) < len(members):
                raise ProblemError(f"{name!r} has lists, so {self.group!r} needs distinct ids")
        self.unit: Exact = sum(map(exact, self.weights.values())) if self.weights else 1

    def __str__(self) -> str:
        summed = f", as a weighted sum over the {self.group}" if self.group else ""
        return f"the {self.objective} is {self.name!r}{summed}"

    def scores(self, row: dict[str, Any]) -> dict[str, Number]:
        """One number among lists is everybody's score."""
        given = _object(row, "attributes").get(self.name)
        scores = given if isinstance(given, list) else [given] * len(self.weights)
        if len(scores) != len(self.weights):
            raise ProblemError(
                f"{self.name!r} has {len(scores)} scores for {len(self.weights)} {self.group}"
            )
        return {id: amount(s, repr(self.name)) for id, s in zip(self.weights, scores, strict=True)}

    def total(self, row: dict[str, Any]) -> Number:
        if not self.weights:
            return amount(_object(row, "attributes").get(self.name), repr(self.name))
        return plain(sum(exact(self.weights[id]) * exact(s) for id, s in self.scores(row).items()))

    def change(self, entry: dict[str, Any]) -> Number | str:
        kind, given = entry.get("effect"), entry["factor"]
        if kind not in ("delta", "multiplier"):
            raise unknown("effect", kind, ("delta", "multiplier"))
        falls = type(given) in (int, float) and given < 0
        size = exact(amount(-given if falls else given, "the factor"))
        factor = -size if falls else size
        return plain(factor * self.unit) if kind == "delta" else f"{plain((factor - 1) * 100):+}%"


def _choose(objective: str, present: list[str], chosen: Mapping[str, Any]) -> str:
    for name in chosen.get(objective, _ATTRIBUTES[objective]):
        if name in present:
            return str(name)
    raise ProblemError(
        f"no attribute holds the {objective}. Name it with --column {objective}=ATTRIBUTE; "
        f"the attributes are {listing(present, 20) or 'none'}"
    )


def _links(document: dict[str, Any], ids: list[str]) -> dict[str, dict[str, Any]]:
    links: dict[str, dict[str, Any]] = {id: defaultdict(list) for id in ids}
    relationships = dict(_object(document, "relationships"))
    relationships["precedences"] = [
        entry | {ours: entry[key] for key, ours in _OTHER_KEYS.items() if key in entry}
        for entry in _objects(relationships, "precedences")
    ]
    faults: list[str] = []
    for kind, (link, owner, other) in _RELATIONS.items():
        for position, entry in enumerate(_objects(relationships, kind, owner, other), 1):
            pair = str(entry[owner]), str(entry[other])
            if stranger := [id for id in pair if id not in links]:
                hint = suggestion(stranger[0], links) if len(faults) < 10 else ""
                place = f"{kind}, entry {position}"
                faults.append(f"{place}: unknown requirement {stranger[0]!r}{hint}")
            else:
                links[pair[0]][link].append(pair[1])
    refuse(faults)
    return links


def _value_dependencies(document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each by its place. The framework's exporter writes them twice, and they count once."""
    top, nested = (
        _objects(parent, "value_dependencies", "attribute", "reqs", "factor")
        for parent in (document, _object(document, "relationships"))
    )

    def meaning(entry: dict[str, Any]) -> str:
        reqs, factor = entry["reqs"], entry["factor"]
        when = sorted(map(str, reqs)) if isinstance(reqs, list) else reqs
        size = str(factor).removesuffix(".0")
        return repr((when, entry["attribute"], entry.get("effect"), size))

    entries = {f"value_dependencies, entry {k}": entry for k, entry in enumerate(top, 1)}
    at_top = set(map(meaning, top))
    for position, entry in enumerate(nested, 1):
        if meaning(entry) not in at_top:
            entries[f"relationships, value_dependencies, entry {position}"] = entry
    return entries


def _unused(
    document: dict[str, Any], present: list[str], attributes: list[_Attribute], effects: int
) -> Iterator[str]:
    names = [attribute.name for attribute in attributes]
    yield from (f"the attribute {name!r}" for name in present if name not in names)
    if effects:
        yield f"{effects} of the value_dependencies, on other attributes"
    for attribute in attributes:
        for rule, given in attribute.definition.items():
            if rule.endswith("_rule") and given not in ("sum", "weighted_mean", "weighted_sum"):
                yield f"the {rule} {given!r} of {attribute.name!r}, which is summed"
    used = {*_KEYS, "value_dependencies", *(attribute.group for attribute in attributes)}
    yield from (repr(key) for key, value in document.items() if value and key not in used)
    for kind, entries in _object(document, "relationships").items():
        if entries and kind not in (*_RELATIONS, "value_dependencies"):
            yield f"the relationships {kind!r}"


def _object(parent: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(value := parent.get(key) or {}, dict):
        raise ProblemError(f'"{key}" must be an object, not {value!r:.40}')
    return value


def _objects(parent: dict[str, Any], key: str, *needed: str) -> list[dict[str, Any]]:
    if not isinstance(entries := parent.get(key) or [], list):
        raise ProblemError(f'"{key}" must be a list of objects, not {entries!r:.40}')
    shape = f"an object with {listing(needed)}" if needed else "an object"
    faults = []
    for position, entry in enumerate(entries, 1):
        if not isinstance(entry, dict) or any(entry.get(field) is None for field in needed):
            faults.append(f"{key}, entry {position} must be {shape}, not {entry!r:.60}")
    refuse(faults)
    return entries
