"""Of a folder only the needed files are parsed, and each of those once in a command."""

import gzip
from collections import Counter
from datetime import date, datetime, timedelta

import pytest

import histories
import spinbid
from spinbid.config.run import load_config
from spinbid.errors import InputError, InputWarning
from spinbid.importers.histories import read_cache
from spinbid.io.tables import table
from spinbid.study.backtest.settings import load_backtest
from spinbid.study.compare.settings import load_study

HEADERS = {
    "jepx": "電力受渡日,商品コード,入札価格,売入札量累積,買入札量累積,分断エリア連番",
    "tidy": "time,market,side,price,mw",
    "prices": "time,price",
}
MAY = date(2024, 5, 1)  # no clock changes in that month
PLUGIN = """
from datetime import date
from spinbid import HistoryFormat, hookimpl

def read(source):
    with source.path.open("a") as log:
        log.write("read")
    return {date(2024, 5, 3): [30] * 24}

@hookimpl
def spinbid_history_formats():
    return [HistoryFormat("logged", read)]
"""


@pytest.fixture
def parsed(monkeypatch):
    """How often each file's rows are read, by its name."""
    counts, find_header = Counter(), table.find_header

    def counted(path, *rest):
        header = find_header(path, *rest)
        counts[int(path.name.partition(".")[0])] += 1
        return header

    monkeypatch.setattr(table, "find_header", counted)
    return counts


def rows(kind, number, first=MAY, hours=range(24), market="energy"):
    """Of the day of that number, from 1, which clears at 100 times its number, plus the hour."""
    day = first + timedelta(number - 1)
    for hour in hours:
        time, price = (
            datetime(day.year, day.month, day.day) + timedelta(hours=hour),
            100 * number + hour,
        )
        if kind == "prices":
            yield f"{time},{price}"
        elif kind == "tidy":
            yield from (f"{time},{market},sell,{price},1000", f"{time},{market},buy,9000,900")
        else:
            for period in (2 * hour + 1, 2 * hour + 2):
                yield f"{day:%Y%m%d},{period},{price / 1000},1000,900,"
                yield f"{day:%Y%m%d},{period},9,1000,900,"


def write(folder, kind, files, pack=str.encode, **keys):
    """The files' names are numbers, and so say nothing of their dates."""
    for name, lines in files.items():
        (folder / f"{name}.csv").write_bytes(pack("\n".join([HEADERS[kind], *lines])))
    history = {"format": kind, "path": str(folder), "window": 3, **keys}
    return {"history": history, "unit": histories.UNIT}


def daily(kind, count=12, **how):
    return {number: list(rows(kind, number, **how)) for number in range(1, count + 1)}


def forecast(case):
    return load_config([], {"case": case}).forecast


def first_prices(case):
    return forecast(case).scenarios.prices[:, 0].tolist()


PACKS = {
    "plain": str.encode,
    "gzipped": lambda text: gzip.compress(text.encode("shift_jis")),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "titled": lambda text: f"Issued,2025-01-01\n\n{text}\n\n".encode(),
}


@pytest.mark.parametrize("pack", PACKS)
@pytest.mark.parametrize("kind", HEADERS)
def test_a_plan_parses_its_window_alone(tmp_path, parsed, kind, pack):
    case = write(tmp_path, kind, daily(kind), PACKS[pack])
    assert (first_prices(case), parsed) == ([1000, 1100, 1200], {10: 1, 11: 1, 12: 1})
    parsed.clear()
    case["history"]["date"] = "2024-05-07"
    own_periods = {} if kind == "jepx" else {7: 1}
    assert (first_prices(case), parsed) == ([400, 500, 600], {4: 1, 5: 1, 6: 1, **own_periods})


@pytest.mark.parametrize("pack", ["plain", "gzipped"])
@pytest.mark.parametrize("kind", HEADERS)
def test_a_file_may_hold_several_days_in_any_order(tmp_path, parsed, kind, pack):
    days = daily(kind)
    days[2] = [*days[2], *days.pop(11), *days.pop(1)]
    assert first_prices(write(tmp_path, kind, days, PACKS[pack])) == [1000, 1100, 1200]
    assert (max(parsed.values()), parsed[5]) == (1, 0)


def test_a_gzipped_file_may_end_later_than_it_begins(tmp_path, parsed):
    days = daily("jepx")
    weeks = {n: [row for day in range(n, n + 4) for row in days[day]] for n in (1, 5, 9)}
    assert first_prices(write(tmp_path, "jepx", weeks, PACKS["gzipped"])) == [1000, 1100, 1200]
    assert parsed == {9: 1}


@pytest.mark.parametrize("kind", HEADERS)
def test_a_missing_day_is_named_without_parsing_the_rest(tmp_path, parsed, kind):
    days = daily(kind)
    del days[11]
    (note,) = forecast(write(tmp_path, kind, days)).notes
    assert note.endswith(" for 2024-05-11")
    assert min(parsed) >= 9


@pytest.mark.parametrize("kind", HEADERS)
def test_a_fault_counts_in_a_file_that_is_needed(tmp_path, kind):
    days = daily(kind)
    days[5][2] += ",1,2"
    case = write(tmp_path, kind, days)
    assert first_prices(case) == [1000, 1100, 1200]
    case["history"]["date"] = "2024-05-07"
    with pytest.raises(InputError, match=r"5\.csv, line 4: has \d cells but the header has"):
        forecast(case)


@pytest.mark.parametrize("kind", HEADERS)
def test_a_needed_day_in_two_files_is_refused(tmp_path, kind):
    days = daily(kind)
    with pytest.raises(InputError, match=r"and so has|in another file too|has a price already"):
        forecast(write(tmp_path, kind, days | {99: days[11]}))


def test_a_file_with_no_dates_to_show_is_parsed_unless_its_name_has_one(tmp_path):
    case = write(tmp_path, "jepx", daily("jepx"))
    (broken := tmp_path / "20240430.csv").write_text("Not found")
    assert first_prices(case) == [1000, 1100, 1200]
    broken.rename(tmp_path / "other.csv")
    with pytest.raises(InputError, match=r"other\.csv: is not a table"):
        forecast(case)


def test_messages_give_the_span_of_all_files(tmp_path):
    case = write(tmp_path, "tidy", daily("tidy"), date="2024-06-20")
    with pytest.raises(InputError, match="they run from 2024-05-01 to 2024-05-12"):
        forecast(case)
    span = {"start": "2024-05-09", "end": "2024-05-08"}
    with pytest.raises(InputError, match="the history runs from 2024-05-01 to 2024-05-12"):
        load_backtest([], {"case": write(tmp_path, "tidy", {}), "backtest": span})


def test_an_older_days_reserve_still_gives_a_reserve_market(tmp_path):
    days = daily("tidy")
    days[2] += rows("tidy", 2, market="Reserve")
    assert forecast(write(tmp_path, "tidy", days)).has_reserve


def test_the_outermost_files_show_that_times_end_their_periods(tmp_path, parsed):
    days = daily("tidy", 13)
    days[1], days[13] = days[1][2:], days[13][:2]  # from 01:00, and to 00:00
    assert first_prices(write(tmp_path, "tidy", days, date="2024-05-07")) == [401, 501, 601]
    assert parsed[10] == 0


def test_an_earlier_change_of_clock_still_gives_the_planned_day_its_hours(tmp_path):
    spring = list(rows("tidy", 1, date(2024, 3, 31), [0, 1, *range(3, 24)]))
    days = {0: spring} | daily("tidy", 5, first=date(2024, 10, 22))
    assert forecast(write(tmp_path, "tidy", days)).period_count == 25


def test_a_doubt_about_the_folder_is_given_once(tmp_path):
    days = daily("tidy")
    days[12] = days[12][:20]
    with pytest.warns(InputWarning, match="begin or end their periods") as doubts:
        forecast(write(tmp_path, "tidy", days))
    assert len(doubts) == 1


@pytest.mark.parametrize("kind", HEADERS)
def test_a_back_test_parses_its_days_their_windows_and_the_end(tmp_path, parsed, kind):
    span = {"start": "2024-05-06", "end": "2024-05-07"}
    _, replays = load_backtest([], {"case": write(tmp_path, kind, daily(kind)), "backtest": span})
    assert [day.date.day for day in replays.days] == [6, 7]
    assert parsed.keys() - {11} == {3, 4, 5, 6, 7, 12}
    assert max(parsed.values()) == 1


def test_a_changed_file_is_read_anew(tmp_path):
    days = daily("prices")
    case = write(tmp_path, "prices", days)
    assert first_prices(case) == [1000, 1100, 1200]
    write(tmp_path, "prices", {12: [row.replace(",12", ",77") for row in days[12]]})
    assert first_prices(case) == [1000, 1100, 7700]


def test_a_forecast_in_the_historys_own_table_takes_no_second_parsing(tmp_path, parsed):
    lines = [f"{row},5" for number in (1, 2, 3) for row in rows("prices", number)]
    (tmp_path / "1.csv").write_text("\n".join(["time,price,guess", *lines]))
    case = write(tmp_path, "prices", {}, forecast={"column": "guess"}, date="2024-05-03")
    assert (first_prices(case), parsed) == ([100, 200], {1: 1})


OVER = {"case.unit.capacity": [90, 100], "case.history.date": ["2024-05-04", "2024-05-05"]}
FEW_RUNS = {"compare": {"solvers": ["exact"], "seeds": 1}}
COMMANDS = {
    "plan": spinbid.plan,
    "frontier": lambda out, **keys: spinbid.frontier(**keys),
    "backtest": spinbid.backtest,
    "sweep": lambda **keys: spinbid.sweep(over=OVER, **keys),
    "compare": lambda **keys: spinbid.compare(over=OVER, **keys, **FEW_RUNS),
}


@pytest.mark.parametrize(
    "command",
    [pytest.param(c, marks=[pytest.mark.slow] * (c in ("sweep", "compare"))) for c in COMMANDS],
)
def test_no_command_parses_a_file_twice(tmp_path, parsed, command):
    (folder := tmp_path / "days").mkdir()
    case = write(folder, "tidy", daily("tidy", 4))
    COMMANDS[command](case=case, solver="exact", out=tmp_path / "out")
    assert set(parsed.values()) == {1}


@pytest.mark.parametrize("kind", HEADERS)
def test_a_study_is_filed_under_all_days_and_parses_each_once(tmp_path, parsed, kind):
    def fingerprints(days):
        study = load_study([], {"case": write(tmp_path, kind, days)}, OVER)
        return {venue.fingerprint for venue in study.instances}

    before = fingerprints(daily(kind, 5))
    assert (len(before), parsed) == (4, dict.fromkeys(range(1, 6), 1))
    assert before.isdisjoint(fingerprints(daily(kind, 6)))


@pytest.mark.parametrize(("room", "times"), [(1000, 1), (10, 2)])
def test_a_table_is_kept_for_its_other_zones_if_there_is_room(
    tmp_path, parsed, monkeypatch, room, times
):
    monkeypatch.setattr(read_cache, "MAX_KEPT_CELLS", room)
    lines = [f"{row},{zone}" for n, zone in enumerate("AB", 1) for row in rows("tidy", n)]
    (tmp_path / "1.csv").write_text("\n".join([f"{HEADERS['tidy']},zone", *lines]))
    case = write(tmp_path, "tidy", {}, where={"zone": "A"})
    study = load_study([], {"case": case}, {"case.history.where.zone": ["A", "B"]})
    assert [venue.config.forecast.scenarios.prices[0, 0] for venue in study.instances] == [100, 200]
    assert parsed == {1: times}


def test_a_plugins_format_is_read_once_in_a_study(install, tmp_path):
    install(PLUGIN)
    case = {"history": {"format": "logged", "path": tmp_path / "log"}, "unit": histories.UNIT}
    assert len(load_study([], {"case": case}, OVER).instances) == 4
    assert (tmp_path / "log").read_text() == "read"
