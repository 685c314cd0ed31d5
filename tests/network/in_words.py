"""Read a CPT in words as a person would, and check it against the model's full table."""

import re

import pytest

from nrp_pgm.network import Clusters


def paths(lines):
    """(words, chance) for each leaf of an indented tree, from (depth, words, chance if any, …)."""
    path, found = [], []
    for depth, words, *figures in lines:
        path[depth:] = [words]
        if figures and figures[0]:
            found.append((", ".join(path), float(figures[0].lstrip("<>"))))
    return found


def meaning(phrase):
    """A variable, and the states that some words allow it."""
    if band := re.fullmatch(r"band (\d+ )?near effort (\S+)", phrase):
        return "band", [(band[1] or band[2]).strip()]
    if " = " in phrase:
        name, states = phrase.split(" = ")
        return name, states.split(" or ")
    name, word = phrase.rsplit(" ", 1)
    return name.removesuffix("*"), [{"in": "1", "true": "1", "out": "0", "false": "0"}[word]]


def clauses(words):
    """All must hold. A clause holds if one of its (variable, states) does."""
    parts = (part.removeprefix("otherwise: ") for part in words.split(", ") if part != "always")
    return [
        list(map(meaning, re.split(r" or (?=\S+ (?:in|out|true|false|=)(?: |$))", p)))
        for p in parts
    ]


def table_rows(model, name):
    """The states of the parents, with each indicator as its node; and the chance of each state."""
    if isinstance(model, Clusters) and name != "band":  # whose one table has hidden copies
        for effort, cluster in zip(model.bands(), model.models, strict=True):
            for given, chances in table_rows(cluster, name):
                yield given | {"band": str(effort)}, chances
        return
    cpt, graph = model.cpt(name), model.graph
    parents = [column for column in cpt.columns if not column.startswith("P(")]
    states = [column.rpartition("=")[2][:-1] for column in cpt.columns[len(parents) :]]
    for row in cpt.itertuples(index=False):
        given = {p: str(s).removesuffix(".0") for p, s in zip(parents, row, strict=False)}
        for node, indicator in graph.indicators.items():
            if indicator in given:
                given[graph.nodes[node]] = str(1 - int(given[indicator]))
        yield given, dict(zip(states, row[len(parents) :], strict=True))


def assert_gives_the_cpt(rows, model, name, error=0, bands=None):
    """In every row of the table, or of some of its `bands`, the first words that fit are right."""
    read, checked = [(clauses(words), chance) for words, chance in rows], 0
    for given, chances in table_rows(model, name):
        if bands and given.get("band", bands[0]) not in bands:
            continue
        is_binary = list(chances) == ["0", "1"] and name != "band"
        for state in ["1"] if is_binary else chances:
            known = given | {name: state.removesuffix(".0")}
            fitting = (
                chance
                for all_of, chance in read
                if all(any(known[v] in states for v, states in one_of) for one_of in all_of)
            )
            near = error * (2 if min(chances[state], 1 - chances[state]) < error else 1)
            assert abs(next(fitting) - chances[state]) <= near, (name, known)
            checked += 1
    assert checked


def assert_sum_is_right(text, model, name):
    """It has the model's counts, adds up, and gives the model's θ. Returns its m."""
    found = re.search(r"\((\S+) \+ (\S+) × [<>]?(\S+)\) / \((\S+) \+ \2\) = [<>]?([\d.]+)", text)
    chosen, m, prior, opened, theta = map(float, found.groups())
    columns, j = model.columns(), model.graph.index(name)
    assert (chosen, opened) == (columns["chosen"][j], columns["open"][j])
    assert (chosen + m * prior) / (opened + m) == pytest.approx(theta, abs=1.1e-4)
    assert theta == pytest.approx(model.theta[j], abs=1e-4)
    return m
