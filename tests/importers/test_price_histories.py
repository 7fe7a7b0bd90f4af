from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import histories
import spinbid
from spinbid.config.run import load_config

BERLIN = ZoneInfo("Europe/Berlin")
PLUGIN = """
from datetime import date
from spinbid import HistoryFormat, hookimpl

def read(source):
    price = source.options["times"] * float(source.path.read_text())
    return {}

@hookimpl
def spinbid_history_formats():
    return [HistoryFormat("mine", read)]
"""


def forecast(history):
    return load_config([], {"case": {"history": history, "unit": histories.UNIT}}).forecast


def read(folder, lines, **keys):
    """Each day's prices, by the places of their periods on the wall clock."""
    (folder / "p.csv").write_text("\n".join(lines))
    history = {"format": "prices", "path": folder / "p.csv", **keys}
    days = forecast(history | {"window": 3660}).window.days
    return {str(day.date): [(a.slot, a.energy.price_at(0)) for a in day.auctions] for day in days}


def wide(*rows, titles=range(1, 25), mark=","):
    return [mark.join(map(str, row)) for row in (["date", *titles], *rows)]


@settings(max_examples=25)
@given(st.sampled_from([1, 2, 4]), st.sampled_from(",;\t"), st.randoms(use_true_random=False))
def test_a_row_a_day_and_a_row_a_period_agree(tmp_path_factory, per_hour, mark, random):
    count, days = 24 * per_hour, ("2024-05-13", "2024-05-14")
    prices = {day: [random.randrange(-9999, 9999) / 100 for _ in range(count)] for day in days}
    long = [
        f"{datetime.fromisoformat(day) + timedelta(hours=n / per_hour)}{mark}{price}"
        for day in days
        for n, price in enumerate(prices[day])
    ]
    rows = wide(*([day, *prices[day]] for day in days), titles=range(count), mark=mark)
    expected, folder = {d: [*enumerate(prices[d])] for d in days}, tmp_path_factory.mktemp("p")
    assert read(folder, rows) == read(folder, [f"time{mark}price", *long]) == expected


@pytest.mark.parametrize(
    ("day", "slots"),
    [("2024-03-31", [0, 1, *range(3, 24)]), ("2024-10-27", [0, 1, 2, *range(2, 24)])],
)
def test_clocks_change_in_every_layout(tmp_path, day, slots):
    midnight = datetime.fromisoformat(day).replace(tzinfo=BERLIN).astimezone(UTC)
    times = [(midnight + timedelta(hours=n)).astimezone(BERLIN) for n in range(len(slots))]
    prices, is_long = list(range(len(slots))), len(slots) > 24
    marked = [1, 2, "3A", "3B", *range(4, 25)]
    layouts = [
        ["time,price", *(f"{time},{n}" for n, time in enumerate(times))],
        ["time,price", *(f"{time.astimezone(UTC)},{n}" for n, time in enumerate(times))],
        ["time,price", *(f"{time:%Y-%m-%d %H:%M},{n}" for n, time in enumerate(times))],
        wide([day, *prices, *[""] * (25 - len(slots))], titles=range(1, 26)),
        wide([day, 0, 1, *["", ""] * (not is_long), *prices[2:]], titles=marked),
    ]
    for lines in layouts:
        assert read(tmp_path, lines, timezone="Europe/Berlin") == {
            day: [*zip(slots, prices, strict=True)]
        }


@pytest.mark.parametrize(
    "lines",
    [
        wide(["2024-01-01", *(f"{n},5" for n in range(24))], mark=";"),
        wide(
            ["2024-01-01", *(n + 0.5 for n in sorted(range(24), key=str))],
            titles=[f"h{n}" for n in sorted(range(24), key=str)],
        ),
        wide(
            ["2024-01-01", *(n + 0.5 for n in range(24))],
            titles=[f"{n % 12 or 12} {'AM' if n < 12 else 'PM'}" for n in range(24)],
        ),
    ],
    ids=["decimal commas", "sorted as text", "twelve hours"],
)
def test_a_row_a_day_as_spreadsheets_save_it(tmp_path, lines):
    assert read(tmp_path, lines) == {"2024-01-01": [(n, n + 0.5) for n in range(24)]}


def test_an_empty_first_price_is_a_gap(tmp_path):
    lines = ["time,price", *(f"2024-01-01 {n}:00,{n or ''}" for n in range(24))]
    assert read(tmp_path, lines) == {"2024-01-01": [(n, n) for n in range(1, 24)]}


def test_columns_are_chosen_filtered_and_scaled(tmp_path):
    lines = ["time,zone,eur,guess"]
    for day, zone, hour in ((d, z, h) for d in (1, 2) for z in "AB" for h in (0, 12)):
        lines.append(f"2024-01-0{day} {hour}:00,{zone},{3 + hour if day == 1 else ''},{day}")
    (tmp_path / "p.csv").write_text("\n".join(lines))
    history = {"format": "prices", "path": tmp_path / "p.csv", "scale": 10}
    history |= {"column": "eur", "where": {"zone": "B"}, "forecast": {"column": "guess"}}
    made = forecast(history)
    assert (made.window.date, made.scenarios.prices.tolist()) == (date(2024, 1, 2), [[40, 160]])


def test_a_gap_names_the_day(tmp_path):
    case = histories.write_prices(tmp_path / "p.csv", [[30] * 4, None, [30, "", 30, 30]])
    missing, short = spinbid.plan("case.history.window=3", case=case, solver="exact").warnings
    assert ("no prices for 2024-01-02" in missing, "2024-01-03 has 3" in short) == (True, True)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (wide(*[["2024-01-01", *range(24)]] * 2), "line 3: 2024-01-01 has a row already"),
        (wide(["2024-01-01", "x", *range(23)], ["2024-01-02", *range(24)]), "line 2"),
        (["time,eur", "2024-01-01 00:00,5"], "set history.column"),
        (["price", "5", "6"], "has no column of dates"),
        (["time,price", *(f"2024-01-01 {h}:00,5" for h in (0, 1, 1, 2))], "has a price already"),
    ],
)
def test_a_bad_table_names_the_file_and_the_cause(tmp_path, lines, message):
    with pytest.raises(spinbid.InputError, match=f"p.csv.*{message}"):
        read(tmp_path, lines, stamps="beginning")


def plan_with_plugin(install, folder, result):
    install(PLUGIN.format(result))
    (folder / "own.txt").write_text("15")
    history = {"format": "mine", "path": folder / "own.txt", "options": {"times": 2}}
    return spinbid.plan(case={"history": history, "unit": histories.UNIT}, solver="exact")


@pytest.mark.parametrize("period", ["price", "([(price, 1000)], [(500, 900)])"])
def test_a_plugins_format_gives_prices_or_curves(install, tmp_path, period):
    plan = plan_with_plugin(install, tmp_path, f"{{date(2024, 1, 1): [{period}] * 4}}")
    assert plan.total_profit == pytest.approx(24 * 900)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ("[price]", "must be a mapping of dates"),
        ("{date(2024, 1, 1): [price] * 7}", "2024-01-01: has 7 periods"),
        ("{date(2024, 1, 1): ['x'] * 4}", "2024-01-01: "),
        ("{}[5]", "KeyError"),
    ],
)
def test_a_format_that_fails_is_named(install, tmp_path, result, cause):
    with pytest.raises(spinbid.InputError, match=f"own.txt.*'mine'.*{cause}"):
        plan_with_plugin(install, tmp_path, result)
