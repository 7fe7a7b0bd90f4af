"""Each column of a table has one number format."""

from math import inf

import pytest

from spinbid.report.tables import TextTable, format_precisely


@pytest.mark.parametrize(
    ("cells", "texts"),
    [
        ([588.01, 3820.4, -7], ["588.01", "3,820.40", "-7.00"]),
        ([588.01, -250_000.7], ["588", "-250,001"]),
        ([4.2e15, 3e9], ["4.20e+15", "3.00e+09"]),
        ([0.0421, 0.0007], ["0.0421", "0.0007"]),
        ([0.00002, 0], ["0.0000200", "0.0000000"]),
        ([-1e-13, -0.0], ["0.00", "0.00"]),
        ([-0.004, 5], ["0.00", "5.00"]),
        ([-0.4, 1e6], ["0", "1,000,000"]),
        (["off", None, 1.5, inf], ["off", "", "1.50", "inf"]),
        ([], []),
    ],
)
def test_a_column_chooses_its_format_from_all_its_values(cells, texts):
    table = TextTable(["Value", "Other"], [[cell, 1] for cell in cells])
    assert table.format_rows() == [(text, "1.00") for text in texts]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([0, 0.25, 1], ["0.00", "0.25", "1.00"]),
        ([0.0051961, 0.017114], ["0.005196", "0.017114"]),
        ([100.0, -0.0, 2500], ["100", "0", "2500"]),
        ([1e-12, 2.5], ["1.0e-12", "2.5e+00"]),
    ],
)
def test_coefficients_keep_their_significant_digits(values, texts):
    assert format_precisely(values, 4) == texts


def test_the_terminal_and_markdown_show_the_same_numbers():
    table = TextTable(["Period", "Profit"], [["1", 588.01], ["2", 3820]])
    assert table.as_text().splitlines()[2:] == ["     1    588.01", "     2  3,820.00"]
    assert table.as_markdown().splitlines()[2:] == ["| 1 | 588.01 |", "| 2 | 3,820.00 |"]


def test_a_table_that_is_too_wide_drops_the_decimals_of_its_large_columns():
    table = TextTable([*"abcdefghijkl"], [[1.5, *[12345.6] * 11], [2, *[7.25] * 11]])
    rows = [line.split() for line in table.as_text().splitlines()[2:]]
    assert rows == [["1.50", *["12346"] * 11], ["2.00", *["7"] * 11]]
