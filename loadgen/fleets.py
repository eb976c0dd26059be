"""Loads a fleet from a user's file, or makes one up. A faulty row stops the reading."""

from os import PathLike
from pathlib import Path

import numpy as np

from app.engine.settings import MAX_CAPACITY
from app.errors import InputError, require_between
from app.roads.network import Network
from app.tables.cells import ROW
from app.tables.columns import LATITUDE, LONGITUDE, Wanted
from app.tables.sheet import read_sheet
from app.tables.spelling import DecimalMark, Spelling
from loadgen import misses
from loadgen.scenario import Fleet, Trace

DEFAULT_CAPACITY = 4
COLUMNS = Wanted.all_of(id=("vehicle_id", "vehicle"), lat=LATITUDE, lon=LONGITUDE, capacity=("seats",))


def load_fleet(
    path: str | PathLike[str],
    network: Network,
    *,
    vehicles: int | None = None,
    max_snap: float = misses.MAX_SNAP_METRES,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
) -> Fleet:
    """Read a table of `id,lat,lon,capacity`, and start each vehicle at its nearest node.

    Args:
        vehicles: Take this many, from the first rows.
        max_snap: How many metres a vehicle may lie from the nearest node.
        encoding: The code page of a file that is not Unicode.
        decimal: Settles numbers such as 1.234.

    Raises:
        InputError: A row cannot be used, or there are too few. The message names the row and the cause.
    """
    _check_count(vehicles)
    misses.check_max_snap(max_snap)
    sheet = read_sheet(Path(path), COLUMNS, Spelling(encoding, decimal), limit=vehicles)
    ids, points = sheet.names("id"), sheet.points()
    sheet.require(ids.is_first_distinct(), "id", "is already an earlier vehicle's")
    capacities = sheet.amounts("capacity", 1, MAX_CAPACITY)
    sheet.require(capacities == capacities.floor(), "capacity", "is not a whole number")
    if vehicles is not None and len(ids) < vehicles:
        raise InputError(f"{path}: has {len(ids):,} vehicles, not {vehicles:,}")

    nodes, metres = misses.snap(points, network)
    if len(far := np.flatnonzero(metres > max_snap)):
        first = int(far[0])
        raise InputError(
            f"{path}, row {sheet.rows[ROW][first]}: the vehicle {misses.describe(points[first], network)}. "
            + misses.diagnose("vehicles that miss it", points[far], network, max_snap)
        )
    return Fleet(ids.to_list(), nodes, capacities.to_numpy().astype(np.int64))


def fleet_at_pickups(
    trace: Trace, vehicles: int, *, seed: int = 0, capacity: int = DEFAULT_CAPACITY
) -> Fleet:
    """Vehicles named 1, 2, 3 and so on, each at the pickup of a request drawn with `seed`."""
    _check_count(vehicles)
    require_between("capacity", capacity, 1, MAX_CAPACITY)
    nodes = np.random.default_rng(seed).choice(trace.pickup_nodes, vehicles)
    return Fleet([str(k + 1) for k in range(vehicles)], nodes, np.full(vehicles, capacity))


def _check_count(vehicles: int | None) -> None:
    if vehicles is not None and vehicles < 1:
        raise InputError(f"--vehicles must be at least 1, not {vehicles}")
