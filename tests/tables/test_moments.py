import datetime as dt

import pytest

from app.errors import InputError
from app.tables import streams
from app.tables.columns import Wanted
from app.tables.moments import Moments, TimeStyle
from app.tables.numbers import Numbers
from app.tables.table import open_table
from tests.saved import save

MOMENT = int(dt.datetime(2016, 3, 14, 18, 5, 9, tzinfo=dt.UTC).timestamp())
TEN_DAYS = 864_000


@pytest.fixture
def read(tmp_path):
    def read(*cells, header="time", column="instant", **style):
        path = save(tmp_path / "t.csv", "".join(f"{cell};x\n" for cell in (header, *cells)))
        table = open_table(path, Wanted({"time": ("time", "datetime"), "date": ("date",)}, [["time"]]))
        moments = Moments(table, Numbers(table), TimeStyle(**style), next(table.batches()))
        return [second for batch in table.batches() for second in moments.read(batch, "time")[column]]

    return read


@pytest.mark.parametrize(
    "cell",
    [
        "2016-03-14 18:05:09",
        "2016-03-14T18:05:09.750",
        "2016-03-14T18:05:09Z",
        "2016-03-14 18:05:09 UTC",
        "2016-03-14 14:05:09-04:00",
        "2016-03-14 23:35:09 +0530",
        "2016/3/14 18:05:09",
        "2016年3月14日 18:05:09",
        "14/03/2016 18:05:09",
        "14-03-2016 18:05:09",
        "14.03.16 18:05:09",
        "03/14/2016 06:05:09 PM",
        "3/14/16 6:05:09 p.m.",
        "14 Mar 2016 18:05:09",
        "14-MAR-16 18:05:09",
        "Monday, March 14th, 2016, 6:05:09 pm",
        "2016 Mar 14 06:05:09 PM",
        "20160314180509",
        "20160314T180509",
        f"{MOMENT}",
        f"{MOMENT}750",
        f"{MOMENT}000000000",
    ],
)
def test_spellings_of_one_moment(read, cell):
    assert read(cell) == [MOMENT]


def test_spellings_may_be_mixed_and_what_is_no_moment_is_null(read):
    wrong = [
        "2016-02-30 10:00:00",
        "2016-03-14 25:00",
        "2016-03-14 13:00 pm",
        "16-03-14 18:05:09",
        "soon",
        "",
    ]
    assert read("2016-03-14 18:05:09", "14 Mar 2016 18:05:09", *wrong) == [MOMENT] * 2 + [None] * 6


def test_midnight_and_noon(read):
    assert read("12:00 AM", "12:00 PM", "24:30:00") == [0, 43_200, 88_200]


def test_a_date_in_its_own_column(read):
    assert read("14/03/2016;18:05:09", "04/03/2016;18:05:09", header="date;time") == [
        MOMENT,
        MOMENT - TEN_DAYS,
    ]


def test_a_date_far_down_the_file_settles_the_order(read, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_CHARACTERS", 64)
    assert read(*["03/04/2016 18:05:09"] * 9, "03/14/2016 18:05:09") == [MOMENT - TEN_DAYS] * 9 + [MOMENT]


def test_a_doubtful_date_names_the_option_that_settles_it(read):
    with pytest.raises(InputError, match=r"row 3: time '03/04/2016 18:05:09' .* --date-order"):
        read("03/03/2016 18:05:09", "03/04/2016 18:05:09")
    assert read("03/04/2016 18:05:09", date_order="mdy") == [MOMENT - TEN_DAYS]
    assert read("03/04/2016 18:05:09", date_order="dmy") == [MOMENT + 2 * TEN_DAYS]


def test_both_orders_in_one_file_are_refused(read):
    with pytest.raises(InputError, match=r"row 2: .* day first, but at row 3: .* month first"):
        read("14/03/2016 18:05", "03/14/2016 18:05")


def test_spreadsheet_serial_numbers(read):
    serial = "42443,753576"  # Day 42,443 is 14 March 2016, and 0.753576 of a day is 18:05:09.
    assert read(serial, header="datetime") == read(serial, format="serial") == [MOMENT]
    assert read(serial, format="seconds") == [42_443]
    with pytest.raises(InputError, match="--time-format serial"):
        read(serial)
    assert read("42443", "42443,5") == [42_443, 42_443]


def test_a_pattern_reads_any_other_spelling(read):
    assert read("18h05m09 16-03-14", format="%Hh%Mm%S %y-%m-%d") == [MOMENT]


def test_a_time_zone_closes_the_gap_of_daylight_saving(read):
    before, after = read("2016-03-13 01:59:00", "2016-03-13 03:00:00", timezone="America/New_York")
    assert after - before == 60


def test_the_clock_is_local(read):
    assert read(MOMENT, column="clock", timezone="Asia/Shanghai") == [MOMENT + 8 * 3600]
    assert read("2016-03-14 18:05:09+08:00", column="clock") == [MOMENT]


@pytest.mark.parametrize("style", [{"timezone": "Mars/Olympus"}, {"format": "iso"}, {"format": "%Q %H"}])
def test_bad_styles_are_refused(read, style):
    with pytest.raises(InputError, match="--time"):
        read("2016-03-14 18:05:09", **style)
