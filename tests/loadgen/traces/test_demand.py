import numpy as np
import pytest

from app.errors import InputError
from loadgen.traces import placing

HEADER = "time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,passengers,deadline\n"


def trips(count, passengers=""):
    return HEADER + "".join(f"{k},40.7,-73.996,40.7,-73.99,{passengers},{k + 600}\n" for k in range(count))


def test_a_sample_is_seeded_and_in_order(load):
    first, again, other = (load(trips(100), sample=10, seed=seed) for seed in (1, 1, 2))
    assert first.ids == again.ids != other.ids
    assert (first.times.tolist(), first.skipped) == (sorted(first.times), {"not_sampled": 90})


def test_scaling_down(load):
    assert len(load(trips(100), scale=0.25)) == 25


def test_scaling_up_adds_copies_nearby_within_the_same_span(load):
    trace = load(trips(2000), scale=2.5)
    assert (len(set(trace.ids)), trace.usable) == (5000, 2000)
    origins = np.array([int(name.partition("~")[0]) - 1 for name in trace.ids])
    assert set(np.bincount(origins)) == {2, 3}
    assert 800 < abs(trace.times - origins).max() <= 900
    assert (trace.times[0], trace.times[-1], np.diff(trace.times).min()) == (0, 1999, 0)
    assert set(trace.deadlines - trace.times) == {600}
    assert len(set(trace.pickup_nodes)) > 1
    assert (trace.pickup_nodes != trace.dropoff_nodes).all()


@pytest.mark.parametrize("options", [{}, {"scale": 3}, {"parties": "nyc"}])
def test_a_limit_takes_the_start_of_the_whole_trace(load, monkeypatch, options):
    monkeypatch.setattr(placing, "CHUNK_ROWS", 16)
    whole, start = load(trips(100), **options), load(trips(100), limit=20, **options)
    assert (start.ids, start.passengers.tolist()) == (whole.ids[:20], whole.passengers[:20].tolist())


def test_party_sizes_are_drawn_only_where_none_is_given(load):
    assert set(load(trips(100)).passengers) == {1}
    assert set(load(trips(100, passengers=6), parties="nyc").passengers) == {6}
    assert set(load(trips(100, passengers=6), max_party=4).passengers) == {4}
    shares = np.bincount(load(trips(5000, passengers=0), parties="nyc").passengers) / 5000
    assert shares == pytest.approx([0, 0.715, 0.136, 0.039, 0.110], abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample": 11}, "more than its 10 usable trips"),
        ({"sample": 5, "scale": 2}, "not both"),
        ({"scale": 0}, "--scale must be above 0"),
        ({"limit": 0}, "--limit must be at least 1"),
    ],
)
def test_demand_that_cannot_be_met(load, options, message):
    with pytest.raises(InputError, match=message):
        load(trips(10), **options)
