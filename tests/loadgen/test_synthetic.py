import numpy as np
import pytest
from click.testing import CliRunner

from app.roads.loading import load_network
from eride.cli.city import city
from loadgen.fleets import load_fleet
from loadgen.synthetic import REQUESTS, VEHICLES, write_city
from loadgen.synthetic_streets import street_graph
from loadgen.traces.loading import load_trace


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*.csv")}


def test_a_seed_fixes_every_file(tmp_path):
    for name, seed in (("first", 0), ("again", 0), ("other", 1)):
        write_city(tmp_path / name, seed=seed)
    first, again, other = (contents(tmp_path / name) for name in ("first", "again", "other"))
    assert first == again
    assert all(first[name] != other[name] for name in first)


@pytest.mark.parametrize("seed", range(4))
def test_the_bridges_join_both_banks_and_many_streets_are_one_way(seed):
    graph = street_graph(np.random.default_rng(seed))
    edges = set(zip(graph.sources.tolist(), graph.targets.tolist(), strict=True))
    one_way = sum((target, source) not in edges for source, target in edges)
    assert graph.dropped.get("unreachable_nodes", 0) < 0.01 * len(graph.ids)
    assert 0.3 < one_way / len(edges) < 0.7


def test_every_trip_is_usable_and_demand_is_uneven(tmp_path):
    files = write_city(tmp_path)
    network = load_network(files.network)
    trace = load_trace(files.trace, network)
    assert (len(trace), len(load_fleet(files.fleet, network))) == (REQUESTS, VEHICLES)
    busiest_tenth = np.sort(np.bincount(trace.pickup_nodes))[-len(network) // 10 :]
    assert busiest_tenth.sum() > 0.35 * REQUESTS


def test_the_command_overwrites_nothing(tmp_path):
    (tmp_path / "trace.csv").write_text("mine")
    result = CliRunner().invoke(city, [str(tmp_path)])
    assert "not empty" in str(result.exception)
    assert (tmp_path / "trace.csv").read_text() == "mine"
