"""Tiny networks whose travel times a reader can work out."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from app.roads.graph import RoadGraph
from app.roads.preparation import prepare

BLOCK_DEGREES = 0.002


def graph_of(points, edges):
    """`edges` are (source, target, seconds)."""
    sources, targets, seconds = np.array(edges).T
    ids = np.array([str(node) for node in range(len(points))])
    no_bends = np.zeros(len(edges), int), np.empty((0, 2))
    return RoadGraph(ids, np.array(points, float), sources, targets, seconds, *no_bends)


def grid_graph(rows, columns, block_seconds=10):
    """Two-way streets. Node `row * columns + column` lies that many blocks north and east of 40.7, -74.0."""
    cells = [(row, column) for row in range(rows) for column in range(columns)]
    points = [(40.7 + row * BLOCK_DEGREES, -74.0 + column * BLOCK_DEGREES) for row, column in cells]
    links = [(k, k + 1) for k, (_, column) in enumerate(cells) if column + 1 < columns]
    links += [(k, k + columns) for k, (row, _) in enumerate(cells) if row + 1 < rows]
    return graph_of(points, [(*ends, block_seconds) for a, b in links for ends in ((a, b), (b, a))])


def grid(rows, columns, block_seconds=10):
    return prepare(grid_graph(rows, columns, block_seconds))


def street(nodes, block_seconds=10):
    """One two-way street: from node a to node b takes |a - b| blocks."""
    return grid(1, nodes, block_seconds)


def write_network(graph, folder):
    folder.mkdir(parents=True, exist_ok=True)
    nodes = [f"{name},{lat:.7f},{lon:.7f}" for name, (lat, lon) in zip(graph.ids, graph.points, strict=True)]
    ends = graph.ids[graph.sources], graph.ids[graph.targets]
    edges = [
        f"{source},{target},{seconds}" for source, target, seconds in zip(*ends, graph.seconds, strict=True)
    ]
    (folder / "nodes.csv").write_text("\n".join(["id,lat,lon", *nodes, ""]))
    (folder / "edges.csv").write_text("\n".join(["source,target,seconds", *edges, ""]))
    return folder


@st.composite
def tangles(draw, max_nodes=12, min_seconds=0):
    """Strongly connected graphs with one-way streets, loops, parallel edges and, by default, zero times."""
    count = draw(st.integers(2, max_nodes))
    node, seconds = st.integers(0, count - 1), st.integers(min_seconds, 40)
    ring = [(k, (k + 1) % count, draw(seconds)) for k in range(count)]
    others = draw(st.lists(st.tuples(node, node, seconds), max_size=3 * count))
    return graph_of([(40.7 + k * BLOCK_DEGREES, -74.0) for k in range(count)], ring + others)


def lopsided_grid(side=5, seed=0):
    """A grid on which every street takes a different time each way."""
    graph = grid_graph(side, side)
    return prepare(replace(graph, seconds=np.random.default_rng(seed).integers(5, 40, len(graph.seconds))))
