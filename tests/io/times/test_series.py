"""Series in a case, from small files in the forms that operators publish."""

from datetime import datetime, timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cases import simple
from faults import FAULTS
from public_data import SHARED, needs_shared
from spinbid import InputError
from spinbid.config.run import load_config
from spinbid.errors import InputWarning

HOURS = range(24)
DAY = [100.0 + hour for hour in HOURS]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("series") / "load.csv"

    def read(lines, header="time,load", **keys):
        path.write_text("\n".join([header, *lines]))
        demand = {"file": str(path), "column": "load"} | keys
        case = load_config([], {"case": simple(demand=demand)}).case
        return list(case.demand), case.period_minutes

    return read


def rows(spelling, start=datetime(2024, 3, 14), hours=HOURS):
    return [f"{start + timedelta(hours=hour):{spelling}},{100 + hour}" for hour in hours]


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M",
        "%Y-%m-%dT%H:%M:%S-05:00",
        "%Y/%m/%d %H:%M:%S.000",
        "%d.%m.%Y %H:%M",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%y %H:%M",
        '"%A, %B %d, %Y %I %p"',
        "%Y%m%d%H%M",
        "%d%b%Y:%H:%M:%S",
        "%H:%M %d %B %Y",
    ],
)
def test_dates_however_they_are_spelt(read, spelling):
    assert read(rows(spelling, hours=range(-24, 48)), date="2024-03-14") == (DAY, 60)


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        ("Hour Ending,load", [f"2024-03-14 {h + 1:02}:00,{100 + h}" for h in HOURS]),
        (
            "time,load",
            [f"{datetime(2024, 3, 14, 1) + timedelta(hours=h)},{100 + h}" for h in HOURS],
        ),
        ("date,HE,load", [f"2024-03-14,{h + 1},{100 + h}" for h in HOURS]),
        ("date,hour,load", [f"2024-03-14,{h},{100 + h}" for h in HOURS]),
        ("load;Datum;Zeit", [f"{100 + h},0;14.03.2024;{h}:00 - {h + 1}:00" for h in HOURS]),
        ("Load, by hour\n\n Time , LOAD \n,MW", [*rows("%F %R"), "", "Total,2676"]),
        ("time,load", rows("%F %R")[::-1]),
        ("time,load", [f"{45365 + h / 24:.6f},{100 + h}" for h in HOURS]),
        (
            "utc,local,load",
            [
                f"{datetime(2024, 3, 14, 5) + timedelta(hours=h)},{r}"
                for h, r in enumerate(rows("%F %R"))
            ],
        ),
    ],
    ids=[
        "24:00",
        "midnight last",
        "HE",
        "from 0",
        "two columns",
        "title",
        "newest first",
        "serial",
        "utc",
    ],
)
def test_layouts(read, header, lines):
    assert read(lines, header, date="2024-03-14") == read(lines, header) == (DAY, 60)


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2024-03-31", [0, 1, *range(3, 24)]),
        ("2024-10-27", [0, 1, 2, *range(2, 24)]),
        ("2024-03-10", [0, 1, *range(3, 24)]),
        ("2024-11-03", [0, 1, *range(1, 24)]),
    ],
)
@pytest.mark.parametrize("ending", [0, 1])
def test_clock_changes(read, day, hours, ending):
    lines = [f"{day} {hour + ending}:00,{n}" for n, hour in enumerate(hours)]
    assert read(lines, date=day)[0] == list(range(len(hours)))
    numbered = [f"{day},{n + 1},{n}" for n in range(len(hours))]
    assert read(numbered, "date,period,load", date=day)[0] == list(range(len(hours)))


def test_a_file_that_keeps_one_regions_clock_has_a_gap_on_anothers_short_day(read):
    berlin = rows("%F %R", datetime(2024, 3, 10)) + rows(
        "%F %R", datetime(2023, 3, 12), [0, 1, *range(3, 24)]
    )
    with pytest.raises(InputError, match="no value for 2023-03-12 02:00"):
        read(berlin, date="2023-03-12")


@given(st.integers(0, 23), st.booleans())
def test_a_gap_names_the_time(read, hour, empty):
    lines = rows("%F %R")
    lines[hour : hour + 1] = [f"2024-03-14 {hour}:00,"] * empty
    with pytest.raises(
        InputError, match=f"load.csv: load: has no value for 2024-03-14 {hour:02}:00"
    ):
        read(lines, date="2024-03-14", stamps="beginning")


def test_the_settings_that_settle_what_is_ambiguous(read):
    lines = [f'03/04/2024 {hour}:00,"1,234"' for hour in HOURS]
    with pytest.raises(
        InputError, match=r"line 2: time: '03/04/2024' may .* set demand\.day_first"
    ):
        read(lines, date="2024-04-03")
    with pytest.raises(InputError, match=r"line 2: load: the comma in '1,234' .* demand\.decimal"):
        read(lines, date="2024-04-03", day_first=True)
    assert read(lines, date="2024-04-03", day_first=True, decimal="point")[0] == [1234] * 24
    assert read(lines, date="2024-03-04", day_first=False, decimal="Comma")[0] == [1.234] * 24


def test_utc_stamps_rows_of_other_zones_and_scaling(read):
    lines = [f"{zone},{row}" for row in rows("%FT%RZ", hours=range(-24, 48)) for zone in "AB"]
    keys = {"header": "zone,time,load", "date": "2024-03-14"}
    with pytest.raises(InputError, match="00:00 has a value already"):
        read(lines, timezone="UTC", **keys)
    demand, _ = read(lines, where={"zone": "b"}, timezone="Europe/Berlin", scale=2, **keys)
    assert demand == [2 * (value - 1) for value in DAY]
    with pytest.warns(InputWarning, match=r"are in UTC.* set demand\.timezone"):
        demand, _ = read(lines, where={"zone": {"not": "B"}}, peak=50, days=2, **keys)
    assert max(demand) == pytest.approx(50)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"date": "2024-03-15"}, "has no value on 2024-03-15; it runs from 2024-03-14"),
        ({"date": "03/04/2024"}, r"demand\.date: must be a date, written as YYYY-MM-DD"),
        ({"column": "laod"}, "has no column 'laod'; is 'load' meant"),
        ({"timezone": "../Mars"}, "must be a time zone"),
        ({"encoding": "zip"}, "must be a code page"),
        ({"file": "none.csv"}, "none.csv: cannot be read"),
    ],
)
def test_bad_keys(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(rows("%F %R"), **keys)


def test_a_workbook_beside_its_case_sets_the_period_length(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Load")
    for row in [
        ["Time", "MW"],
        *([datetime(2024, 3, 14) + n * timedelta(minutes=30), 700.125 + n] for n in range(48)),
    ]:
        sheet.append(row)
    book.save(tmp_path / "load.xlsx")
    (tmp_path / "run.yaml").write_text(
        "case: {base: wen-david, demand: {file: load.xlsx, column: mw, date: 2024-03-14}}"
    )
    case = load_config([tmp_path / "run.yaml"], {}).case
    assert (case.demand, case.period_minutes) == (tuple(700.125 + n for n in range(48)), 30)
    with pytest.raises(InputError, match="has periods of 30 minutes, but the case has 60"):
        load_config([tmp_path / "run.yaml", "case.period_minutes=60"], {})


@needs_shared
@pytest.mark.parametrize(
    ("file", "column", "days"),
    [
        (
            "entsoe-nl-2022-15min.csv",
            "Actual Total Load [MW] - Netherlands (NL)",
            {
                "2022-01-01": (96, 0, 10446),
                "2022-03-27": (92, 8, 9377),
                "2022-10-30": (100, 12, 9208),
            },
        ),
        (
            "ercot-2020.xlsx",
            "ERCOT",
            {
                "2020-01-01": (24, 23, 35603.631407),
                "2020-03-08": (23, 0, None),
                "2020-11-01": (25, 0, None),
            },
        ),
        (
            "pjm-aepapt.csv",
            "mw",
            {
                "2016-01-01": (24, 1, 4023.104),
                "2016-03-13": (23, 2, 3101.814),
                "2016-11-06": (25, 2, 3608.197),
            },
        ),
    ],
)
@pytest.mark.slow
def test_operators_files(file, column, days):
    for day, (periods, index, value) in days.items():
        demand = {"file": SHARED / "load" / file, "column": column, "date": day}
        case = load_config([], {"case": simple(demand=demand)}).case
        assert case.periods == periods
        assert value in (None, case.demand[index])


def fault(file, column, **keys):
    demand = {"file": FAULTS / "tables" / file, "column": column} | keys
    case = load_config([], {"case": simple(demand=demand)}).case
    return list(case.demand), case.period_minutes


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("file", "column", "keys", "values", "minutes"),
    [
        ("clock_only.csv", "Demand", {}, [700] * 4, 15),
        ("endtime.csv", "MW", {"date": "2025-02-20"}, range(600, 624), 60),
        ("hour_24.xlsx", "MW", {"date": "2024-03-14"}, range(401, 425), 60),
        ("rte_blanks.csv", "Consommation", {}, [700] * 48, 30),
        ("miso_dayrow.csv", "Load", {}, [700] * 24, 60),
        ("compact_date.csv", "Load", {}, [700] * 2, 30),
    ],
)
def test_operators_layouts(file, column, keys, values, minutes):
    assert fault(file, column, **keys) == (list(values), minutes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("header", "lines", "minutes"),
    [
        ("date,hour,load", [f"{'2024-03-14' * (h == 0)},{h + 1},{100 + h}" for h in HOURS], 60),
        ("date,hour,load", ["14 March 2024,,", *(f",{h}:00,{100 + h}" for h in HOURS)], 60),
        ("date,hour,load", [f"2024-03-{14 + h // 6},{4 * h % 24},{100 + h}" for h in HOURS], 240),
        ("time,load", [*rows("%F %R"), "Made on 2024-03-15 09:12,"], 60),
        ("time,load", [f"{(h + 12) % 24}:00,{100 + h}" for h in HOURS], 60),
        (
            "Year,Month,Day,Hour,Minute,load",
            [f"2024,3,14,{h // 2},{h % 2 * 30},{100 + h}" for h in HOURS],
            30,
        ),
        (
            "time,load",
            [f"{datetime(2024, 3, 14, 3) + timedelta(hours=4 * h)},{100 + h}" for h in HOURS],
            240,
        ),
    ],
    ids=[
        "one date",
        "heading",
        "blocks",
        "trailer",
        "no date",
        "five columns",
        "from 03:00",
    ],
)
def test_more_layouts(read, header, lines, minutes):
    assert read(lines, header) == (DAY, minutes)


def test_a_file_that_is_cut_short_asks_whether_its_stamps_are_endings(read):
    lines = rows("%F %R", hours=range(-1, 26))
    with pytest.raises(InputError, match=r"set demand\.stamps to beginning or ending"):
        read(lines, date="2024-03-14")
    assert read(lines, date="2024-03-14", stamps="ending")[0][0] == 101
    assert read(lines[2:-3], "SETTLEMENTDATE,load")[0] == DAY[1:-1]
    assert read(lines[2:], "SETTLEMENTDATE,load", date="2024-03-14")[0][0] == 101


def test_stamps_off_the_grid_are_left_out_with_a_note(read):
    with pytest.warns(InputWarning, match="off the grid of 5 minutes .* 1 of them, .* line 4"):
        assert fault("nyiso_extra.csv", "Load") == ([700] * 6, 5)
    with pytest.warns(InputWarning, match="off the grid of 60 minutes"):
        assert read([*rows("%F %R")[:5], "2024-03-14 04:59:57,0", *rows("%F %R")[5:]])[0] == DAY
    quarters = [f"2024-03-14 23:{minute},0" for minute in (15, 30, 45)]
    with pytest.raises(InputError, match="the length of a period changes on 2024-03-14"):
        read(rows("%F %R") + quarters)


@pytest.mark.parametrize("empty", [0, 7, 23])
def test_an_empty_cell_drops_no_period(read, empty):
    lines = [
        row.rpartition(",")[0] + "," if h == empty else row for h, row in enumerate(rows("%F %R"))
    ]
    with pytest.raises(InputError, match="has no value"):
        read(lines)


def test_a_column_in_another_unit_than_mw(read):
    with pytest.warns(InputWarning, match=r"is in MWh a period.* demand\.scale"):
        assert fault("mwh_quarter.csv", "Netzlast [MWh]") == ([700] * 4, 15)
    assert fault("mwh_quarter.csv", "Netzlast [MWh]", scale=4)[0] == [700] * 4
    with pytest.warns(InputWarning, match=r"seems to be in GW.* demand\.scale"):
        assert read([",GW", *rows("%F %R")])[0] == DAY


def test_numbered_periods_that_do_not_show_their_length(read):
    with pytest.raises(InputError, match="how long a period is; set period_minutes"):
        read([f"2024-03-14,{n},1" for n in range(1, 31)], "date,period,load")
    with pytest.warns(InputWarning, match="counts 48 periods.* set period_minutes to 30"):
        read([f"{n},1" for n in range(1, 49)], "period,load")


@pytest.mark.parametrize("minutes", ["60.00", "60,0", "6e1", 59.99999999])
def test_period_lengths_are_compared_as_numbers(minutes):
    demand = {"file": FAULTS / "tables/miso_dayrow.csv", "column": "Load"}
    case = simple(demand=demand, period_minutes=minutes)
    assert load_config([], {"case": case}).case.period_minutes == 60
    history = {"case": FAULTS / "step-tie/case.yaml", "case.period_minutes": minutes}
    assert load_config([], history).forecast.period_minutes == 60
