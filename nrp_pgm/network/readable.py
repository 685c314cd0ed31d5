"""CPTs in words, for the inspector's page, `inspect` and `model.cpt` alike."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nrp_pgm.inference.tables import Probabilities, Table
from nrp_pgm.network.arcs import is_learned
from nrp_pgm.problem import Graph

if TYPE_CHECKING:
    import pandas as pd

RowCounts = tuple[Any, Any]  # `chosen` and `open` of one node, each with an entry for each row

# The ways in which one parent closes a gate: its state, and the chance that then follows.
_PULLS_IN, _IS_MISSING, _BLOCKS = (1, 1.0), (0, 0.0), (1, 0.0)


class Row(NamedTuple):
    """Rows whose `when` starts alike are the branches of a tree."""

    when: tuple[str, ...]
    chance: float
    counts: tuple[float, ...] = ()  # `chosen` and `open`, if they are known


@dataclass(frozen=True)
class ReadableCpt:
    """A CPT with the rows that matter. The first row that fits the parents gives the chance."""

    headings: tuple[str, str]  # of the chances, and of the words
    behind_gate: tuple[Row, ...]
    gate: tuple[str, ...] = ()  # what holds in all those rows, as one text, if anything does
    closed: tuple[Row, ...] = ()  # all the other rows, folded
    notes: tuple[str, ...] = ()

    @property
    def rows(self) -> list[Row]:
        opened = [
            Row(self.gate + when or ("always",), chance, counts)
            for when, chance, counts in self.behind_gate
        ]
        return [*opened, *self.closed]

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        chance, when = self.headings
        records = [
            {chance: row.chance, when: ", ".join(row.when)}
            | dict(zip(("chosen", "open"), row.counts, strict=False))
            for row in self.rows
        ]
        return pd.DataFrame(records)


class ReadableCpts:
    """Those of one model, by variable. Each is put in words when it is asked for.

    Args:
        graph: The model's.
        tables: Parents first.
        counts: Those behind each node's open gate, if the model keeps any.
        band: The variable that picks a band, if there is one.
        bands: The weight of each of its states, by name.

    Attributes:
        kinds: Of each variable but the band: "node", "indicator", "effect", "logic" (a fixed
            function, such as a link in a chain of ANDs) or "hidden".
        parents: Those of the same variables, without the band.
        glossary: By variable, what to tell the reader of any CPT in which it has a part.
    """

    def __init__(
        self,
        graph: Graph,
        tables: Sequence[Table],
        counts: Sequence[RowCounts] = (),
        band: str | None = None,
        bands: Mapping[str, float] | None = None,
    ) -> None:
        self.graph, self.band, self.bands = graph, band, bands or {}
        self._tables = {table.variable: table for table in tables}
        self._counts = dict(zip(graph.nodes, counts, strict=False))
        self._node = {name: node for node, name in enumerate(graph.nodes)}
        self._indicated = {name: node for node, name in graph.indicators.items()}
        named = dict.fromkeys(graph.nodes, "node") | dict.fromkeys(self._indicated, "indicator")
        named |= {effect.name: "effect" for effect in graph.effects}
        tables = [table for table in tables if table.variable != band]
        self.kinds = {t.variable: named.get(t.variable) or _unnamed(t) for t in tables}
        self.parents = {t.variable: tuple(p for p in t.parents if p != band) for t in tables}
        self.glossary: dict[str, str] = {}

    def of(self, name: str) -> ReadableCpt:
        """The CPT of a variable, or of the node that holds a requirement."""
        if name == self.band:
            return band_cpt(self.bands)
        if name not in self.kinds:
            name = self.graph.nodes[self.graph.index(name)]
        return self._of_variable(name)

    def _of_variable(self, name: str) -> ReadableCpt:
        table = self._tables[name]
        return self._binary(table) if table.states == (0, 1) else self._many_states(table)

    def _binary(self, table: Table) -> ReadableCpt:
        """Take the parents that close the gate out of the table, and list what is left."""
        name, parents, ones = table.variable, table.parents, table.values[1]
        gate, closed = list[str](), []
        for way in (_PULLS_IN, _IS_MISSING, _BLOCKS):
            state, chance = way
            closing = [
                parent
                for axis, parent in enumerate(parents)
                if self._may_close(parent, name, way) and (ones.take(state, axis) == chance).all()
            ]
            if closing:
                gate += [self._state(parent, 1 - state) for parent in closing]
                reasons = " or ".join(self._state(parent, state) for parent in closing)
                closed.append(Row((f"otherwise: {reasons}",), chance))
                ones = ones[*(1 - state if p in closing else slice(None) for p in parents)]
                parents = tuple(parent for parent in parents if parent not in closing)
        heading = "P(in)" if name in self._node else f"P({self._state(name, 1)})"
        rows = tuple(self._behind_gate(name, parents, ones))
        return ReadableCpt((heading, "when"), rows, _as_one(gate), tuple(closed), self._notes(name))

    def _behind_gate(self, name: str, parents: Sequence[str], ones: Probabilities) -> list[Row]:
        chosen, opened = self._counts.get(name, ((), ()))
        is_counted = len(opened) == ones.size and not np.isnan([chosen, opened]).any()
        branches = self._branches(name, parents, ones.tolist(), merge=not is_counted)
        return [
            Row(when, chance, (float(chosen[at]), float(opened[at])) if is_counted else ())
            for at, (when, chance) in enumerate(branches)
        ]

    def _many_states(self, table: Table) -> ReadableCpt:
        """A row for each state, so that no table is wide."""
        name, cells = table.variable, np.moveaxis(table.values, 0, -1).tolist()
        rows = tuple(
            Row((*when, self._state(name, state)), chance)
            for when, chances in self._branches(name, table.parents, cells, merge=True)
            for state, chance in enumerate(chances)
        )
        return ReadableCpt(("chance", "state"), rows, notes=self._notes(name))

    def _branches(
        self, child: str, parents: Sequence[str], cells: Any, merge: bool
    ) -> Iterator[tuple[tuple[str, ...], Any]]:
        """The words and the cell of each row of some nested lists. The band comes first, alone."""

        def walk(depth: int, part: Any, band: tuple[str, ...], words: list[str]) -> Iterator[Any]:
            if depth == len(parents):
                yield band + _as_one(words), part
                return
            parent = parents[depth]
            alike: dict[int, list[int]] = {}  # the states with the same rows, by the first of them
            for state, own in enumerate(part):
                alike.setdefault(part.index(own) if merge else state, []).append(state)
            if len(alike) == 1:
                yield from walk(depth + 1, part[0], band, words)
            elif parent == self.band:
                for name, own in zip(self.bands, part, strict=True):
                    yield from walk(depth + 1, own, (name,), words)
            else:
                for first, states in alike.items():
                    condition = self._condition(parent, child, *states)
                    yield from walk(depth + 1, part[first], band, [*words, condition])

        return walk(0, cells, (), [])

    def _may_close(self, parent: str, child: str, way: tuple[int, float]) -> bool:
        """A θ of just 0 or 1 must not be taken for a gate."""
        if parent == self.band or self._tables[parent].states != (0, 1):
            return False
        if self._is_learned(parent, child):
            return False
        required = self.graph.parents[self._node[child]] if child in self._node else ()
        is_needed = parent in self._indicated or self._node.get(parent) in required
        return way == _IS_MISSING or not is_needed

    def _is_learned(self, parent: str, child: str) -> bool:
        are_nodes = parent in self._node and child in self._node
        return are_nodes and is_learned(self.graph, self._node[parent], self._node[child])

    def _condition(self, parent: str, child: str, *states: int) -> str:
        return self._state(parent, *states, mark="*" if self._is_learned(parent, child) else "")

    def _state(self, name: str, *states: int, mark: str = "") -> str:
        """That a variable is in a state, or in one of several."""
        own, kind = self._tables[name].states, self.kinds[name]
        if kind == "indicator":
            return self._state(self.graph.nodes[self._indicated[name]], 1 - states[0])
        if kind == "hidden" or own != (0, 1):
            return f"{name} = {' or '.join(str(own[state]) for state in states)}"
        words = ("false", "true") if kind == "logic" else ("out", "in")
        return f"{name}{mark} {words[states[0]]}"

    def _notes(self, name: str) -> tuple[str, ...]:
        parents = self.parents[name]
        notes = [self.glossary[part] for part in (name, *parents) if part in self.glossary]
        if any(self._is_learned(parent, name) for parent in parents):
            notes.append("A parent with a * was learned.")
        for parent in parents:
            if self.kinds[parent] == "logic":
                notes += self._definition(self._tables[parent])
            is_evidence = parent in self._indicated and not self.parents[parent]
            if is_evidence and self._indicated[parent] > self._node.get(name, len(self.graph)):
                rival = self.graph.nodes[self._indicated[parent]]
                notes.append(f"{rival} is drawn after {name}, so in sampling it counts as out.")
        return tuple(notes)

    def _definition(self, table: Table) -> list[str]:
        """Of a logic variable, if it is an OR or an AND."""
        names = (table.variable, *table.parents)
        if self.band in names or any(self._tables[name].states != (0, 1) for name in names):
            return []
        false, true = table.values.reshape(2, -1)
        is_or, is_and = false[0] == false.sum() == 1, true[-1] == true.sum() == 1
        causes = (" or " if is_or else ", ").join(self._state(p, 1) for p in table.parents)
        return [f"{table.variable} true means: {causes}."] if is_or or is_and else []


def band_cpt(weights: Mapping[str, float]) -> ReadableCpt:
    """From the weight of each band, by its name."""
    rows = tuple(Row((name,), weight) for name, weight in weights.items())
    return ReadableCpt(("weight", "band"), rows)


def _as_one(conditions: Sequence[str]) -> tuple[str, ...]:
    return (", ".join(conditions),) if conditions else ()


def _unnamed(table: Table) -> str:
    """The kind of a variable that the graph does not know."""
    is_function = table.parents and np.count_nonzero(table.values) == table.values[0].size
    return "logic" if is_function else "hidden"
