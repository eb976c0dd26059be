"""Exact travel times and paths from hub labels, callable inside kernels.

Each node has two labels: hubs that it reaches, and hubs that reach it. Every shortest path passes a hub
that both of its ends list. To ask about one node many times, `pin` its label into a row indexed by hub;
each question is then one pass over the other node's label. Labels are sorted by time, so a question
with a small limit reads only the first few entries, however large the network is.
"""

from typing import NamedTuple

import numpy as np

from app.kernels import Ints, Records, inline_kernel, kernel
from app.roads.simd import greatest_rise

FAR = 1 << 29
"""Longer than any journey, and small enough that a few of them add up within 32 bits."""
LEAVING, ARRIVING = 0, 1
PIN_ROWS = 5
SPARE_ROW = PIN_ROWS - 1

ENTRY = np.dtype([("hub", np.int32), ("seconds", np.int32)], align=True)


class Roads(NamedTuple):
    starts: Ints
    """Where each label begins in `entries`; a node's labels are numbers `2 * node + side`."""
    entries: Records
    via: Ints
    """For each entry, the neighbouring node on the way to or from its hub; -1 at the hub itself."""
    potentials: Ints
    """A row for each node. No column rises along a path by more than the path's time."""
    pins: Ints
    """Scratch rows indexed by hub. Every kernel leaves them filled with FAR."""


@inline_kernel
def lower_bound(roads: Roads, source: int, target: int) -> int:
    """Never more than the travel time, and usually close to it."""
    return max(0, greatest_rise(roads.potentials, source, target))


@inline_kernel
def pin(roads: Roads, row: int, node: int, side: int) -> None:
    label = 2 * node + side
    for entry in roads.entries[roads.starts[label] : roads.starts[label + 1]]:
        roads.pins[row, entry.hub] = entry.seconds


@inline_kernel
def unpin(roads: Roads, row: int, node: int, side: int) -> None:
    label = 2 * node + side
    for entry in roads.entries[roads.starts[label] : roads.starts[label + 1]]:
        roads.pins[row, entry.hub] = FAR


@inline_kernel
def to_pinned(roads: Roads, row: int, source: int, target: int, limit: int) -> int:
    """Travel time to `target`, whose ARRIVING label is in `row`; FAR if more than `limit`."""
    return _meet(roads, row, 2 * source + LEAVING, lower_bound(roads, source, target), limit)


@inline_kernel
def from_pinned(roads: Roads, row: int, source: int, target: int, limit: int) -> int:
    """Travel time from `source`, whose LEAVING label is in `row`; FAR if more than `limit`."""
    return _meet(roads, row, 2 * target + ARRIVING, lower_bound(roads, source, target), limit)


@inline_kernel
def _meet(roads: Roads, row: int, label: int, floor: int, limit: int) -> int:
    if floor > limit:
        return FAR
    pinned = roads.pins[row]
    best = limit + 1
    for entry in roads.entries[roads.starts[label] : roads.starts[label + 1]]:
        if entry.seconds >= best:
            break
        best = min(best, entry.seconds + pinned[np.uint32(entry.hub)])
    return best if best <= limit else FAR


@inline_kernel
def travel_seconds(roads: Roads, source: int, target: int) -> int:
    pin(roads, SPARE_ROW, source, LEAVING)
    seconds = from_pinned(roads, SPARE_ROW, source, target, FAR)
    unpin(roads, SPARE_ROW, source, LEAVING)
    return seconds


@kernel
def fill_travel_seconds(roads: Roads, sources: Ints, targets: Ints, seconds: Ints) -> None:
    for k in range(len(sources)):
        seconds[k] = travel_seconds(roads, sources[k], targets[k])


@kernel
def trace_path(roads: Roads, source: int, target: int, path: Ints) -> int:
    """Write a shortest path into `path` as rows of (node, seconds since `source`), and return its length.

    Of equally short paths it takes the one that it would also take from any node along the way. So a driver
    and the engine, who trace at different moments, agree on the streets.

    `path` needs two rows for each node of the network: zero-time edges let the two halves overlap.
    """
    path[0, 0], path[0, 1] = source, 0
    settled, length = 0, 0
    while settled != length - 1:
        # Every node before the hub would choose this hub too. The first one after it must be asked anew.
        middle, length = _trace_through_hub(roads, path, settled, target)
        settled = middle
        while settled < length - 1 and path[settled, 1] == path[middle, 1]:
            settled += 1
    return length


@kernel
def _trace_through_hub(roads: Roads, path: Ints, start: int, target: int) -> tuple[int, int]:
    """Continue `path` from its row `start`. Returns the hub's row and the path's new length."""
    middle, node = start, path[start, 0]
    hub = _top_hub(roads, node, target)
    entry = _find(roads, 2 * node + LEAVING, hub)
    at_hub = path[start, 1] + roads.entries[entry].seconds
    while roads.via[entry] >= 0:
        middle, node = middle + 1, roads.via[entry]
        entry = _find(roads, 2 * node + LEAVING, hub)
        path[middle, 0], path[middle, 1] = node, at_hub - roads.entries[entry].seconds

    # The second half is found backwards, from the target to the hub.
    length, node = middle + 1, target
    entry = _find(roads, 2 * node + ARRIVING, hub)
    while roads.via[entry] >= 0:
        path[length, 0], path[length, 1] = node, at_hub + roads.entries[entry].seconds
        length, node = length + 1, roads.via[entry]
        entry = _find(roads, 2 * node + ARRIVING, hub)
    for k in range(1, (length - middle + 1) // 2):
        for column in range(2):
            front, back = middle + k, length - k
            path[front, column], path[back, column] = path[back, column], path[front, column]
    return middle, length


@kernel
def _top_hub(roads: Roads, source: int, target: int) -> int:
    """The most important hub on any shortest path. Hubs are numbered by falling importance."""
    pin(roads, SPARE_ROW, source, LEAVING)
    label = 2 * target + ARRIVING
    hub, best = -1, FAR
    for entry in roads.entries[roads.starts[label] : roads.starts[label + 1]]:
        if entry.seconds > best:
            break
        through = entry.seconds + roads.pins[SPARE_ROW, entry.hub]
        if through < best or (through == best and entry.hub < hub):
            hub, best = entry.hub, through
    unpin(roads, SPARE_ROW, source, LEAVING)
    return hub


@inline_kernel
def _find(roads: Roads, label: int, hub: int) -> int:
    entry: int = roads.starts[label]
    while roads.entries[entry].hub != hub:
        entry += 1
    return entry
