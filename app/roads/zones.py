"""Cuts a network into small squares, for reasoning about places more coarsely than by node."""

from typing import NamedTuple

import numpy as np

from app.kernels import Ints
from app.roads.graph import RoadGraph
from app.roads.snapping import EARTH_METRES


class Zones(NamedTuple):
    centres: Ints
    """The node nearest the middle of each zone's nodes."""
    of_node: Ints


def cut_zones(graph: RoadGraph, side_metres: float) -> Zones:
    lat, lon = np.radians(graph.points).T
    plane = EARTH_METRES * np.column_stack((lat, lon * np.cos(lat.mean())))
    _, of_node, sizes = np.unique(plane // side_metres, axis=0, return_inverse=True, return_counts=True)
    middles = np.column_stack([np.bincount(of_node, axis) / sizes for axis in plane.T])
    order = np.lexsort((np.linalg.norm(plane - middles[of_node], axis=1), of_node))
    return Zones(order[np.cumsum(sizes) - sizes].astype(np.uint32), of_node.astype(np.uint32))
