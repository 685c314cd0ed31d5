"""The forms in which users may give releases."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nrp_pgm.front.packed import PackedRows
from nrp_pgm.problem import Graph, ProblemError
from nrp_pgm.problem.errors import listing
from nrp_pgm.problem.graph import Releases


def as_rows(given: Any) -> Releases:
    """The one kind of array that kernels take, so that none is compiled twice."""
    rows = np.asarray(given, dtype=np.bool_, order="C")
    return rows if rows.flags.writeable else rows.copy()


def as_releases(graph: Graph, given: Any) -> Releases:
    """An array with a column for each node, from such an array, a DataFrame with the nodes as its
    columns, sets of ids, a `Population` or a `Front`."""
    given = given if hasattr(given, "columns") else getattr(given, "releases", given)
    if hasattr(given, "columns"):
        if missing := [name for name in graph.nodes if name not in given.columns]:
            raise ProblemError(f"the DataFrame has no column for {listing(missing)}")
        given = given[list(graph.nodes)].to_numpy()
    if isinstance(given, PackedRows):
        given = np.asarray(given)
    if not isinstance(given, np.ndarray):
        if not isinstance(given, Iterable) or isinstance(given, str):
            raise ProblemError(f"expected releases, not {given!r:.60}")
        rows = [_row(graph, release, number) for number, release in enumerate(given)]
        given = np.array(rows).reshape(len(rows), len(graph))
    if given.dtype != np.bool_ and not ((given == 0) | (given == 1)).all():
        raise ProblemError("releases must hold only zeros and ones")
    if given.shape[1:] != (len(graph),):
        raise ProblemError(
            f"releases need a column for each of the {len(graph)} nodes of the graph, "
            f"but have shape {given.shape}"
        )
    return as_rows(given)


def rows_and_wholeness(graph: Graph, given: Any) -> tuple[Releases, NDArray[np.bool_]]:
    """The same, but sets of ids may hold just a part of a merged node. Also says which do not."""
    given = given if hasattr(given, "columns") else getattr(given, "releases", given)
    if hasattr(given, "shape") or isinstance(given, str) or not isinstance(given, Iterable):
        rows = as_releases(graph, given)
        return rows, np.ones(len(rows), dtype=np.bool_)
    releases = list(given)
    is_whole = np.ones(len(releases), dtype=np.bool_)
    groups = [frozenset(ids) for ids in graph.members if len(ids) > 1]
    for number, release in enumerate(releases):
        if isinstance(release, Collection):
            parted = [ids for ids in groups if 0 < len(ids.intersection(release)) < len(ids)]
            if parted:
                releases[number], is_whole[number] = frozenset(release).union(*parted), False
    return as_releases(graph, releases), is_whole


def rows_of(graph: Graph, given: Any) -> Releases:
    """The same, but an array, or a DataFrame with other headings, is taken as it stands."""
    by_position = hasattr(given, "columns") and not set(graph.nodes) <= set(given.columns)
    if isinstance(given, np.ndarray) or by_position:
        return as_rows(given)
    return as_releases(graph, given)


def _row(graph: Graph, release: Any, number: int) -> Any:
    if isinstance(release, str) or not isinstance(release, Collection):
        raise ProblemError(f"release {number} must be a set of ids, not {release!r:.60}")
    if not all(isinstance(item, str) for item in release):
        if len(release) != len(graph) or isinstance(release, set | frozenset):
            raise ProblemError(
                f"release {number} must be ids as text, or {len(graph)} zeros and ones"
            )
        return np.asarray(release)
    ids, row = set(release), np.zeros(len(graph), dtype=np.bool_)
    for id in sorted(ids):
        node = graph.index(id)
        row[node] = True
        left_out = [other for other in graph.members[node] if other not in ids]
        if left_out and id in graph.node_of:
            raise ProblemError(
                f"release {number} breaks a combination: {id!r} goes together with "
                f"{left_out[0]!r}, which is missing"
            )
    return row
