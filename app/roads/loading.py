"""Loads a network from a user's files."""

import csv
import hashlib
from pathlib import Path

import numpy as np

from app.errors import InputError
from app.roads.graph import RoadGraph
from app.roads.network import Network
from app.roads.preparation import prepare_cached


def load_network(path: Path) -> Network:
    digest = hashlib.sha256()
    for file in (path / "nodes.csv", path / "edges.csv"):
        if not file.is_file():
            raise InputError(f"{file}: no such file")
        digest.update(file.read_bytes())
    return prepare_cached(digest.hexdigest()[:24], lambda: _read_folder(path))


def _read_folder(folder: Path) -> RoadGraph:
    with (folder / "nodes.csv").open() as nodes_file, (folder / "edges.csv").open() as edges_file:
        nodes, edges = list(csv.DictReader(nodes_file)), list(csv.DictReader(edges_file))
    number = {node["id"]: k for k, node in enumerate(nodes)}
    return RoadGraph(
        ids=np.array(list(number)),
        points=np.array([(float(node["lat"]), float(node["lon"])) for node in nodes]),
        sources=np.array([number[edge["source"]] for edge in edges]),
        targets=np.array([number[edge["target"]] for edge in edges]),
        seconds=np.array([round(float(edge["seconds"])) for edge in edges]),
        bend_counts=np.zeros(len(edges), np.int32),
        bends=np.empty((0, 2)),
    )
