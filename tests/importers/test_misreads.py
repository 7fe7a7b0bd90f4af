"""Files that were once misread in silence, or refused for the wrong reason.

The unit has 10 MW at a cost of 20, so a day at a price of 50 earns 24 × 10 × 30 = 7,200.
"""

import re

import pytest

import spinbid
from faults import FAULTS
from spinbid.config.run import load_config
from spinbid.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error")


def plan(name, *words):
    return spinbid.plan(*words, case=FAULTS / "files" / name / "case.yaml", solver="exact")


@pytest.mark.parametrize(
    ("name", "periods", "profit"),
    [
        ("unread-times", 8, 10 * sum(range(10, 90, 10)) / 4),
        ("wide-two-quantities", 24, 24 * 10 * 25),
        ("sheet-a-month", 24, 24 * 10 * 70),
        ("hour-ranges", 24, 7200),
        ("no-header", 24, 7200),
        ("units-row", 24, 7200),
        ("hour-title", 24, 7200),
        ("twin-time-columns", 24, 7200),
        ("saved-series", 24, 7200),
        ("currency-cells", 3, 10 * (28.5 + 1000)),
    ],
)
def test_a_file_is_read_rightly_and_without_a_warning(name, periods, profit):
    made = plan(name)
    assert (len(made.periods), made.total_profit) == (periods, pytest.approx(profit))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("two-zones", r"the column 'zone' .* set price\.where"),
        ("several-series", r"line 3: .* the column 'node' .* set price\.where, as in {node: Elm}$"),
        ("wide-part-of-day", "'08:00' to '19:00' cover only part of a day"),
    ],
)
def test_an_error_names_the_cause(name, message):
    with pytest.raises(InputError, match=message):
        plan(name)


@pytest.mark.parametrize(
    ("name", "message", "profit"),
    [
        ("numbered-quarters", "counts 96 periods.* set period_minutes to 15", 4 * 7200),
        ("per-kwh", r"per kWh.* set price\.scale", 0),
        ("zero-days", "is 0 throughout 2025-09-17, 2025-09-18", 0),
        ("closing-midnight", "2025-09-17 has too few periods", 24 * 10 * 60),
        ("filled-spring-hour", "skips the hour of 2025-03-30 02:00", 7200),
    ],
)
def test_a_warning_names_the_doubt(name, message, profit):
    with pytest.warns(InputWarning, match=message):
        assert plan(name).total_profit == pytest.approx(profit)


@pytest.mark.parametrize(
    ("name", "setting", "profit"),
    [
        ("numbered-quarters", "case.period_minutes=15", 7200),
        ("per-kwh", "case.price.scale=10", 4 * 10 * 75),
        ("two-zones", "case.price.where={zone: West}", 4 * 10 * 50),
        ("several-series", "case.price.where={node: Elm}", 7200),
    ],
)
def test_the_key_that_a_message_names_settles_it(name, setting, profit):
    assert plan(name, setting).total_profit == pytest.approx(profit)


@pytest.mark.slow
@pytest.mark.parametrize("words", [[], ["case.history.time=null"]])
def test_an_hour_and_an_interval_make_quarter_hours(words):
    case = FAULTS / "files/hour-and-interval/case.yaml"
    tested = spinbid.backtest(*words, case=case, solver="exact")
    assert tested.strategies.planned.profit == pytest.approx(7200)


def test_the_manuals_example_reads_omies_quarter_hours(tmp_path):
    manual = (FAULTS.parents[1] / "docs/reference/history.md").read_text("utf-8")
    example = re.search(r"Iberia.*?```yaml\n(.*?)```", manual, re.DOTALL)[1]
    (tmp_path / "case.yaml").write_text(f"base: sample-prices\n{example}  window: 1", "utf-8")
    curves = FAULTS / "files/quarter-codes/curves.csv"
    given = {"case": tmp_path / "case.yaml", "case.history.path": curves}
    (day,) = load_config([], given).forecast.window.days
    # 1,800 MW are bought, of 1,200 at -5 and 900 at 60.
    assert (day.minutes, [auction.energy.price_at(0) for auction in day.auctions]) == (
        15,
        [60] * 96,
    )
