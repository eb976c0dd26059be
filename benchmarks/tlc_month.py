"""Times `eride trace --date` on a made-up month of TLC yellow trips, as CSV, gzip and Parquet.

    python -m benchmarks.tlc_month --network NETWORK

The files take about 3 GB in a temporary folder. Exits 1 if a load miscounts, or passes 30 s or 2 GB.
"""

import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import click
import numpy as np
import polars as pl
import shapely

from app.kernels import Floats
from app.roads.loading import load_network
from app.tables.dates import DAY_SECONDS

FIRST_OF_APRIL_2016, DAYS, DAY = 1_459_468_800, 30, "2016-04-09"
MAX_SECONDS, MAX_MEGABYTES = 30, 2000
CHUNK_ROWS = 500_000
ZONES_A_SIDE = 16
FILES = ("points.csv", "points.csv.gz", "zones.parquet")
MONEY = (
    "fare_amount",
    "extra",
    "mta_tax",
    "tip_amount",
    "tolls_amount",
    "improvement_surcharge",
    "total_amount",
)


def write_month(network: Path, folder: Path, rows: int) -> int:
    """Write FILES and zones.geojson, and return how many trips fall on DAY."""
    points, random = load_network(network).graph.points, np.random.default_rng(0)
    zone_of_node = write_zones(points, folder / "zones.geojson")
    zoned = []
    with (
        (folder / FILES[0]).open("wb") as plain,
        gzip.open(folder / FILES[1], "wb", compresslevel=1) as packed,
    ):
        for start in range(0, rows, CHUNK_ROWS):
            nodes = random.integers(len(points), size=(2, min(CHUNK_ROWS, rows - start)))
            trips = make_trips(points[nodes], random)
            text = trips.write_csv(
                include_header=not start, datetime_format="%F %T", line_terminator="\r\n"
            ).encode()
            plain.write(text)
            packed.write(text)
            pickups, dropoffs = zone_of_node[nodes]
            zoned.append(trips.select(pl.exclude("^.*itude$"), PULocationID=pickups, DOLocationID=dropoffs))
    month = pl.concat(zoned)
    month.write_parquet(folder / FILES[2], row_group_size=1 << 20)
    return int((month["tpep_pickup_datetime"].dt.date().cast(pl.String) == DAY).sum())


def make_trips(ends: Floats, random: np.random.Generator) -> pl.DataFrame:
    """The 19 columns of early 2016. Rows are in no order, so that no part of a file can be passed over."""
    count = ends.shape[1]
    pickups, dropoffs = ends + random.normal(0, 3e-4, ends.shape)
    starts = pl.Series(random.integers(DAYS * DAY_SECONDS, size=count)) + FIRST_OF_APRIL_2016
    return pl.DataFrame(
        {
            "VendorID": random.integers(1, 3, count),
            "tpep_pickup_datetime": pl.from_epoch(starts),
            "tpep_dropoff_datetime": pl.from_epoch(starts + 600),
            "passenger_count": random.integers(1, 7, count),
            "trip_distance": random.integers(1000, size=count) / 100,
            "pickup_longitude": pickups[:, 1],
            "pickup_latitude": pickups[:, 0],
            "RatecodeID": 1,
            "store_and_fwd_flag": "N",
            "dropoff_longitude": dropoffs[:, 1],
            "dropoff_latitude": dropoffs[:, 0],
            "payment_type": random.integers(1, 3, count),
            **{name: random.integers(40, size=count) / 2 for name in MONEY},
        }
    )


def write_zones(points: Floats, path: Path) -> np.ndarray:
    """Write a grid of zones over the map, and return each point's zone."""
    corner, size = points.min(axis=0), np.ptp(points, axis=0) * 1.001 / ZONES_A_SIDE
    features = []
    for zone, cell in enumerate(np.ndindex(ZONES_A_SIDE, ZONES_A_SIDE), 1):
        (south, west), (north, east) = corner + size * cell, corner + size * cell + size
        geometry = shapely.box(west, south, east, north).__geo_interface__
        features.append({"type": "Feature", "properties": {"LocationID": zone}, "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return np.asarray(((points - corner) // size).astype(int) @ (ZONES_A_SIDE, 1) + 1)


def measure(file: Path, network: Path) -> tuple[float, float, float, str]:
    """Wall seconds, CPU seconds, peak megabytes and output of one whole command."""
    options = [
        f"--network={network}",
        f"--zones={file.with_name('zones.geojson')}",
        f"--date={DAY}",
        "--json",
    ]
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "eride", "trace", file, *options], stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise click.ClickException(f"eride trace failed on {file.name}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6, output


@click.command(help=__doc__)
@click.option("--network", type=click.Path(exists=True, path_type=Path), required=True)
@click.option("--rows", type=click.IntRange(min=1000), default=12_000_000)
def main(network: Path, rows: int) -> None:
    passed = True
    with tempfile.TemporaryDirectory(prefix="eride-month-") as folder:
        # A child's peak memory starts at its parent's, so the month is made in another process.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            on_day = pool.submit(write_month, network, Path(folder), rows).result()
        for file in (Path(folder, name) for name in FILES):
            seconds, cpu_seconds, megabytes, output = measure(file, network)
            counts = json.loads(output)
            right = (counts["rows"], counts["skipped"]["outside_period"]) == (rows, rows - on_day)
            passed &= right and seconds < MAX_SECONDS and megabytes < MAX_MEGABYTES
            click.echo(
                f"{file.name:<14} {file.stat().st_size / 1e6:6,.0f} MB on disk  {counts['usable']:,} usable  "
                f"{seconds:5.1f} s  {cpu_seconds:5.1f} s CPU  {megabytes:5,.0f} MB"
                + ("" if right else "  MISCOUNTED")
            )
    sys.exit(not passed)


if __name__ == "__main__":
    main()
