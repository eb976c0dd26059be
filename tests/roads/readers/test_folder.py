import pytest

from app.errors import InputError
from app.roads.graph import routable
from app.roads.map_options import Box, MapOptions
from app.roads.readers.folder import read_folder
from tests.saved import WITH_HEADER, save

NODES = "id,lat,lon\n1,40.701,-74.001\n007,40.702,-74.002\nCafé,40.703,-74.003\n"
EDGES = "source,target,seconds\n1,007,12.0\n007,Café,0\nCafé,1,1500\n"


@pytest.fixture
def read(tmp_path):
    def read(nodes=NODES, edges=EDGES, **options):
        files = save(tmp_path / "nodes.csv", nodes), save(tmp_path / "edges.csv", edges)
        return routable(read_folder(*files, MapOptions(**options)))

    return read


def edges_of(graph):
    return list(zip(graph.ids[graph.sources], graph.ids[graph.targets], graph.seconds, strict=True))


@pytest.mark.parametrize("way", WITH_HEADER)
def test_every_way_of_saving_gives_the_same_graph(read, way):
    graph = read(WITH_HEADER[way](NODES), WITH_HEADER[way](EDGES))
    assert edges_of(graph) == [("1", "007", 12), ("007", "Café", 0), ("Café", "1", 1500)]
    assert graph.points.tolist() == [[40.701, -74.001], [40.702, -74.002], [40.703, -74.003]]


def test_what_is_dropped_is_counted(read):
    graph = read(NODES + "1,40.701,-74.001\nend,40.7,-74\n", EDGES + "1,1,5\n1,007,9\n1,end,3\n")
    assert edges_of(graph)[0] == ("1", "007", 9)
    reasons = ("repeated_node_rows", "unreachable_nodes", "unreachable_edges", "loops", "parallel_edges")
    assert graph.dropped == dict.fromkeys(reasons, 1)


def test_ids_that_gained_a_point_in_one_file_still_match(read):
    assert edges_of(read(edges=EDGES.replace("\n1,", "\n1.0,")))[0] == ("1", "007", 12)


def test_a_bounding_box_and_a_speed_factor(read):
    graph = read(edges=EDGES + "007,1,5\n", bbox=Box(-74.0025, 40, -74, 41), speed_factor=0.5)
    assert edges_of(graph) == [("1", "007", 24), ("007", "1", 10)]
    assert graph.dropped == {"outside_bbox_nodes": 1, "outside_bbox_edges": 2}


@pytest.mark.parametrize("seconds", [0.4, 2.4, 2.5, 2.6])
def test_rounding_keeps_a_street_as_long_as_it_is(read, seconds):
    nodes = "id,lat,lon\n" + "".join(f"{k},40,{k / 1000}\n" for k in range(100))
    graph = read(
        nodes, "source,target,seconds\n" + "".join(f"{k},{(k + 1) % 100},{seconds}\n" for k in range(100))
    )
    assert graph.seconds.sum() == round(100 * seconds)
    assert abs(graph.seconds - seconds).max() < 1


@pytest.mark.parametrize(
    ("nodes", "edges", "message"),
    [
        ("1,40.8,-74\n", "", r"nodes.csv, row 5: id '1' is already"),
        ("9,,-74\n", "", r"nodes.csv, row 5: lat is empty"),
        ("9,NaN,-74\n", "", r"nodes.csv, row 5: lat 'NaN' is not a number"),
        ("9,104.1,30.6\n", "", r"nodes.csv, row 5: lat '104.1' .* swapped"),
        ("", "1,7,5\n", r"edges.csv, row 5: target '7' is not an id in nodes.csv"),
        ("", "1,007,-5\n", r"edges.csv, row 5: seconds '-5' is not a number from 0"),
        ("", "1,007,1e12\n", r"edges.csv, row 5: seconds '1e12'"),
    ],
)
def test_a_faulty_row_is_named(read, nodes, edges, message):
    with pytest.raises(InputError, match=message):
        read(NODES + nodes, EDGES + edges)
