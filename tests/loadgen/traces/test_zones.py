import json
import shutil

import pyproj
import pytest
import shapefile

from app.errors import InputError
from tests.saved import save

HEADER = "tpep_pickup_datetime,PULocationID,DOLocationID\n"
SHAPES = [(1, 1, 0, 2), (2, 2, 4, 4), (3, 2, 6, 6), (4, 4, 50, 60)]
"""OBJECTID, LocationID, and the first and last node that each shape covers."""
LONG_ISLAND_FEET = pyproj.CRS(2263)


def ring(first, last):
    west, east = -74.001 + first / 500, -73.999 + last / 500
    return [(west, 40.69), (west, 40.71), (east, 40.71), (east, 40.69), (west, 40.69)]


def trips(*pairs):
    return HEADER + "".join(f"2023-03-01 08:00:00,{pickup},{dropoff}\n" for pickup, dropoff in pairs)


@pytest.fixture
def geojson(tmp_path):
    features = [
        {
            "properties": {"objectid": str(number), "location_id": str(zone)},
            "geometry": {"type": "Polygon", "coordinates": [ring(*nodes)]},
        }
        for number, zone, *nodes in SHAPES
    ]
    return save(tmp_path / "zones.geojson", json.dumps({"features": features}).encode("utf-8-sig"))


@pytest.fixture
def shp(tmp_path):
    to_feet = pyproj.Transformer.from_crs(4326, LONG_ISLAND_FEET, always_xy=True).transform
    path = save(tmp_path / "shapes/zones.prj", LONG_ISLAND_FEET.to_wkt("WKT1_ESRI")).with_suffix(".shp")
    with shapefile.Writer(path) as writer:
        writer.field("OBJECTID", "N")
        writer.field("LocationID", "N")
        for number, zone, *nodes in SHAPES:
            writer.poly([[to_feet(*corner) for corner in ring(*nodes)]])
            writer.record(number, zone)
    return path


def test_ends_fall_on_every_node_of_their_zone_whatever_the_format(load, geojson, shp, tmp_path):
    archive = shutil.make_archive(tmp_path / "zones", "zip", tmp_path, "shapes")
    for zones in (geojson, shp, shp.parent, archive):
        trace = load(trips(*[(1, "2.0")] * 50), zones=zones)
        assert (set(trace.pickup_nodes), set(trace.dropoff_nodes)) == ({0, 1, 2}, {4, 6})
        assert trace.pickups[:, 1] == pytest.approx(-74 + trace.pickup_nodes / 500)


def test_the_seed_decides_the_nodes(load, geojson):
    first, again, other = (load(trips(*[(1, 2)] * 50), zones=geojson, seed=seed) for seed in (1, 1, 2))
    assert first.pickup_nodes.tolist() == again.pickup_nodes.tolist() != other.pickup_nodes.tolist()


def test_a_trip_within_one_zone_gets_two_nodes(load, geojson):
    assert len(load(trips(*[(2, 2)] * 50), zones=geojson)) == 50


def test_a_shape_with_a_repeated_id_also_answers_to_its_object_id(load, geojson):
    assert load(trips((1, 3)), zones=geojson).dropoff_nodes.tolist() == [6]


def test_zones_that_cannot_be_used_are_counted(load, geojson):
    trace = load(trips((1, 2), (264, 1), (1, 4), (1, ""), (3, 3)), zones=geojson)
    assert trace.skipped == {"missing_point": 1, "unknown_zone": 1, "zone_off_map": 1, "same_node": 1}


def test_a_file_with_both_uses_zones_where_points_are_missing(load, geojson):
    header = "time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,pickup_zone,dropoff_zone\n"
    trace = load(header + "0,40.7,-74,40.7,-73.998,3,3\n1,,,,,,\n2,40.7,-74,0,0,,3\n", zones=geojson)
    assert (trace.dropoff_nodes.tolist(), trace.skipped) == ([1, 6], {"missing_point": 1})


def test_missing_or_bad_zones_are_explained(load, shp, tmp_path):
    with pytest.raises(InputError, match=r"zone ids in place of coordinates; .* --zones"):
        load(trips((1, 2)))
    with pytest.raises(InputError, match=r"lookup\.csv: not a readable shapefile or GeoJSON"):
        load(trips((1, 2)), zones=save(tmp_path / "lookup.csv", "LocationID,Borough\n1,EWR\n"))
    shp.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"needs its \.prj"):
        load(trips((1, 2)), zones=shp)
