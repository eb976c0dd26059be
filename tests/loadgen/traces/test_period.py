import datetime as dt

import pytest

from app.errors import InputError

HEADER = "id,time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon\n"


def trips(**times):
    return HEADER + "".join(f"{name},{time},40.7,-74,40.7,-73.99\n" for name, time in times.items())


DAYS = trips(
    a="2016-04-08 23:59",
    b="2016-04-09 00:00",
    c="2016-04-09 16:00",
    d="2016-04-09 23:30",
    e="2016-04-10 00:00",
)


@pytest.mark.parametrize(
    ("period", "ids"),
    [
        ({"date": "2016-04-09"}, "bcd"),
        ({"date": dt.date(2016, 4, 9), "start": dt.time(16), "end": "23:30"}, "c"),
        ({"date": "2016-04-09", "start": "23:00", "end": "1:00"}, "de"),
        ({"start": "23:00", "end": "1:00"}, "abde"),
        ({"end": "16:00"}, "be"),
        ({"start": "2016-04-09 16:00", "end": "2016-04-10"}, "cd"),
    ],
)
def test_selecting(load, period, ids):
    trace = load(DAYS, **period)
    assert ("".join(trace.ids), trace.times[0], trace.skipped) == (ids, 0, {"outside_period": 5 - len(ids)})


def test_a_trace_in_seconds_is_selected_but_not_moved(load):
    for period in ({"start": 3600, "end": "7200"}, {"start": "1:00", "end": "2:00"}):
        assert load(trips(a=3599, b=3600, c=7200), **period).times.tolist() == [3600]
    with pytest.raises(InputError, match="time has no dates to select by"):
        load(trips(a=5), date="2016-04-09")


@pytest.mark.parametrize(
    ("period", "message"),
    [
        ({"date": "2015-04-09"}, "Its times run from 2016-04-08 23:59:00 to 2016-04-10 00:00:00"),
        ({"date": "04/09/2016"}, "--date must be written like 2016-04-09"),
        ({"start": "4pm"}, "--from must be written like"),
        ({"start": "16", "end": "17"}, "are seconds, but the trips have dates"),
        ({"start": "2016-04-10", "end": "2016-04-09"}, "--from must be before --to"),
        ({"start": "2016-04-09", "end": "16:00"}, "alike"),
    ],
)
def test_a_period_that_cannot_be_met(load, period, message):
    with pytest.raises(InputError, match=message):
        load(DAYS, **period)
