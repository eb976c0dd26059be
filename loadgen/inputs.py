"""Loads traces and fleets from a user's files."""

import csv
import gzip
from pathlib import Path

import numpy as np

from app.roads.network import Network
from loadgen.scenario import UNSET, Fleet, Trace

DEFAULT_CAPACITY = 4


def load_trace(path: Path, network: Network, *, limit: int | None = None) -> Trace:
    rows = sorted(_rows(path), key=lambda row: int(row["time"]))[:limit]
    pickups, dropoffs = (
        np.array([(float(row[f"{end}_lat"]), float(row[f"{end}_lon"])) for row in rows])
        for end in ("pickup", "dropoff")
    )
    pickup_nodes, dropoff_nodes = network.snapper.nearest(pickups)[0], network.snapper.nearest(dropoffs)[0]
    return Trace(
        ids=[row["id"] for row in rows],
        times=np.array([int(row["time"]) for row in rows]),
        pickups=pickups,
        dropoffs=dropoffs,
        pickup_nodes=pickup_nodes,
        dropoff_nodes=dropoff_nodes,
        direct_seconds=network.seconds_between(pickup_nodes, dropoff_nodes),
        passengers=np.array([int(row["passengers"]) for row in rows]),
        windows=np.array([int(row.get("window_seconds") or UNSET) for row in rows]),
        deadlines=np.array([int(row.get("deadline") or UNSET) for row in rows]),
    )


def load_fleet(path: Path, network: Network, *, vehicles: int | None = None) -> Fleet:
    rows = _rows(path)[:vehicles]
    nodes, _ = network.snapper.nearest([(float(row["lat"]), float(row["lon"])) for row in rows])
    return Fleet([row["id"] for row in rows], nodes, np.array([int(row["capacity"]) for row in rows]))


def fleet_at_pickups(trace: Trace, vehicles: int, *, seed: int = 0) -> Fleet:
    nodes = np.random.default_rng(seed).choice(trace.pickup_nodes, vehicles)
    return Fleet([str(k + 1) for k in range(vehicles)], nodes, np.full(vehicles, DEFAULT_CAPACITY))


def _rows(path: Path) -> list[dict[str, str]]:
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        return list(csv.DictReader(file))
