"""Where each kind of trip file keeps its fields: our own, TLC's of every era, GAIA's, or a user's mapping."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from app.errors import InputError
from app.tables.columns import Wanted
from app.tables.table import Table, open_table

ENDS = ("pickup", "dropoff")
POINT_FIELDS = ("pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon")
ZONE_FIELDS = ("pickup_zone", "dropoff_zone")

_END_WORDS = {
    "pickup": ("pickup", "pickup_centroid", "start", "origin", "from"),
    "dropoff": ("dropoff", "dropoff_centroid", "end", "destination", "dest", "to"),
}
_AXIS_WORDS = {"lat": ("lat", "latitude"), "lon": ("lon", "longitude", "lng", "long")}
NAMES: dict[str, tuple[str, ...]] = {
    "id": ("id", "request_id", "trip_id", "order_id", "ride_id", "booking_id"),
    "time": (
        *("time", "request_time", "request_datetime", "requested_at"),
        *("tpep_pickup_datetime", "lpep_pickup_datetime", "trip_pickup_datetime", "pickup_datetime"),
        *("pickup_time", "trip_start_timestamp", "start_time", "started_at", "datetime", "timestamp"),
    ),
    "date": ("date", "request_date", "pickup_date", "start_date", "trip_date"),
    **{
        f"{end}_{axis}": tuple(
            f"{end_word}_{axis_word}" for end_word in end_words for axis_word in axis_words
        )
        for end, end_words in _END_WORDS.items()
        for axis, axis_words in _AXIS_WORDS.items()
    },
    "pickup_zone": ("pickup_zone", "PULocationID", "pickup_location_id"),
    "dropoff_zone": ("dropoff_zone", "DOLocationID", "dropoff_location_id"),
    "passengers": (
        "passengers",
        "passenger_count",
        "passenger",
        "num_passengers",
        "party_size",
        "riders",
        "pax",
    ),
    "window_seconds": ("window_seconds",),
    "deadline": ("deadline",),
}
REQUIRED = (("time", *POINT_FIELDS), ("time", *ZONE_FIELDS))
ADVICE = "Name your columns with --columns, as in --columns 'time=Booked at,pickup_lat=3'."

GAIA_POSITIONS = {"id": 0, "time": 1, "pickup_lon": 3, "pickup_lat": 4, "dropoff_lon": 5, "dropoff_lat": 6}
GAIA_TIMEZONE = "Asia/Shanghai"
_GAIA_EPOCH = re.compile(r"1\d{9}([.,]0+)?|1([,. \xa0\u202f]\d{3}){3}|1[.,]\d+e\+?0?9", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    table: Table
    gaia: bool

    @property
    def has_points(self) -> bool:
        return all(field in self.table for field in POINT_FIELDS)

    @property
    def has_zones(self) -> bool:
        return all(field in self.table for field in ZONE_FIELDS)


def find_layout(path: Path, columns: Mapping[str, str | int], encoding: str | None) -> Layout:
    """`columns` gives fields a column's name, its position from 1, or "" for none."""
    if unknown := columns.keys() - NAMES.keys():
        raise InputError(f"--columns: {min(unknown)!r} is not one of {', '.join(NAMES)}")
    positions = {field: int(at) - 1 for field, at in columns.items() if str(at).isdecimal()}
    if -1 in positions.values():
        raise InputError("--columns: positions start at 1")
    named = {field: (str(name),) for field, name in columns.items() if field not in positions and name}
    chosen = [field for field, column in columns.items() if column]
    wanted = Wanted(
        names={field: names for field, names in NAMES.items() if field not in columns} | named,
        required=[list(dict.fromkeys([*fields, *chosen])) for fields in REQUIRED],
        advice=ADVICE,
        positions=positions,
    )
    by_position = not wanted.missing(positions)
    recogniser = partial(_wide_enough, positions) if by_position else None if columns else _gaia_positions
    table = open_table(path, wanted, encoding=encoding, headerless=recogniser)
    return Layout(table, gaia=table.header is None and not by_position)


def _wide_enough(positions: dict[str, int], rows: list[list[str]]) -> dict[str, int] | None:
    return positions if max(map(len, rows)) > max(positions.values()) else None


def _gaia_positions(rows: list[list[str]]) -> dict[str, int] | None:
    """An id, two Unix times, four coordinates, and in some editions a reward."""
    shaped = sum(
        len(row) >= 7
        and not "".join(row[9:]).strip()
        and all(_GAIA_EPOCH.fullmatch(cell.strip()) for cell in row[1:3])
        for row in rows
    )
    return GAIA_POSITIONS if shaped > len(rows) / 2 else None
