"""A directed road graph as plain arrays, and its reduction to what vehicles can use."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from app.errors import InputError
from app.kernels import Floats, Ints


@dataclass(frozen=True)
class RoadGraph:
    """Nodes are row numbers of `ids` and `points`; edges are row numbers of the other arrays."""

    ids: NDArray[np.str_]
    points: Floats
    """Latitude and longitude of each node."""
    sources: Ints
    targets: Ints
    seconds: Ints
    bend_counts: Ints
    """How many shape points lie between each edge's ends. They are for drawing, not routing."""
    bends: Floats
    """Latitude and longitude of those points, edge after edge."""
    dropped: dict[str, int] = field(default_factory=dict)
    """What was left out of the source file, counted by reason."""

    def matrix(self) -> csr_array:
        return csr_array((self.seconds, (self.sources, self.targets)), shape=(len(self.ids),) * 2)


def routable(graph: RoadGraph) -> RoadGraph:
    """The largest strong component, without loops, with the fastest of parallel edges, sorted by source."""
    order = np.lexsort((graph.seconds, graph.targets, graph.sources))
    sources, targets = graph.sources[order], graph.targets[order]
    loops = sources == targets
    parallel = np.zeros_like(loops)
    parallel[1:] = (sources[1:] == sources[:-1]) & (targets[1:] == targets[:-1]) & ~loops[1:]

    links = csr_array((np.ones(len(order)), (sources, targets)), shape=(len(graph.ids),) * 2)
    _, component = connected_components(links, connection="strong")
    kept = component == np.bincount(component, minlength=1).argmax()
    if kept.sum() < 2:
        raise InputError("the network has no two nodes that can reach each other")
    unreachable = ~(kept[sources] & kept[targets]) & ~loops & ~parallel

    edges = order[~(loops | parallel | unreachable)]
    renumbered = (np.cumsum(kept) - 1).astype(np.int32)
    counts = graph.bend_counts[edges]
    old_starts = (np.cumsum(graph.bend_counts) - graph.bend_counts)[edges]
    bends = np.repeat(old_starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    dropped = {
        "unreachable_nodes": int((~kept).sum()),
        "unreachable_edges": int(unreachable.sum()),
        "loops": int(loops.sum()),
        "parallel_edges": int(parallel.sum()),
    }
    return RoadGraph(
        ids=graph.ids[kept],
        points=graph.points[kept],
        sources=renumbered[graph.sources[edges]],
        targets=renumbered[graph.targets[edges]],
        seconds=graph.seconds[edges].astype(np.int32),
        bend_counts=counts.astype(np.int32),
        bends=graph.bends[bends],
        dropped=graph.dropped | {reason: count for reason, count in dropped.items() if count},
    )
