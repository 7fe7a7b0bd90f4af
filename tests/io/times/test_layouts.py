"""Each kind of layout, as a series and as a history: read rightly, or with the doubt named."""

import zipfile
from datetime import UTC, date, datetime, timedelta

import openpyxl
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import spinbid
from spinbid.config.run import load_config
from spinbid.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error")

UNIT = {"cost": {"linear": 20}, "capacity": 10}
DAY = datetime(2025, 9, 15)
HOURS, QUARTERS = list(range(24)), list(range(96))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts")


@pytest.fixture(scope="module")
def write(folder):
    def write(header, lines, name="p.csv"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("\n".join([header, *lines]), "utf-8")
        return folder / name

    return write


def series(file, minutes=None, **keys):
    """The prices, and the length of a period."""
    case = {"price": {"file": file, "column": "price"} | keys, "unit": UNIT}
    read = load_config([], {"case": case | ({"period_minutes": minutes} if minutes else {})}).case
    return list(read.price), read.period_minutes


def history(path, **keys):
    """The same for each day."""
    case = {"history": {"format": "prices", "path": path, "window": 99} | keys, "unit": UNIT}
    days = load_config([], {"case": case}).forecast.window.days
    return {str(d.date): ([a.energy.price_at(0) for a in d.auctions], d.minutes) for d in days}


def one_day(read):
    """What either of those gives for 15 September."""
    return read["2025-09-15"] if isinstance(read, dict) else read


def hourly(first=DAY, count=24, after=""):
    return [f"{first + timedelta(hours=n)},{n}{after}" for n in range(count)]


def unix(quarter):
    return int(DAY.replace(tzinfo=UTC).timestamp()) + 900 * quarter


QUARTER_HOURS = {
    "timestamp": unix,
    "t": lambda n: unix(n) * 1000,
    "epoch_ns": lambda n: unix(n) * 10**9,
    "Time,Interval Start,Interval End": lambda n: ",".join(
        str(DAY + timedelta(minutes=15 * step)) for step in (n + 1, n, n + 1)
    ),
    "Zeit": lambda n: f"{unix(n)}.0",
    "date,time": lambda n: f"2025-09-15,{n // 4:02}{n % 4 * 15:02}",
    "date,hour": lambda n: f"2025-09-15,{100 * (n // 4) + n % 4 * 15}",
    "Dato,Tid": lambda n: f"15.09.2025,{n // 4:02}.{n % 4 * 15:02}",
    "Aika": lambda n: f"15.09.2025 {n // 4:02}.{n % 4 * 15:02}",
    "date,product": lambda n: f"2025-09-15,H{n // 4 + 1}Q{n % 4 + 1}",
    "date,MTU": lambda n: f"2025-09-15,{n + 1}",
    "date,Periodo": lambda n: f"15/09/2025,H{n // 4 + 1}Q{n % 4 + 1}",
    "date,code/period": lambda n: f"15/09/2025,h{n // 4 + 1:02}-q{n % 4 + 1}",
    "DeliveryDate,DeliveryHour,DeliveryInterval": lambda n: f"9/15/2025,{n // 4 + 1},{n % 4 + 1}",
    "Quarter,date,Hour": lambda n: f"{n % 4},2025-09-15,{n // 4}",
    "Data,Ora,Periodo": lambda n: f"20250915,{n // 4 + 1},{n + 1}",
    "date,hour,minute": lambda n: f"2025-09-15,{n // 4},{n % 4 * 15}",
    "Año,Mes,Día,Periodo": lambda n: f"2025,9,15,{n + 1}",
    "date,time,Publish Time": lambda n: f"2025-09-15,{n // 4}:{n % 4 * 15:02},2025-09-14 13:00",
    "day,start": lambda n: f"2025-09-15,{DAY + timedelta(minutes=15 * n)}",
}


@pytest.mark.parametrize("header", QUARTER_HOURS)
@settings(max_examples=2)
@given(order=st.just(QUARTERS[::-1]) | st.permutations(QUARTERS))
def test_quarter_hours_in_any_order(write, header, order):
    file = write(f"{header},price", [f"{QUARTER_HOURS[header](n)},{n}" for n in order])
    assert series(file, timezone="UTC", date="2025-09-15") == (QUARTERS, 15)
    assert history(file, timezone="UTC") == {"2025-09-15": (QUARTERS, 15)}


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Date,Hours", lambda h: f"15-09-2025,{h:02}\xa0-\xa0{(h + 1) % 24:02}"),
        (",Hours,", lambda h: f"15-09-2025,{h:02} - {h + 1:02},"),
        ("when", lambda h: f"{45915 + h / 24:.6f}"),
        ("date,hour", lambda h: f"2025-09-15,{h + 1:.1E}"),
        ("Datum,Zeit", lambda h: f"15.09.2025,{h}-{h + 1}"),
        ("Delivery", lambda h: f"2025-09-15 {h:02} – {h + 1:02}"),
        ("Data/Date,Ora/Hour", lambda h: f"20250915,{h + 1}"),
        ("date,Godzina", lambda h: f"2025-09-15,{h + 1}"),
        ("date,hour", lambda h: f"2025-09-15,HE{h + 1:02}"),
        ("OPR_DT,OPR_INTERVAL,OPR_HR", lambda h: f"2025-09-15,0,{h + 1}"),
        ("time", lambda h: f"20250915{h:02}"),
    ],
)
def test_hours(write, header, spell):
    file = write(f"{header},price", [f"{spell(hour)},{hour}" for hour in HOURS])
    assert series(file) == history(file)["2025-09-15"] == (HOURS, 60)


@settings(max_examples=15)
@given(st.sampled_from([2, 4, 6, 12]), st.integers(0, 1), st.integers(0, 1))
def test_an_hour_may_have_any_count_of_intervals(write, count, first_hour, first_interval):
    periods = list(range(24 * count))
    lines = [f"{n // count + first_hour},{n % count + first_interval},{n}" for n in periods]
    assert series(write("hour,interval,price", lines)) == (periods, 60 / count)
    dated = write("d,h,i,price", [f"2025-09-15,{line}" for line in lines])
    assert series(dated, time=["d", "h", "i"]) == (periods, 60 / count)


@settings(max_examples=10)
@given(st.permutations(range(100)))
def test_a_flag_tells_the_repeated_hours_apart_in_any_order(write, order):
    def row(n):
        hour = n // 4 + (n < 8)  # 1, 2, 2, 3 and so on
        return f"11/02/2025,{hour},{n % 4 + 1},{'Y' if 8 <= n < 12 else 'N'},{n}"

    file = write("Date,Hour,Interval,Repeated Hour Flag,price", map(row, order))
    assert series(file, day_first=False, timezone="America/Chicago") == (list(range(100)), 15)


@pytest.mark.parametrize(
    ("header", "lines", "minutes"),
    [
        ("hour,price", [f"{h + 1},{h}" for h in HOURS[::-1]], 60),
        ("hour,price", [f"{(h + 6) % 24},{h}" for h in HOURS], 60),
        ("day,hour,price", [f"{'AB'[h // 12]},{h % 12},{h}" for h in HOURS], 60),
        ("kind,hour,price", [f"{['Fri', 'Sat'][h // 12]},{h % 12},{h}" for h in HOURS], 60),
        ("Hours,price", [f"{h:02} - {h + 1:02},{h}" for h in HOURS[::-1]], 60),
        ("Period,price", [f"H{n // 4 + 1}Q{n % 4 + 1},{n}" for n in HOURS], 15),
        ("half_hour,price", [f"{n + 1},{n}" for n in HOURS], 30),
        ("hour,minute,price", [f"{n // 4},{n % 4 * 15},{n}" for n in HOURS], 15),
        ("cost per hour,price", [f"{240 - n},{n}" for n in HOURS], 60),
        ("Hub,Run hours,price", [f"{n // 12}.5,{n * 7 % 24}.5,{n}" for n in HOURS], 60),
        ("up_time,price,note", [f"{n % 3}.5,{n},n{n}" for n in HOURS], 60),
    ],
)
def test_a_series_with_no_dates(write, header, lines, minutes):
    assert series(write(header, lines)) == (HOURS, minutes)


@pytest.mark.parametrize(
    ("header", "lines", "message"),
    [
        ("n,price", [f"{n},1" for n in range(48)], "counts 48 periods.* period_minutes to 30"),
        ("product,price", [f"Q{n + 1},1" for n in QUARTERS], "counts 96 .* period_minutes to 15"),
        ("minute,price", [f"{30 * n},1" for n in range(48)], "counts 48 .* period_minutes to 30"),
        ("time,price,currency", [f"{line},ct/kWh" for line in hourly()], "per kWh"),
        ("time,price", [",kEUR/MWh", *hourly()], r"in thousands.* price\.scale"),
        ("ISP,price", [f"{n},1" for n in range(100)], "counts 100 .* period_minutes to 15"),
        ("hour,price", ["1,5", "2,5", "4,5"], "line 4: hour: does not follow"),
        ("hour,price", ["1,5", "1,6", "2,7", "2,8"], "line 3: hour: .* period_minutes"),
        ("n,price", ["3,5", "2,5", "1,5"], r"order of the column 'n'.* price\.time"),
        ("hour,id,price", ["1,51,5", "2,51,5", "1,52,5", "2,52,5"], r"'id' .* price\.where"),
        ("kind,price", ["a,5", "b,6", "a,7", "b,8"], r"'kind' .* price\.where"),
        ("time,price", ["15.09. 00:00,5", "15.09. 00:15,6"], "cannot be read as a date"),
        (
            "date,time,price",
            ["16 set.,0:00,5", "16 set.,12:00,5", "15 set.,0:00,6", "15 set.,12:00,6"],
            "'16 set.'",
        ),
        ("time,price", hourly(count=25), "midnight at both ends"),
        ("time,price", [f"{line[:19]},0" for line in hourly()], "0 throughout 2025-09-15"),
    ],
)
def test_what_a_series_passes_over_is_named(write, header, lines, message):
    with pytest.warns(InputWarning, match=message):
        series(write(header, lines))


def test_time_may_name_a_column_that_numbers_the_periods(write):
    assert series(write("n,price", ["3,7", "2,6", "1,5"]), time="n") == ([5, 6, 7], 60)


@pytest.mark.parametrize("form", ["2025-09-15T{:02}", "09/15/2025 HE{:02}"])
def test_an_hour_may_follow_its_date_with_no_minutes(write, form):
    file = write("time,price", [f"{form.format(h + ('HE' in form))},{h}" for h in HOURS[::-1]])
    assert one_day(history(file)) == (HOURS, 60)


def test_hours_in_order_are_read_though_their_dates_are_not(write):
    file = write("time,price", [f"Day {n // 24} H{n % 24 + 1},{n}" for n in range(48)])
    with pytest.warns(InputWarning, match="in the order of the file"):
        assert series(file) == (list(range(48)), 60)
    with pytest.raises(InputError, match=r"write them as YYYY-MM-DD, or set history\.time"):
        history(file)


def test_a_price_for_each_month_keeps_the_cases_periods(write):
    assert series(write("month,price", ["2025-01,5", "2025-02,6"]), minutes=30) == ([5, 6], 30)


def test_a_row_a_day_may_have_its_date_in_parts(write):
    figures = ",".join(map(str, HOURS))
    assert one_day(history(write(f"year,month,day,{figures}", [f"2025,9,15,{figures}"]))) == (
        HOURS,
        60,
    )


def test_a_forecast_of_shorter_periods_is_named(write):
    lines = [f"{DAY + timedelta(minutes=15 * n)},5" for n in range(3 * 96)]
    forecast = {"file": write("time,price", lines, "f.csv")}
    with pytest.warns(InputWarning, match="forecast has periods of 15 minutes, not 60"):
        history(write("time,price", hourly(count=48)), forecast=forecast, window=2)


def test_a_column_of_times_is_never_ignored(write):
    file = write("Zeitstempel,price", ["2025-W38-1 0.15,5", "2025-W38-1 0.00,6"])
    with pytest.raises(InputError, match="line 2: Zeitstempel: cannot be read as a time"):
        series(file)
    with pytest.warns(InputWarning, match="in the order of the file"):
        assert series(file, minutes=15) == ([5, 6], 15)


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        ("hour,Area,price", [f"{h},{zone},5" for zone in "AB" for h in HOURS]),
        ("time,Area,price", [f"{h}:00,{zone},5" for zone in (7, 8) for h in HOURS]),
        ("hour,BZ,price", [f"{h},{zone},5" for zone in ("NO1", "NO2") for h in range(4)]),
        ("Area,price", [f"{zone},5" for zone in "ABAB"]),
        ("MTU,load,Name,price", [f"{h},{h}{n},{'AB'[n]},5" for h in HOURS for n in (0, 1)]),
    ],
)
def test_several_undated_series_are_refused(write, header, lines):
    with pytest.raises(InputError, match=rf"column '{header.split(',')[-2]}'.* price\.where"):
        series(write(header, lines))


@pytest.mark.parametrize("read", [series, history])
def test_repeated_times_name_the_key_that_settles_them(write, read):
    nodes = [*hourly(after=",61757,CAPITL"), *hourly(after=",61754,CENTRL")]
    with pytest.raises(InputError, match=r"line 26: .*where, as in {Name: CAPITL}$"):
        read(write("time,price,PTID,Name", nodes))
    file = write("date,saat,price", [f"2025-09-15,{h + 1},{h}" for h in HOURS])
    with pytest.raises(InputError, match=r"already; the column 'saat' seems to count.*\.time"):
        read(file)
    assert one_day(read(file, time=["date", "saat"])) == (HOURS, 60)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("time", lambda h: f"2025-03-30 {h}:00"),
        ("date,Hour Ending", lambda h: f"2025-03-30,{h + 1}:00"),
        ("date,hour", lambda h: f"2025-03-30,{h + 1}"),
    ],
)
def test_an_hour_that_the_clock_skips_is_left_out(write, header, spell):
    file, kept = write(f"{header},price", [f"{spell(h)},{h}" for h in HOURS]), [0, 1, *HOURS[3:]]
    with pytest.warns(InputWarning, match="Europe/Berlin skips the hour"):
        assert series(file, timezone="Europe/Berlin") == (kept, 60)
    with pytest.warns(InputWarning, match="Europe/Berlin skips the hour"):
        assert history(file, timezone="Europe/Berlin") == {"2025-03-30": (kept, 60)}


def test_files_may_each_close_with_the_next_midnight(write):
    for number in range(6):
        first = DAY + timedelta(number)
        lines = [*hourly(first), f"{first + timedelta(1)},0"]
        folder = write("time,price", lines, f"closed/{number}.csv").parent
    with pytest.warns(InputWarning, match="2025-09-21 has too few periods"):
        read = history(folder, stamps="beginning", window=2)
    assert read == dict.fromkeys(["2025-09-19", "2025-09-20"], (HOURS, 60))
    earlier = history(folder, stamps="beginning", window=2, date="2025-09-17")
    assert list(earlier) == ["2025-09-15", "2025-09-16"]


def test_only_zero_days_that_are_needed_are_named(write):
    file = write("time,price", [f"{line[:19]},0" for line in hourly(DAY - timedelta(1))] + hourly())
    assert list(history(file, window=1)) == ["2025-09-15"]
    with pytest.warns(InputWarning, match="0 throughout 2025-09-14"):
        history(file, window=2)


@pytest.mark.parametrize(
    ("header", "after", "column"),
    [
        ("time,システムプライス(円/kWh)", "", "システムプライス(円/kWh)"),
        ("time,SEK_per_kWh", "", "SEK_per_kWh"),
        ("time,price\n,Price\n(CET),p/kWh", "", "price"),
        ("Prices in øre/kWh\ntime,price", "", "price"),
        ("time,price,Unit", ",EUR/kWh", "price"),
        ("time,cents/MWh", "", "cents/MWh"),
    ],
)
@pytest.mark.parametrize("read", [series, history])
def test_a_price_that_is_not_per_mwh_names_scale(write, read, header, after, column):
    file = write(header, hourly(after=after))
    with pytest.warns(InputWarning, match=r"but is read as .*per MWh; set \w+\.scale"):
        read(file, column=column)
    assert one_day(read(file, column=column, scale=10)) == ([10 * hour for hour in HOURS], 60)


def test_a_table_with_no_header(write, folder):
    file = write("MARGINALPDBC;", [*(f"2025;09;15;{n + 1};7;{n};" for n in QUARTERS), "*"], "m.1")
    with pytest.raises(InputError, match=r"'column 5' and 'column 6' differ; set history\.column"):
        history(file)
    with pytest.raises(InputError, match="no header, so its columns are called 'column 1' to"):
        series(file)
    with zipfile.ZipFile(folder / "m.zip", "w") as archive:
        archive.write(file, "m.1")
    assert series(folder / "m.zip", column="column 6") == (QUARTERS, 15)
    assert history(write("", hourly())) == {"2025-09-15": (HOURS, 60)}
    halves = write("", [f"2025-09-15 {hour}:00;{hour},5" for hour in HOURS])
    assert (
        series(halves, column="column 2")
        == one_day(history(halves))
        == ([h + 0.5 for h in HOURS], 60)
    )
    assert one_day(history(write("", [",".join(map(str, ["2025-09-15", *HOURS]))]))) == (HOURS, 60)
    assert history(write("", [f"2025-09-15,{h + 1},{h}" for h in HOURS]))["2025-09-15"][0] == HOURS


def test_a_price_of_0_is_not_taken_for_pandas_title(write):
    assert series(write(",0", hourly()), column=0) == (HOURS, 60)


def test_a_folders_file_with_another_suffix_is_named(write):
    write("", [], "mixed/p_0916.xls")
    with pytest.warns(InputWarning, match=r"not read: 1 of them, the last being p_0916\.xls"):
        history(write("time,price", hourly(), "mixed/p_0915.csv").parent, window=1)


def wide(write, *groups):
    """Each group is a list of titles. The first has prices from 0, and the next from 100."""
    titles = [title for group in groups for title in group]
    values = [100 * place + n for place, group in enumerate(groups) for n in range(len(group))]
    return write(",".join(["date", *titles]), [",".join(map(str, ["2025-09-15", *values]))])


@pytest.mark.parametrize(
    ("first", "second", "column"),
    [
        ("Menge {}", "Preis {}", None),
        ("vol{}", "h{}", None),
        ("NO1 h{}", "NO2 h{}", "NO2"),
        ("Price forecast {}", "Price {}", "price"),
    ],
)
def test_a_row_a_day_with_two_quantities(write, first, second, column):
    file = wide(write, [first.format(h) for h in HOURS], [second.format(h) for h in HOURS])
    assert history(file, column=column)["2025-09-15"][0] == [100 + hour for hour in HOURS]


def test_a_row_a_day_names_the_columns_that_it_passes_over(write):
    file = wide(write, [f"DE {h}" for h in HOURS], [f"FR {h}" for h in HOURS])
    with pytest.warns(InputWarning, match=r"not 'FR 0' to 'FR 23'; set history\.column"):
        history(file)
    with pytest.raises(InputError, match="has no column 'NL'"):
        history(file, column="NL")
    with pytest.warns(InputWarning, match="has no column 'Price', so 'Volume 0' to 'Volume 23'"):
        history(wide(write, [f"Volume {h}" for h in HOURS]), column="Price")


@pytest.mark.parametrize(
    "titles",
    [
        [f"{h}:00" for h in range(12)],
        [f"{n // 4 + 8}:{n % 4 * 15:02}" for n in range(48)],
        [f"{h:02}-{h + 1:02}" for h in range(8, 20)],
        [f"{h:02}00" for h in range(8, 20)],
        [f"Hour {h}" for h in range(1, 13)],
        [f"HE{h}" for h in range(7, 23)],
        [str(h) for h in (*range(1, 7), *range(19, 25))],
        [f"{h} AM" for h in range(6, 12)],
    ],
    ids=lambda titles: titles[0],
)
def test_a_row_a_day_must_cover_the_day(write, titles):
    with pytest.raises(InputError, match="cover only part of a day"):
        history(wide(write, titles))


@pytest.mark.parametrize("titles", [["NO1", "NO2", "NO3"], [str(n + 1) for n in range(12)]])
def test_few_columns_that_may_be_no_whole_day_are_named(write, titles):
    with pytest.warns(InputWarning, match="periods of a whole day; .* set period_minutes"):
        history(wide(write, titles))


def test_blocks_cover_the_day_and_numbered_zones_are_no_periods(write):
    blocks = wide(write, [f"{h:02}:00" for h in range(0, 24, 4)])
    assert history(blocks) == {"2025-09-15": (HOURS[:6], 240)}
    with pytest.raises(InputError, match=r"set history\.column"):
        history(write("date,hour,NO1,NO2", [f"2025-09-15,{h},5,6" for h in HOURS]))


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line.split(","))
    book.save(folder / "p.xlsx")
    return folder / "p.xlsx"


def test_sheets_with_other_dates_are_joined(folder):
    turned = [",".join(line.split(",")[::-1]) for line in hourly(DAY + timedelta(1))]
    file = workbook(folder, B=["Later", "price,time", *turned], A=["time,price", *hourly()])
    assert series(file) == (HOURS * 2, 60)
    assert series(file, sheet="A") == (HOURS, 60)
    header = ",".join(["date", *map(str, HOURS)])
    by_day = {f"d{day}": [header, header.replace("date", f"2025-09-{day}")] for day in (15, 16)}
    assert list(history(workbook(folder, **by_day))) == ["2025-09-15", "2025-09-16"]


def test_a_message_names_the_sheet_of_a_joined_row(folder):
    later = [*hourly(DAY + timedelta(1), 23), "2025-09-16 23:00,x"]
    with pytest.raises(InputError, match="line 25 of sheet 'B': price: must be a number"):
        series(workbook(folder, A=["time,price", *hourly()], B=["time,price", *later]))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (["time,price", *hourly()], ["time,price", *hourly(after="0")]),
        (["time,price", *hourly()], ["time,price", ",ct/kWh", *hourly(DAY + timedelta(1))]),
        (["time,price", *hourly()], ["time,Price EUR", *hourly(DAY + timedelta(1))]),
        (["price", *map(str, HOURS)], ["price", "5"]),
    ],
    ids=["same dates", "other units", "a longer title", "no dates"],
)
def test_a_like_sheet_that_is_not_joined_is_named(folder, first, second):
    file = workbook(folder, East=first, West=second)
    with pytest.warns(InputWarning, match=r"'East' is read, but not 'West'.* price\.sheet"):
        assert series(file) == (HOURS, 60)


def steps(day, zones="A"):
    sides = (f"{side},{zone}" for zone in zones for side in ("sell,30,900", "buy,99,500"))
    return [f"{day} {hour}:00,{side}" for side in sides for hour in HOURS]


def test_curves_are_read_by_the_same_rules(write, folder):
    header, tidy = "time,side,price,mw,zone", {"format": "tidy"}
    sheets = {f"d{day}": [header, *steps(date(2025, 9, day))] for day in (15, 16)}
    assert list(history(workbook(folder, **sheets), **tidy)) == ["2025-09-15", "2025-09-16"]
    file = write(header, steps(DAY.date(), "AB"))
    with pytest.warns(InputWarning, match=r"'zone' has rows for 2 series.* history\.where"):
        history(file, **tidy)
    assert history(file, where={"zone": ["A", "B"]}, **tidy)["2025-09-15"][0] == [30] * 24
    by_day = [f"2025-09-15,{step},{h + 1}" for h in HOURS for step in ("sell,3,9", "buy,9,5")]
    with pytest.warns(InputWarning, match=r"'saat' seems to count periods; set history\.time"):
        history(write("date,side,price,mw,saat", ["2025-09-14,buy,9,5,1", *by_day]), **tidy)
    with pytest.warns(InputWarning, match="per kWh.* convert the column"):
        history(write(f"{header}\n,,ct/kWh,MW,", steps(DAY.date())), **tidy)
    with pytest.warns(InputWarning, match="skips the hour"):
        read = history(write(header, steps("2025-03-30")), timezone="Europe/Berlin", **tidy)
    assert read["2025-03-30"][0] == [30] * 23


def test_past_offers_are_read_by_the_same_rules(write):
    lines = [f"2025-03-30 {hour}:00,rival,energy,$5,{9 + 90 * (hour == 2)}" for hour in HOURS]
    file = write("time,supplier,market,price,mw\n,,,$/kWh,", lines)
    with pytest.warns(InputWarning) as caught:
        fitted = spinbid.fit(tables=[{"file": str(file)}], timezone="Europe/Berlin")
    per_kwh, skipped = (str(warning.message) for warning in caught)
    assert ("per kWh" in per_kwh, "skips the hour" in skipped) == (True, True)
    assert yaml.safe_load(fitted.rivals)["rivals"][0]["energy"]["max"] == 9
