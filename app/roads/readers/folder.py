"""Reads a network folder. A faulty row stops the reading: a map with a hole in it would mislead quietly."""

from pathlib import Path

import numpy as np
import polars as pl

from app.roads.graph import RoadGraph
from app.roads.map_options import MapOptions
from app.roads.readers.draft import MAX_EDGE_SECONDS, Draft
from app.tables.columns import LATITUDE, LONGITUDE, Wanted
from app.tables.sheet import Sheet, read_sheet

NODES = Wanted.all_of(id=("node_id", "node", "osmid"), lat=LATITUDE, lon=LONGITUDE)
EDGES = Wanted.all_of(
    source=("from", "from_node", "source_id", "u"),
    target=("to", "to_node", "target_id", "v"),
    seconds=("travel_time", "travel_seconds"),
)


def read_folder(nodes_file: Path, edges_file: Path, options: MapOptions) -> RoadGraph:
    nodes = read_sheet(nodes_file, NODES, options.spelling)
    ids, points = nodes.names("id"), nodes.points()
    first = (
        pl.DataFrame({"id": ids, "lat": points[:, 0], "lon": points[:, 1]})
        .select(pl.struct(pl.all()).is_first_distinct())
        .to_series()
    )
    nodes.require(ids.is_first_distinct() | ~first, "id", "is already the id of a node elsewhere")
    ids, points = ids.filter(first), points[first.to_numpy()]

    edges = read_sheet(edges_file, EDGES, options.spelling)
    sources, targets = (_node_numbers(edges, end, ids, nodes_file).to_numpy() for end in ("source", "target"))
    seconds = edges.amounts("seconds", 0, MAX_EDGE_SECONDS).to_numpy()
    no_bends = np.zeros(len(seconds), np.int32), np.empty((0, 2))
    dropped = {"repeated_node_rows": len(first) - len(ids)}
    draft = Draft(np.array(ids.to_list()), points, sources, targets, seconds, *no_bends, dropped)
    return draft.finish(nodes_file.parent, options)


def _node_numbers(edges: Sheet, end: str, ids: pl.Series, nodes_file: Path) -> pl.Series:
    names = edges.names(end)
    numbers = _positions(names, ids)
    if numbers.has_nulls() and (plain_ids := _plain(ids)).is_unique().all():
        numbers = numbers.fill_null(_positions(_plain(names), plain_ids))
    edges.require(numbers.is_not_null(), end, f"is not an id in {nodes_file.name}")
    return numbers


def _positions(names: pl.Series, ids: pl.Series) -> pl.Series:
    return names.replace_strict(ids, pl.int_range(len(ids), eager=True), default=None)


def _plain(names: pl.Series) -> pl.Series:
    """Undo what saving may have done to one file and not the other: 12.0 for 12, or accents set apart."""
    return names.str.normalize("NFC").str.replace(r"^(-?\d+)[.,]00?$", "$1")
