import datetime as dt
import io

import numpy as np
import polars as pl
import pytest

from app.errors import InputError
from app.roads.preparation import prepare
from loadgen.traces import gcj02
from tests.saved import ANY_TABLE
from tests.towns import graph_of

TLC_HEADERS = [
    "vendor_name,Trip_Pickup_DateTime,Trip_Dropoff_DateTime,Passenger_Count,Start_Lon,Start_Lat,End_Lon,End_Lat",
    *(
        f"VendorID,{prefix}pickup_datetime,{prefix}dropoff_datetime,passenger_count,"
        "pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude"
        for prefix in (" ", "tpep_", "Lpep_")
    ),
]
TLC_ROWS = (
    "2,2016-03-14 08:05:00,2016-03-14 08:20:00,5,-74,40.7,-73.99,40.7,,\r\n"
    "1,2016-03-14 08:00:00,2016-03-14 08:09:00,0,-73.996,40.7,-73.998,40.7,,\r\n"
)
# In GCJ-02 the two nodes of `beijing` lie about 550 m away, at these points.
GAIA = (
    "b2,1477958460,1477959000,116.420250,39.916410,116.410244,39.916404,3.54\n"
    "a1,1477958400,1477959000,116.410244,39.916404,116.420250,39.916410,3.54\n"
)


@pytest.fixture(scope="module")
def beijing():
    return prepare(graph_of([(39.915, 116.404), (39.915, 116.414)], [(0, 1, 90), (1, 0, 90)]))


@pytest.mark.parametrize("header", TLC_HEADERS)
def test_every_era_of_tlc(load, header):
    trace = load(f"{header}\n\r\n{TLC_ROWS}")
    assert (trace.ids, trace.times.tolist(), trace.passengers.tolist()) == (["2", "1"], [0, 300], [1, 5])
    assert (trace.pickup_nodes.tolist(), trace.dropoff_nodes.tolist()) == ([2, 0], [1, 5])


def test_parquet_with_its_own_types_and_time_zone(load):
    times = pl.Series([dt.datetime(2016, 3, 15, 1, tzinfo=dt.UTC), None]).dt.convert_time_zone(
        "America/New_York"
    )
    ends = {"pickup_lat": 40.7, "pickup_lon": -74.0, "dropoff_lat": 40.7, "dropoff_lon": -73.99}
    content = io.BytesIO()
    pl.DataFrame({"pickup_datetime": times, "passenger_count": [float("nan"), 2], **ends}).write_parquet(
        content
    )
    trace = load(content.getvalue(), date="2016-03-14")
    assert (str(trace.starts_at), trace.passengers.tolist()) == ("2016-03-14 21:00:00", [1])
    assert trace.skipped == {"bad_time": 1}


@pytest.mark.parametrize("way", ANY_TABLE)
def test_gaia_orders_however_saved(load, beijing, way):
    trace = load(ANY_TABLE[way](GAIA), beijing, max_snap=20)
    assert (trace.ids, trace.times.tolist(), trace.pickup_nodes.tolist()) == (["a1", "b2"], [0, 60], [0, 1])
    assert (str(trace.starts_at), trace.skipped) == ("2016-11-01 08:00:00", {})


def test_gaia_orders_without_rewards_or_already_converted(load, beijing):
    trace = load("a1,1477958400,1477959000,116.404,39.915,116.414,39.915\n", beijing, coordinates="wgs84")
    assert trace.pickups.tolist() == [[39.915, 116.404]]


def test_gcj02_is_undone_to_a_centimetre_and_only_in_china():
    # The pair that implementations of the shift commonly check themselves against.
    points = np.array([(39.91640428150164, 116.41024449916938), (40.7, -74)])
    assert gcj02.to_wgs84(points) == pytest.approx(np.array([(39.915, 116.404), (40.7, -74)]), abs=1e-7)


def test_any_table_through_names_or_positions(load):
    rows = "7;30;40,7;-74;40,7;-73,99\n7;10;40,7;-73,99;40,7;-74\n"
    positions = {"time": 2, "pickup_lat": 3, "pickup_lon": 4, "dropoff_lat": 5, "dropoff_lon": 6}
    header = "id;Gebucht um;Y1;X1;Y2;X2\n"
    for content, columns in (
        (rows, positions),
        (header + rows, positions),
        (header + rows, positions | {"id": "", "time": "gebucht um", "dropoff_lon": "x2"}),
    ):
        trace = load(content, columns=columns)
        assert (trace.ids, trace.times.tolist(), trace.pickup_nodes.tolist()) == (
            ["2", "1"],
            [10, 30],
            [5, 0],
        )


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": ""}, r"row 1: no column for time among 'vendor_name', .* --columns"),
        ({"passengers": "riders"}, "no column for passengers"),
        ({"colour": "red"}, "'colour' is not one of id, time"),
        ({"time": 0}, "positions start at 1"),
    ],
)
def test_a_mapping_that_does_not_fit(load, columns, message):
    with pytest.raises(InputError, match=message):
        load(f"{TLC_HEADERS[0]}\n{TLC_ROWS}", columns=columns)
