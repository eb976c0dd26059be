import pytest

from app.errors import InputError
from app.tables import streams
from loadgen.scenario import UNSET
from tests.saved import WITH_HEADER

HEADER = "id,time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,passengers,window_seconds,deadline\n"
TRACE = HEADER + "Zoé,1500,40.7001,-73.998,40.7,-73.994,2,0,1800\n007,20,40.7,-73.99,40.7,-74.0,1,,\n"
ENDS = "40.7,-74,40.7,-73.99"


@pytest.mark.parametrize("way", WITH_HEADER)
def test_every_way_of_saving_gives_the_same_trace(load, way):
    trace = load(WITH_HEADER[way](TRACE))
    assert (trace.ids, trace.times.tolist(), trace.skipped) == (["007", "Zoé"], [20, 1500], {})
    assert trace.pickups.tolist() == [[40.7, -73.99], [40.7001, -73.998]]
    assert (trace.dropoff_nodes.tolist(), trace.direct_seconds.tolist()) == ([0, 3], [50, 20])
    assert trace.passengers.tolist() == [1, 2]
    assert (trace.windows.tolist(), trace.deadlines.tolist()) == ([UNSET, 0], [UNSET, 1800])


FAULTS = [
    ("c,5,40,7,-74,0,40,7,-73,99,1,,", "surplus_values", "more values than"),
    (f"c,-5,{ENDS}", "bad_time", "time '-5'"),
    (f"c,1e30,{ENDS}", "bad_time", "time '1e30'"),
    ("Total,,,,,,3", "bad_time", "time is empty"),
    (f",5,{ENDS}", "missing_id", "id is empty"),
    ("c,5,40.7,-74,#REF!,-73.99", "bad_point", "dropoff_lat '#REF!' is not a number"),
    ("c,5,40.7,inf,40.7,-73.99", "bad_point", "pickup_lon 'inf'"),
    ("c,5,40.7,,40.7,-73.99", "missing_point", "pickup_lon is empty"),
    ("c,5,40.7,-74,0,0", "missing_point", "dropoff_lat .* no position"),
    (f"c,5,{ENDS},1.5", "bad_passengers", "passengers '1.5'"),
    (f"c,5,{ENDS},two", "bad_passengers", "passengers 'two'"),
    (f"c,5,{ENDS},1e30", "bad_passengers", "passengers '1e30'"),
    (f"c,5,{ENDS},1,3601", "bad_window", "window_seconds '3601'"),
    (f"c,5,{ENDS},1,,4", "bad_deadline", "deadline '4'"),
    ("007,20,40.7,-73.99,40.7,-74,1", "repeated_row", "id '007' repeats"),
    (f"007,5,{ENDS}", "repeated_id", "id '007' .* --columns id="),
    ("c,5,40.7,-74,40.71,-74", "off_map", "the dropoff .* 1,112 m from the network"),
    ("c,5,139.3,106,40.7,-73.99", "off_map", "the pickup .* not on Earth"),
    ("c,5,40.7,-74,40.7001,-74", "same_node", "both ends"),
]


@pytest.mark.parametrize(("row", "reason", "message"), FAULTS)
def test_a_faulty_row_is_counted_or_when_strict_refused(load, row, reason, message):
    trace = load(TRACE + row)
    assert (trace.ids, trace.skipped) == (["007", "Zoé"], {reason: 1})
    assert trace.examples[reason].startswith("row 4: ")
    with pytest.raises(InputError, match=rf"trips\.csv, row 4: {message}"):
        load(TRACE + row, strict=True)


def test_counts_do_not_depend_on_where_blocks_end(load, monkeypatch):
    content = TRACE + "".join(f"{row.replace('c,', f'c{k},')}\n" for k, (row, _, _) in enumerate(FAULTS))
    whole = load(content)
    monkeypatch.setattr(streams, "BLOCK_CHARACTERS", 100)
    pieces = load(content)
    assert (pieces.ids, pieces.skipped, pieces.examples) == (["007", "Zoé"], whole.skipped, whole.examples)


def test_the_traces_own_seconds_are_kept_however_large(load):
    assert load(f"{HEADER}a,1457978709,{ENDS}\n").times.tolist() == [1_457_978_709]


def test_dated_times_and_deadlines_count_from_the_first_request(load):
    trace = load(f"{HEADER}a,2016-03-14 08:01,{ENDS},1,,2016-03-14 08:30\nb,2016-03-14 08:00,{ENDS}\n")
    assert (trace.times.tolist(), trace.deadlines.tolist()) == ([0, 60], [UNSET, 1800])
    assert str(trace.starts_at) == "2016-03-14 08:00:00"


def test_a_doubtful_deadline_is_not_guessed(load):
    with pytest.raises(InputError, match=r"row 2: deadline .* --date-order"):
        load(f"{HEADER}a,03/03/2016 23:50,{ENDS},1,,03/04/2016 00:20\n")


def test_with_no_usable_row_every_reason_is_listed(load):
    with pytest.raises(
        InputError, match=r"(?s)no usable row among 2\..*bad_time: 1, such as row 2.*missing_id: 1"
    ):
        load(f"{HEADER}a,soon,{ENDS}\n,5,{ENDS}\n", time_format="seconds")


@pytest.mark.parametrize(
    ("ends", "cause"),
    [
        ("-74,40.7,-73.99,40.7", "pickup points .* latitude and longitude are swapped"),
        ("40.7,-74,-73.99,40.7", "dropoff points .* latitude and longitude are swapped"),
        ("40.7,74,40.7,73.99", "longitude has the wrong sign"),
        ("74,40.7,73.99,40.7", "swapped, and the longitude has the wrong sign"),
        ("194000,984000,195000,985000", "not degrees"),
        ("30.65,104.06,30.66,104.07", r"around 30\.650, 104\.060, .* another city"),
    ],
)
def test_a_trace_that_misses_the_map_says_why(load, ends, cause):
    with pytest.raises(InputError, match=cause):
        load(f"{HEADER}a,0,{ends}\n")
