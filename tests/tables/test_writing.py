import csv

import pytest

from app.tables.writing import as_text, write_csv


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "\t=A1", "-van"])
def test_a_formula_becomes_text(cell):
    assert as_text(cell) == "'" + cell


@pytest.mark.parametrize("cell", ["7", "-7", "+7", "-73.99", "-1e5", "007", "van-7", "a=b", "-", ""])
def test_numbers_and_plain_text_stay_exactly_as_given(cell):
    assert as_text(cell) == cell


def test_a_written_file_reads_back(tmp_path):
    write_csv(tmp_path / "t.csv", ["id", "lon"], [("=A1", -73.5), ('a,"b"\nc', -1)])
    with (tmp_path / "t.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["id", "lon"], ["'=A1", "-73.5"], ['a,"b"\nc', "-1"]]
