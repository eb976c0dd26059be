import pytest

from app.errors import InputError
from loadgen.fleets import load_fleet
from tests.saved import WITH_HEADER, save
from tests.towns import street

FLEET = "id,lat,lon,capacity\nZoé,40.7001,-73.998,4\n007,40.7,-73.994,12\n"


@pytest.fixture
def load(tmp_path):
    return lambda content, **options: load_fleet(
        str(save(tmp_path / "fleet.csv", content)), street(4), **options
    )


@pytest.mark.parametrize("way", WITH_HEADER)
def test_every_way_of_saving_gives_the_same_fleet(load, way):
    fleet = load(WITH_HEADER[way](FLEET))
    assert (fleet.ids, fleet.nodes.tolist(), fleet.capacities.tolist()) == (["Zoé", "007"], [1, 3], [4, 12])


def test_only_the_first_rows_are_taken_or_checked(load):
    assert load(FLEET + "Total,,,16\n", vehicles=2).ids == ["Zoé", "007"]
    with pytest.raises(InputError, match="has 2 vehicles, not 3"):
        load(FLEET, vehicles=3)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",40.7,-74,4", "id is empty"),
        ("Total,81.4,-148,", r"capacity is empty \(a row of totals"),
        ("text,deg,deg,seats", r"lat 'deg' is not a number \(a row of units"),
        ("007,40.7,-74,4", "id '007' is already"),
        ("c,40.7,-74,0", "capacity '0' is not a number from 1 to 100"),
        ("c,40.7,-74,101", "capacity '101'"),
        ("c,40.7,-74,2.5", "capacity '2.5' is not a whole number"),
        ("c,-74,40.7,4", "the vehicle .* latitude and longitude are swapped"),
        ("c,40.71,-74,4", "the vehicle .* 1,112 m from the network.* --max-snap"),
    ],
)
def test_a_faulty_row_is_named(load, row, message):
    with pytest.raises(InputError, match=rf"fleet\.csv, row 4: {message}"):
        load(FLEET + row)
