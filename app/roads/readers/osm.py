"""Reads the drivable roads of an OpenStreetMap file."""

from array import array
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from app.errors import InputError
from app.kernels import Floats, Ints
from app.roads.graph import RoadGraph
from app.roads.map_options import MapOptions
from app.roads.readers import tags
from app.roads.readers.draft import inside
from app.roads.readers.ways import Ways
from app.tables.streams import BZIP2, GZIP, XZ, ZIP, leading_bytes

UNITS_PER_DEGREE = 1e7
OSMIUM_ERRORS = (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError)


def read_osm(path: Path, options: MapOptions, *, binary: bool) -> RoadGraph:
    file = osmium.io.File(str(path.absolute()), _format(path, binary))
    dropped: Counter[str] = Counter()
    try:
        # Nodes get a pass of their own, because Overpass may list them after their ways.
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        nodes = _objects(file, osmium.osm.NODE, locations, osmium.filter.KeyFilter("barrier"))
        barriers = [node.id for node in nodes if tags.blocks_cars(dict(node.tags))]
        ways = _drivable(
            _objects(file, osmium.osm.WAY, osmium.filter.KeyFilter("highway"), locations), options, dropped
        )
        _locate_drawn_nodes(file, ways.refs, ways.points)
    except OSMIUM_ERRORS as error:
        raise InputError(f"{path}: damaged or cut short ({error})") from error

    known, held = inside(path, ways.points, None), inside(path, ways.points, options.bbox)
    blocked = held & np.isin(ways.refs, barriers)
    dropped["ways_cut_by_missing_points"] = len(np.unique(ways.numbers[~known]))
    dropped["ways_cut_by_bbox"] = len(np.unique(ways.numbers[known & ~held]))
    dropped["ways_cut_by_barriers"] = len(np.unique(ways.numbers[blocked]))
    draft = ways.draft(held & ~blocked, dropped)
    if not len(draft.sources):
        counts = ", ".join(f"{reason}: {count:,}" for reason, count in dropped.items() if count)
        raise InputError(f"{path}: holds no road that cars can use ({counts or 'no way has a highway tag'})")
    return draft.finish(path, options)


def _format(path: Path, binary: bool) -> str:
    """Named from the content, since downloads are often called `map` or `export`."""
    magic = leading_bytes(path)
    packing = ".gz" if magic.startswith(GZIP) else ".bz2" if magic.startswith(BZIP2) else ""
    if magic.startswith((XZ, ZIP)) or (binary and packing):
        raise InputError(f"{path}: unpack it first")
    return "pbf" if binary else "osm" + packing


def _objects(file: osmium.io.File, kind: osmium.osm.osm_entity_bits, *filters: Any) -> Iterator[Any]:
    processor = osmium.FileProcessor(file, kind)
    for step in filters:
        processor.with_filter(step)
    return (item for item in processor if not isinstance(item, osmium.osm.Changeset) and item.visible)


def _drivable(highways: Iterator[Any], options: MapOptions, dropped: Counter[str]) -> Ways:
    nodes, lengths, speeds = array("q"), [], []
    for way in highways:
        way_tags = dict(way.tags)
        if reason := tags.why_not_drivable(way_tags):
            dropped[reason] += 1
            continue
        for node in way.nodes:
            nodes.extend((node.ref, node.y, node.x))
        lengths.append(len(way.nodes))
        speeds.append(tags.speeds_along(way_tags, options))
    rows = np.array(nodes, np.int64).reshape(-1, 3)
    points = rows[:, 1:] / UNITS_PER_DEGREE
    points[(np.abs(points) > (90, 180)).any(axis=1)] = np.nan  # How osmium marks a node that the file lacks.
    return Ways(
        rows[:, 0], points, np.repeat(np.arange(len(lengths)), lengths), np.array(speeds).reshape(-1, 2)
    )


def _locate_drawn_nodes(file: osmium.io.File, refs: Ints, points: Floats) -> None:
    """Nodes drawn in an editor have negative ids, which osmium's index does not hold."""
    if len(drawn := np.flatnonzero(refs < 0)):
        nodes = _objects(file, osmium.osm.NODE)
        found = {node.id: (node.lat, node.lon) for node in nodes if node.id < 0}
        points[drawn] = [found.get(ref, (np.nan, np.nan)) for ref in refs[drawn].tolist()]
