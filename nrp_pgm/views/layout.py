"""Places for the boxes of a diagram: in layers, or on a grid where layers would not fit."""

import math
from collections.abc import Mapping

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

Position = tuple[float, float]  # column and row

GRID_ROW = 1.6  # rows from one box of a grid to the next, which leaves room for an arrow


def in_layers(layers: list[int], links: list[tuple[int, int]], aspect: float) -> list[Position]:
    """Lay out each component, then drop the largest first into the lowest place that it fits.

    `aspect` is the wanted number of rows for each column.
    """
    graph = nx.empty_graph(len(layers))
    graph.add_edges_from(links)
    components = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    shapes = [_component(graph, layers, nodes) for nodes in components]
    sizes = [[max(p[axis] for p in shape.values()) + 1 for axis in (0, 1)] for shape in shapes]
    area = sum(width * height for width, height in sizes)
    columns = max(round(math.sqrt(area / aspect)), *(int(width) for width, _ in sizes))
    filled = [0.0] * columns
    positions: dict[int, Position] = {}
    for shape, (width, height) in zip(shapes, sizes, strict=True):
        span = int(width)
        top, left = min((max(filled[c : c + span]), c) for c in range(columns - span + 1))
        gap = 0.4 if len(shape) > 1 else 0
        filled[left : left + span] = [top + height + gap] * span
        positions |= {node: (left + x, top + y) for node, (x, y) in shape.items()}
    return [positions[node] for node in range(len(layers))]


def _component(graph: nx.Graph, layers: list[int], nodes: list[int]) -> dict[int, Position]:
    """Sweep to and fro, moving each node towards the mean row of its neighbours."""
    first = min(layers[node] for node in nodes)
    columns: dict[int, list[int]] = {}
    for node in nx.dfs_preorder_nodes(graph, nodes[0]):
        columns.setdefault(layers[node] - first, []).append(node)
    row = {node: float(i) for column in columns.values() for i, node in enumerate(column)}
    height = max(map(len, columns.values()))
    for sweep in range(9):
        for _, column in sorted(columns.items(), reverse=sweep % 2 == 1):
            wanted = {
                n: sum(row[o] for o in graph[n]) / len(graph[n]) if graph[n] else 0 for n in column
            }
            column.sort(key=wanted.__getitem__)
            rows = _spread([wanted[node] for node in column], height)
            row.update(zip(column, rows, strict=True))
    return {node: (layers[node] - first, row[node]) for node in nodes}


def _spread(wanted: list[float], height: int) -> list[float]:
    """The rows nearest to those wanted that keep their order, one apart and within the height."""
    offsets = isotonic_regression(np.subtract(wanted, range(len(wanted)))).x.tolist()
    return [min(max(offset, 0), height - len(wanted)) + i for i, offset in enumerate(offsets)]


def on_a_grid(size: int, pull: Mapping[tuple[int, int], float], aspect: float) -> list[Position]:
    """Snake through the grid depth first, then swap boxes while that shortens the links.

    `pull` says how much the length of each link counts.
    """
    columns = max(1, round(math.sqrt(1.1 * size * GRID_ROW / aspect)))
    count = math.ceil(1.1 * size / columns) * columns  # the spare places hold boxes without links
    row, column = np.divmod(np.arange(count), columns)
    places = np.column_stack([np.where(row % 2, columns - 1 - column, column), row * GRID_ROW])
    apart = np.abs(places[:, None] - places) / (1, 2.5)  # a box is wider than it is high
    distance = np.hypot(*apart.T) ** 1.5
    distance += 2 * ((apart == 0).any(axis=2) & (distance > 1))  # a link would pass through a box

    weight, graph = np.zeros((count, count)), nx.empty_graph(count)
    for (a, b), strength in pull.items():
        weight[a, b] = weight[b, a] = weight[a, b] + strength
        graph.add_edge(a, b, weight=weight[a, b])
    at = np.argsort(list(nx.dfs_preorder_nodes(nx.maximum_spanning_tree(graph))))
    cost = weight @ distance[at]  # of each box in each place
    boxes, rng = np.arange(count), np.random.default_rng(0)
    for noise in np.r_[np.linspace(0.4, 0, 60), np.zeros(5)]:  # noise gets it out of dead ends
        for a in range(size):
            change = cost[a, at] + cost[:, at[a]] - cost[a, at[a]] - cost[boxes, at]
            change += 2 * weight[a] * distance[at[a], at] + 1e-9 * (boxes != a)
            if (b := (change - noise * rng.gumbel(size=count)).argmin()) != a:
                moved = np.flatnonzero(shift := weight[a] - weight[b])
                cost[moved] += np.outer(shift[moved], distance[at[b]] - distance[at[a]])
                at[[a, b]] = at[[b, a]]
    chosen = places[at[:size]]
    return [(x, y) for x, y in (chosen - chosen.min(axis=0)).tolist()]
