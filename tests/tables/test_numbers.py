import pytest

from app.errors import InputError
from app.tables.columns import Wanted
from app.tables.sheet import read_sheet
from app.tables.spelling import Spelling
from tests.saved import save


@pytest.fixture
def amounts(tmp_path):
    def read(cells, separator=";", decimal=None, lat="40"):
        text = f"lat{separator}amount\n" + "".join(f'"{lat}"{separator}"{cell}"\n' for cell in cells)
        sheet = read_sheet(
            save(tmp_path / "t.csv", text), Wanted.all_of(lat=(), amount=()), Spelling(decimal=decimal)
        )
        sheet.numbers.degrees(sheet.rows, "lat")
        return sheet.numbers.amounts(sheet.rows, "amount").to_list()

    return read


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[
            (cell, 1234.5)
            for cell in ("1,234.5", "1.234,5", "1\u202f234,5", "1'234.5", "1.2345E+03", "1234,5")
        ],
        *[(cell, -12) for cell in ("−12", "(12)", "12-", " -12.0 ")],
        ("\uff11\uff12", 12),
        ("1.234.567", 1_234_567),
        ("0,500", 0.5),
        *[(cell, None) for cell in ("NaN", "inf", "#REF!", "about 3", "1,2,3", "1 2", "")],
    ],
)
def test_spellings(amounts, cell, value):
    assert amounts(["7", cell]) == [7, value]


def test_other_numbers_settle_a_doubtful_one(amounts):
    assert amounts(["1.500", "2,5"]) == [1500, 2.5]
    assert amounts(["1.500", "2.5"]) == [1.5, 2.5]
    assert amounts(["1.500", "7"], lat="40,700") == [1500, 7]
    assert amounts(["1,500", "7"], lat="40.700") == [1500, 7]
    assert amounts(["1,500", "12,250"]) == [1.5, 12.25]


def test_a_point_between_commas_is_a_decimal_mark(amounts):
    assert amounts(["1.500", "7"], separator=",") == [1.5, 7]


@pytest.mark.parametrize(
    ("cell", "separator", "thousands"), [("1.500", ";", "comma"), ("1,500", ",", "point")]
)
def test_what_stays_doubtful_needs_the_option(amounts, cell, separator, thousands):
    with pytest.raises(InputError, match=f"row 3: amount '{cell}' .* --decimal"):
        amounts(["7", cell], separator)
    assert amounts(["7", cell], separator, decimal=thousands) == [7, 1500]
