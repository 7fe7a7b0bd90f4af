import zipfile
from datetime import datetime, time, timedelta
from itertools import islice

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faults import FAULTS
from spinbid import InputError
from spinbid.errors import InputWarning
from spinbid.io.tables.sheets import Dialect
from spinbid.io.tables.table import read_table
from spinbid.io.tables.workbooks import Workbook


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "my.csv"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        table = read_table(path, ["period", "my_price"], Dialect())
        rows = zip(table.numbers("period"), table.numbers("my_price"), strict=True)
        return [[None if x != x else x for x in row] for row in rows]

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("period,my_price\n1,1.85\n2,\n", "utf-8-sig"),
        ("period\tmy_price\r\n1\t1.85\r\n2\t\r\n", "utf-16"),
        ("my_price;période;period\r1,85;é;1\r;;2", "cp1252"),
        ('period,my_price\n1,"1,85"\n2\n', "utf-8"),
        ("Bids, May\n\n Period , My Price ,\n,,\n 1 , 1.85 ,\n# note\n2,,\n\n", "utf-8"),
    ],
)
def test_files_as_people_save_them(read, text, encoding):
    assert read(text, encoding) == [[1, 1.85], [2, None]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('period,my_price\n1,"1,850"', "line 2: my_price: the comma in '1,850' may mark"),
        ("period;my_price\n2;1.200", "line 2: my_price: the point in '1.200' may mark"),
        ("period;my_price\n1;1,5\n2;1.5\n3;1,200", "line 4: my_price: the comma in '1,200'"),
        ("period,my_price\n1,1,85", "line 2: has 3 cells but the header has 2"),
        ("period,my_price\n1,1_0", "line 2: my_price: must be a number"),
        ("period,my_prize\n1,1", "line 1: has no column 'my_price'; is 'my_prize' meant"),
        ("period,my_price,My Price\n1,1,2", "two columns named 'my_price'"),
        ('period,my_price,note\n1,1,"open\n2,1,x\n', "is not valid CSV"),
        ("", "has no header row"),
    ],
)
def test_never_a_silent_misread(read, text, message):
    with pytest.raises(InputError, match=f"my.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    "cells", ["1,234.5;1,000", "1.234,5;1.000", "1 234,5;1 000", "1'234.5;1e3"]
)
def test_thousands_marks_that_one_cell_settles(read, cells):
    assert read("period;my_price\n;EUR/MWh\n" + cells) == [[1234.5, 1000]]


@pytest.mark.parametrize(("last", "rows"), [("Total,7.5", 2), ("Total,4", 3)])
def test_a_row_of_totals_is_no_rival_but_a_rival_may_be_called_total(tmp_path, last, rows):
    (tmp_path / "t.csv").write_text(f"name,mw\na,3\nb,4.5\n{last}")
    assert len(read_table(tmp_path / "t.csv", ["name"], Dialect()).rows) == rows


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=5),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ".")]),
)
def test_numbers_keep_full_precision(read, numbers, marks):
    delimiter, decimal = marks
    rows = [f"period{delimiter}my_price", *(f"1.0{delimiter}{x!r}" for x in numbers)]
    assert read("\n".join(rows).replace(".", decimal)) == [[1, x] for x in numbers]


@given(st.text('01.,;e-"\n\r x', max_size=20))
def test_any_input_reads_or_names_the_file(read, body):
    try:
        sound = all(len(row) == 2 for row in read("period,my_price\n" + body))
    except InputError as error:
        sound = "my.csv, line" in str(error)
    assert sound


def column(path, name="MW", **dialect):
    return read_table(path, [name], Dialect(**dialect)).numbers(name).tolist()


def test_a_hidden_sheet_yields_to_a_visible_one(tmp_path):
    assert column(FAULTS / "tables/hidden_sheet.xlsx") == [500, 600]
    book = openpyxl.load_workbook(FAULTS / "tables/hidden_sheet.xlsx")
    hidden, visible = book.worksheets
    assert column(FAULTS / "tables/hidden_sheet.xlsx", sheet=hidden.title) == [111, 222]
    visible["A1"] = "Notes"
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(InputWarning, match="only the hidden sheet"):
        assert column(tmp_path / "a.xlsx") == [111, 222]


@pytest.mark.parametrize(
    ("stored", "values"),
    [(b"<v />", None), (b"<v>0</v>", None), (b"<v>600</v>", [500, 600, 700])],
)
def test_a_formula_needs_its_stored_value(tmp_path, stored, values):
    source, path = zipfile.ZipFile(FAULTS / "tables/formula.xlsx"), tmp_path / "a.xlsx"
    with source, zipfile.ZipFile(path, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"<v />", stored))
    if values:
        assert column(path) == values
    else:
        with pytest.raises(InputError, match="line 3: MW: cell A3 has a formula but no stored"):
            column(path)


@pytest.mark.parametrize("extra", ["A9", "XFD9", "B1048576"])
def test_cells_read_alike_whether_or_not_a_far_cell_keeps_the_quick_reader_away(tmp_path, extra):
    cells = {
        "1": 1.0,
        "-2.5": -2.5,
        "1e-07": 1e-7,
        "007": "007",
        "2024-03-31 00:00:00": datetime(2024, 3, 31),
        "2024-03-31 01:00:00": datetime(2024, 3, 31, 0, 59, 59, 999_000),
        "07:15:00": time(7, 15),
        "24:00": timedelta(days=1),
    }
    book = openpyxl.Workbook()
    for place, value in enumerate(cells.values(), 2):
        book.active.cell(3, place, value)
    book.active[extra] = "note"
    book.save(path := tmp_path / "a.xlsx")
    *_, third = islice(Workbook(path.read_bytes(), path).rows("Sheet"), 3)
    assert third == ["", *cells]


def test_an_error_value_is_no_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in (["n", "MW"], [1, 5], [2, "#DIV/0!"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="line 3: MW: must be a number, got '#DIV/0!'"):
        column(tmp_path / "a.xlsx")


def zipped(path, **files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name.replace("_", "."), text)
    return path


def test_zip_files(tmp_path):
    path = tmp_path / "a.zip"
    assert column(zipped(path, b_csv="MW\n2", a_csv="MW\n1\n", notes_pdf="x")) == [1, 2]
    workbook = (FAULTS / "tables/hidden_sheet.xlsx").read_bytes()
    assert column(zipped(path, a_xlsx=workbook)) == [500, 600]
    with pytest.raises(InputError, match="several kinds; set sheet"):
        column(zipped(path, a_csv="Price\n1", b_csv="MW\n2"))
    assert column(path, sheet="b.csv") == [2]
    path.write_bytes(path.read_bytes()[:50])
    with pytest.raises(InputError, match="is not a valid xlsx or zip file"):
        column(path)


@pytest.mark.slow
def test_a_table_may_unpack_to_a_months_bids_but_not_to_any_size(tmp_path):
    def table(megabytes):
        return "MW,note\n" + f"7,{'x' * 100_000}\n" * 10 * megabytes

    assert column(zipped(tmp_path / "a.zip", a_csv=table(124))) == [7] * 1240
    with pytest.raises(InputError, match="unpacks to more than the limit of 256 MiB"):
        column(zipped(tmp_path / "a.zip", a_csv=table(270)))


def test_the_message_for_a_missing_column_keeps_latin_1():
    with pytest.raises(InputError, match=r"line 3: has no column 'side'; .*'Energía Compra/Venta'"):
        column(FAULTS / "tables/omie.txt", "side")


@given(
    st.integers(-(10**8), 10**8),
    st.sampled_from(["${}", "{} €", "EUR {}", "R$ {}", "£{}", "{} kr", "{} USD/MWh", "{}"]),
    st.sampled_from(["-{}", "({})", "−{}"]),
    st.booleans(),
)
def test_sums_of_money(read, cents, money, minus, has_comma):
    figure = f"{abs(cents) / 100:,.2f}"
    cell = money.format(figure.translate(str.maketrans(",.", ".,")) if has_comma else figure)
    assert read(f"period;my_price\n1;{minus.format(cell) if cents < 0 else cell}") == [
        [1, cents / 100]
    ]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1;$5\n2;€6", r"line 3: my_price: is in €, but the rows above are in \$"),
        ("1;9 ct", "must be a number"),
        ("1;0.09 €/kWh", "must be a number"),
        ("1;(-$5)", "must be a number"),
    ],
)
def test_money_in_another_unit_is_refused(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(f"period;my_price\n{cells}")


def test_a_table_with_no_dates_names_its_like_sheets(tmp_path):
    book = openpyxl.Workbook()
    for sheet, mw in ((book.active, 1), (book.create_sheet("Revised"), 2)):
        sheet.append(["MW"])
        sheet.append([mw])
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(InputWarning, match="'Sheet' is read, but not 'Revised'.* set sheet"):
        assert column(tmp_path / "a.xlsx") == [1]
