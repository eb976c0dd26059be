"""What the page reads. Places are node numbers and tables are columns, which keeps a large fleet small."""

import gzip
from functools import cache

import msgspec

from app.engine.model import Status
from app.roads.network import Network
from app.store.clock import Clock
from app.store.figures import Snapshot

DECIMALS = 6
TOTALS = ("requests", "decided", "confirmed", "response_seconds", "picked_up", "wait_seconds")


@cache
def compressed_roads(network: Network) -> bytes:
    """Points are flat lists of latitude and longitude. Edges are in order of their source."""
    graph = network.graph
    columns = {
        "points": graph.points.round(DECIMALS),
        "sources": graph.sources,
        "targets": graph.targets,
        "seconds": graph.seconds,
        "bend_counts": graph.bend_counts,
        "bends": graph.bends.round(DECIMALS),
    }
    roads = {
        name: msgspec.Raw(msgspec.json.encode(array.ravel().tolist())) for name, array in columns.items()
    }
    return gzip.compress(msgspec.json.encode({"fingerprint": network.fingerprint, **roads}), compresslevel=5)


def frame(network: Network, clock: Clock, snapshot: Snapshot | None) -> dict[str, object]:
    """The scene is null until a dispatcher has described one."""
    scene = snapshot and _scene(snapshot)
    return {"now": clock.exact(), "speed": clock.speed, "fingerprint": network.fingerprint, "scene": scene}


def _scene(snapshot: Snapshot) -> dict[str, object]:
    overview, totals = snapshot.overview, snapshot.totals
    riders = overview.open_requests
    pickups = {rider.id: rider.pickup for rider in riders}
    return {
        "at": snapshot.at,
        "vehicles": {
            "ids": overview.vehicle_ids,
            "nodes": overview.nodes,
            "loads": overview.loads,
            "stop_counts": overview.stop_counts,
            "statuses": overview.statuses,
        },
        "riders": {
            "nodes": [rider.pickup for rider in riders],
            "window_starts": [rider.released_at for rider in riders],
            "window_ends": [rider.window_end for rider in riders],
        },
        "groups": [[pickups[member] for member in group if member in pickups] for group in overview.groups],
        "totals": {
            **{name: getattr(totals, name) for name in TOTALS},
            "completed": totals.finished.get(Status.COMPLETED, 0),
            "stays": overview.stays,
            "leaves": overview.leaves,
        },
    }
