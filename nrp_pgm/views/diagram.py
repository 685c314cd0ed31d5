"""The interaction graph laid out in layers, for the figures and the page alike."""

import math
from dataclasses import dataclass

import networkx as nx

from nrp_pgm.problem import Problem

Position = tuple[float, float]  # column and row

MOST_DRAWN = 400  # nodes; a larger graph is only a tangle
LONGEST_LABEL = 24  # characters


@dataclass(frozen=True)
class Diagram:
    """Requirements or nodes come first, in the order of their graph, and indicators after them."""

    labels: list[str]
    indicators: int  # how many of the labels are indicators
    links: list[tuple[int, int, str]]  # "implication", "combination" or "exclusion"
    positions: list[Position]

    @property
    def extent(self) -> Position:
        columns, rows = zip(*self.positions, strict=True)
        return max(columns) + 1, max(rows) + 1


def before_transformation(problem: Problem, aspect: float) -> Diagram:
    """`aspect` is the wanted number of rows for each column."""
    at, links = problem.unlinked.node_of, []
    for i, r in enumerate(problem.requirements):
        links += [(at[other], i, "implication") for other in r.requires]
        for kind, others in (("combination", r.together_with), ("exclusion", r.excludes)):
            links += [(min(i, at[other]), max(i, at[other]), kind) for other in others]
    links = [link for link in dict.fromkeys(links) if link[0] != link[1]]
    depth = _depths(problem)
    layers = [depth[problem.graph.node_of[id]] for id in at]
    return Diagram(list(at), 0, links, _layout(layers, links, aspect))


def after_transformation(problem: Problem, aspect: float) -> Diagram:
    graph, layers = problem.graph, _depths(problem)
    links = [(p, node, "implication") for node, some in enumerate(graph.parents) for p in some]
    for node, rivals in enumerate(graph.rivals):  # leave room for an indicator on the left
        after = [layers[parent] + 1 for parent in graph.parents[node]]
        layers[node] = max([int(bool(rivals)), *after])
    for node in graph.indicators:
        links += [(len(layers), rival, "exclusion") for rival in graph.rivals[node]]
        layers.append(min(layers[rival] for rival in graph.rivals[node]) - 1)
    labels = [*graph.nodes, *graph.indicators.values()]
    return Diagram(labels, len(graph.indicators), links, _layout(layers, links, aspect))


def _depths(problem: Problem) -> list[int]:
    depths: list[int] = []
    for parents in problem.graph.parents:
        depths.append(max((depths[parent] + 1 for parent in parents), default=0))
    return depths


def _layout(layers: list[int], links: list[tuple[int, int, str]], aspect: float) -> list[Position]:
    """Lay out each component, then drop the largest first into the lowest place that it fits."""
    graph = nx.empty_graph(len(layers))
    graph.add_edges_from(link[:2] for link in links)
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
        filled[left : left + span] = [top + height + 0.4 * (len(shape) > 1)] * span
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
    blocks: list[tuple[float, int]] = []  # pool adjacent violators: a block's total and size
    for i, row in enumerate(wanted):
        total, size = row - i, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / size:
            before = blocks.pop()
            total, size = total + before[0], size + before[1]
        blocks.append((total, size))
    offsets = [total / size for total, size in blocks for _ in range(size)]
    return [min(max(offset, 0), height - len(wanted)) + i for i, offset in enumerate(offsets)]
