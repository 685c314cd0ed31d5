"""A model inside a saved run. Ours are kept compactly, and any other as its tables or samples."""

from collections.abc import Callable
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from nrp_pgm.formats.arrays import from_text, to_text
from nrp_pgm.formats.run_algorithms import KINDS, Entry
from nrp_pgm.network import (
    AugmentedNetwork,
    BandedNetwork,
    ChildrenFirstNetwork,
    Clusters,
    DecisionTreeNetwork,
    GivenEffort,
    MarkovNetwork,
    Mixture,
    Model,
    Network,
    PullNetwork,
    Table,
    TableNetwork,
    TreeNetwork,
)
from nrp_pgm.network.decision_trees import nested
from nrp_pgm.network.drawn import KeptDraws
from nrp_pgm.network.mixture.groups import Groups
from nrp_pgm.network.mixture.theta import BandTheta
from nrp_pgm.network.network import check_probabilities
from nrp_pgm.network.tables import FORMS, MOST_PARENTS
from nrp_pgm.problem import Graph, Problem, ProblemError
from nrp_pgm.problem.numbers import amount, whole

_SINCE_FORMAT_5 = ("markov", "decision-trees", "draws", "given-effort", "clusters", *KINDS)

# The arrays of a mixture, each with its type
_THETA = {"drawn": "<i4", "likely": "u1", "lowest": "<f8", "highest": "<f8"}
_THETA |= {"starts": "<i8", "node": "<i4", "value": "<f8"}
_GROUPS = {"probability": "<f8", "starts": "<i8", "node": "<i4", "state": "u1"}


def can_hold(model: Model) -> bool:
    """Whether an entry can hold the whole of it."""
    return type(model) in (*_WRITERS, GivenEffort) or model.has_tables


def model_entry(model: Model, problem: Problem) -> Entry:
    """A subclass is not its base, so it is kept as its tables, which need no class to open."""
    if type(model) is GivenEffort:
        given = {"low": model.low, "high": model.high, "stretches": model.stretches}
        return {"kind": "given-effort", "network": model_entry(model.network, problem)} | given
    if type(model) is Clusters:
        models = [model_entry(own, problem) for own in model.models]
        return {"kind": "clusters", "efforts": model.efforts.tolist(), "models": models}
    kind, write = _WRITERS.get(type(model), _WRITERS[TableNetwork])
    return {"kind": kind, "linked": model.graph is not problem.unlinked} | write(model)


def read_model(problem: Problem, entry: Entry) -> Model:
    if entry["kind"] == "given-effort":
        network = read_model(problem, entry["network"])
        return GivenEffort(network, entry["low"], entry["high"], entry["stretches"])
    if entry["kind"] == "clusters":
        return Clusters([read_model(problem, own) for own in entry["models"]], entry["efforts"])
    if entry["kind"] not in _READERS:
        raise ProblemError(f"unknown kind of model {entry['kind']!r}")
    return _READERS[entry["kind"]](problem.graph if entry["linked"] else problem.unlinked, entry)


def lists_in(model: Model) -> int:
    """The JSON lists that its tables take, if it is kept as those."""
    model = model.unconditioned()
    if type(model) is Clusters:
        return sum(2 + lists_in(own) for own in model.models)
    if type(model) is MarkovNetwork:
        return len(model.factors)
    if type(model) in _WRITERS and type(model) is not TableNetwork:
        return 0
    return sum(len(model.checked_tables(form)) for form in FORMS)


def format_of(entry: Entry) -> int:
    """The oldest format that holds a model. The first had three kinds, each with its counts."""
    kind = entry["kind"]
    if kind in ("banded", "tree") or (kind == "network" and "open" in entry):
        return 1
    if kind in _SINCE_FORMAT_5 or "reordered" in entry:
        return 5
    return 3 if kind == "mixture" else 2


def _counts(model: Any) -> Entry:
    return {"chosen": to_text(model.chosen, "<i4"), "open": to_text(model.opened, "<i4")}


def _read_counts(entry: Entry, *shape: int) -> list[Any]:
    return [from_text(entry[key], "<i4", shape) for key in ("chosen", "open")]


def _network(model: Network) -> Entry:
    return {"theta": to_text(model.theta, "<f8")} | (_counts(model) if model.counted else {})


def _read_network(graph: Graph, entry: Entry) -> Network:
    counts = _read_counts(entry, len(graph)) if "open" in entry else []
    return Network(graph, from_text(entry["theta"], "<f8", (len(graph),)), *counts)


def _children_first(model: ChildrenFirstNetwork) -> Entry:
    return {"theta": to_text(model.theta, "<f8")} | _counts(model)


def _read_children_first(graph: Graph, entry: Entry) -> ChildrenFirstNetwork:
    check_probabilities(graph, theta := from_text(entry["theta"], "<f8", (len(graph),)))
    return ChildrenFirstNetwork(graph, theta, *_read_counts(entry, len(graph)))


def _banded(model: BandedNetwork) -> Entry:
    arrays = {"releases": to_text(model.packed, "u1"), "age": to_text(model.age, "<i4")}
    return {"m": float(model.m)} | arrays


def _read_banded(graph: Graph, entry: Entry, kind: type[BandedNetwork] = BandedNetwork) -> Model:
    packed = from_text(entry["releases"], "u1", (-1, (len(graph) + 7) // 8))
    age = from_text(entry["age"], "<i4", (len(packed),))
    return kind.of_packed(graph, packed, age, amount(entry["m"], "m"))


def _mixture(model: Mixture) -> Entry:
    theta, groups = model.arrays
    return {
        "weights": to_text(model.weights, "<f8"),
        "theta": {name: to_text(getattr(theta, name), kind) for name, kind in _THETA.items()},
        "groups": {name: to_text(getattr(groups, name), kind) for name, kind in _GROUPS.items()},
    }


def _read_mixture(graph: Graph, entry: Entry) -> Mixture:
    """A kernel trusts these arrays, so they come in by the same way as a user's."""
    weights = from_text(entry["weights"], "<f8", (-1,))
    bands = len(weights)
    theta = BandTheta(**{k: from_text(entry["theta"][k], t, (-1,)) for k, t in _THETA.items()})
    theta = theta._replace(likely=theta.likely.reshape(bands, (len(graph) + 7) // 8))
    groups = Groups(**{k: from_text(entry["groups"][k], t, (-1,)) for k, t in _GROUPS.items()})
    groups = groups._replace(probability=groups.probability.reshape(bands, -1))
    by_band = [groups.of_band(graph, band) for band in range(bands)]
    mixture = Mixture(graph, theta.rows(np.arange(bands), len(graph)), weights, by_band)
    mixture.centre_on(theta.likely)
    return mixture


def _tree(model: TreeNetwork) -> Entry:
    names = ("order", "parent", "chosen", "seen")
    return {"m": float(model.m)} | {name: to_text(getattr(model, name), "<i4") for name in names}


def _read_tree(graph: Graph, entry: Entry) -> TreeNetwork:
    n = len(graph)
    order, parent = (from_text(entry[k], "<i4", (n,)).astype(np.int64) for k in ("order", "parent"))
    chosen, seen = (from_text(entry[key], "<i4", (2, n)) for key in ("chosen", "seen"))
    rank = np.argsort(order)
    if (np.sort(order) != np.arange(n)).any() or ((parent >= 0) & (rank[parent] >= rank)).any():
        raise ProblemError("the stored tree is no tree")
    return TreeNetwork(graph, order, parent, chosen, seen, amount(entry["m"], "m"))


def _augmented(model: AugmentedNetwork) -> Entry:
    parents = {"k": model.extra.shape[1], "parents": to_text(model.extra, "<i4")}
    parents |= {} if model.keeps_the_order else {"reordered": True}
    return {"m": float(model.m)} | parents | _counts(model)


def _read_augmented(graph: Graph, entry: Entry) -> AugmentedNetwork:
    n, k = len(graph), min(whole(entry["k"], "k"), MOST_PARENTS)
    extra = from_text(entry["parents"], "<i4", (n, k)).astype(np.int64)
    chosen, opened = _read_counts(entry, n, 2**k)
    first_too_late = n if "reordered" in entry else np.arange(n)[:, None]
    if (extra >= first_too_late).any() or ((chosen < 0) | (chosen > opened)).any():
        raise ProblemError("the stored parents or counts are impossible")
    model = AugmentedNetwork(graph, extra, chosen, opened, amount(entry["m"], "m"))
    if not model.keeps_the_order:
        model.tables("generative")  # which refuses a cycle
    return model


def _draws(model: KeptDraws) -> Entry:
    return {"releases": to_text(model.packed, "u1")}


def _read_draws(graph: Graph, entry: Entry) -> KeptDraws:
    packed = from_text(entry["releases"], "u1", (-1, (len(graph) + 7) // 8))
    whole(len(packed), "the number of stored samples", 2)
    return KeptDraws(graph, packed)


def _decision_trees(model: DecisionTreeNetwork) -> Entry:
    return {"test": to_text(model.forest.test, "<i4"), "theta": to_text(model.forest.theta, "<f8")}


def _read_decision_trees(graph: Graph, entry: Entry) -> DecisionTreeNetwork:
    test = from_text(entry["test"], "<i4", (-1,))
    theta = from_text(entry["theta"], "<f8", test.shape)
    return DecisionTreeNetwork(graph, nested(graph, test, theta))


def _markov(model: MarkovNetwork) -> Entry:
    sizes = {
        n: k for names, values in model.factors for n, k in zip(names, values.shape, strict=True)
    }
    position = {name: at for at, name in enumerate(sizes)}
    values = np.concatenate([np.zeros(0), *(values.ravel() for _, values in model.factors)])
    return {
        "sweeps": model.sweeps,
        "states": sizes,
        "factors": [[position[name] for name in names] for names, _ in model.factors],
        "values": to_text(values, "<f8"),
    }


def _read_markov(graph: Graph, entry: Entry) -> MarkovNetwork:
    names, values, factors = list(entry["states"]), from_text(entry["values"], "<f8", (-1,)), []
    for scope in entry["factors"]:
        shape = [entry["states"][names[at]] for at in scope]
        own, values = np.split(values, [np.prod(shape)])
        factors.append(([names[at] for at in scope], own.reshape(shape)))
    return MarkovNetwork(graph, factors, entry["sweeps"])


def _tables(model: Model) -> Entry:
    plain = model if type(model) is TableNetwork else TableNetwork.of(model.graph, model)
    entry: Entry = {"columns": {str(k): _column(values) for k, values in model.columns().items()}}
    for form in FORMS if model.graph.indicators else ["generative"]:
        tables = plain.tables(form)
        position = {table.variable: at for at, table in enumerate(tables)}
        entry[form] = {
            "variables": list(position),
            "parents": [[position[parent] for parent in table.parents] for table in tables],
            "states": {t.variable: list(t.states) for t in tables if repr(t.states) != "(0, 1)"},
            "values": to_text(np.concatenate([table.values.ravel() for table in tables]), "<f8"),
        }
    return entry


def _column(values: Any) -> Entry:
    values = list(values)
    if all(isinstance(value, Real) for value in values):
        dtype = "<i8" if all(isinstance(value, Integral) for value in values) else "<f8"
        return {"type": dtype, "values": to_text(np.array(values), dtype)}
    return {"type": "text", "values": [None if value is None else str(value) for value in values]}


def _read_tables(graph: Graph, entry: Entry) -> TableNetwork:
    columns = {}
    for name, column in entry["columns"].items():
        is_text = column["type"] == "text" and name != "probability"
        if is_text and len(column["values"]) == len(graph):
            columns[name] = column["values"]
        else:
            dtype = "<i8" if column["type"] == "<i8" else "<f8"
            columns[name] = from_text(column["values"], dtype, (len(graph),))
    evidence = _read_form(entry["evidence"]) if "evidence" in entry else None
    return TableNetwork(graph, _read_form(entry["generative"]), evidence, columns)


def _read_form(form: Entry) -> list[Table]:
    names, values, tables = form["variables"], from_text(form["values"], "<f8", (-1,)), []
    states = [tuple(form["states"].get(name, (0, 1))) for name in names]
    for at, (name, parents) in enumerate(zip(names, form["parents"], strict=True)):
        shape = [len(states[variable]) for variable in (at, *parents)]
        own, values = np.split(values, [np.prod(shape)])
        tables.append(Table(name, tuple(names[p] for p in parents), own.reshape(shape), states[at]))
    return tables


_KINDS: dict[str, tuple[type, Callable[[Any], Entry], Callable[[Graph, Entry], Model]]] = {
    "network": (Network, _network, _read_network),
    "banded": (BandedNetwork, _banded, _read_banded),
    "pull": (PullNetwork, _banded, partial(_read_banded, kind=PullNetwork)),
    "mixture": (Mixture, _mixture, _read_mixture),
    "tree": (TreeNetwork, _tree, _read_tree),
    "augmented": (AugmentedNetwork, _augmented, _read_augmented),
    "children-first": (ChildrenFirstNetwork, _children_first, _read_children_first),
    "decision-trees": (DecisionTreeNetwork, _decision_trees, _read_decision_trees),
    "markov": (MarkovNetwork, _markov, _read_markov),
    "draws": (KeptDraws, _draws, _read_draws),
    "tables": (TableNetwork, _tables, _read_tables),
    **KINDS,
}
_WRITERS = {model: (kind, write) for kind, (model, write, _) in _KINDS.items()}
_READERS = {kind: read for kind, (_, _, read) in _KINDS.items()}
