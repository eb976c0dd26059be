import csv
import gzip

import numpy as np
import pytest

from app.roads.loading import load_network
from loadgen.fleets import load_fleet
from loadgen.traces.loading import load_trace


@pytest.mark.parametrize(
    ("name", "rows", "usable"),
    [
        ("yellow_tripdata_2009-01.csv", 98, 95),
        ("yellow_tripdata_2014-01.csv", 98, 91),
        ("yellow_tripdata_2016-01.csv", 99, 95),
        ("green_tripdata_2013-09.csv", 98, 97),
        ("yellow_tripdata_2016-07.csv", 99, 97),
        ("green_tripdata_2023-03.parquet", 72_044, 71_249),
    ],
)
def test_tlc_downloads(bench_data, name, rows, usable):
    trips = bench_data / "raw/trips"
    trace = load_trace(
        trips / name, load_network(bench_data / "networks/nyc"), zones=trips / "taxi_zones.zip"
    )
    assert (trace.rows, len(trace)) == (rows, usable)


def test_converted_gaia_points_lie_nearer_the_roads(bench_data):
    network = load_network(bench_data / "networks/chengdu")

    def median_metres(**options):
        trace = load_trace(bench_data / "raw/trips/order_20161101", network, max_snap=20_000, **options)
        assert (trace.rows, trace.skipped) == (60, {"repeated_row": 9})
        return np.median(network.snapper.nearest(np.r_[trace.pickups, trace.dropoffs])[1])

    assert median_metres() < 35 < 42 < median_metres(coordinates="wgs84")


@pytest.mark.parametrize(
    "name", ["manhattan-hour.csv", "nyc-hour.csv", "chengdu-30min.csv", "manhattan-day.csv.gz"]
)
def test_clean_files_lose_no_row_and_keep_their_ids_and_times(bench_data, name):
    city, path = name.partition("-")[0], bench_data / "traces" / name
    network = load_network(bench_data / "networks" / city)
    trace = load_trace(path, network)
    with gzip.open(path, "rt") if name.endswith(".gz") else path.open() as file:
        rows = [(row["id"], int(row["time"]), int(row["passengers"])) for row in csv.DictReader(file)]
    assert list(zip(trace.ids, trace.times.tolist(), trace.passengers.tolist(), strict=True)) == rows
    assert len(load_fleet(bench_data / f"fleets/{city}.csv", network)) == 5000
