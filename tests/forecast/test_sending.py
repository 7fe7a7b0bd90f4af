"""What goes to a worker with each run: a config, or a day of a back-test."""

import pickle
from dataclasses import replace

import cloudpickle
import numpy as np
import pytest

import histories
from spinbid.config.run import load_config
from spinbid.planning.planner import plan_day
from spinbid.study.backtest.settings import load_backtest

WINDOW = "case.history.window=3"


def curves(path, count):
    rng = np.random.default_rng(0)
    steps = [("sell", price, 10) for price in range(100)]
    days = [
        [[*steps, ("buy", 500, rng.integers(300, 700))] for _ in range(4)] for _ in range(count)
    ]
    return histories.write(path, days)


def prices(path, count):
    days = np.random.default_rng(0).integers(10, 50, (count + 1, 24)).tolist()
    forecast = histories.write_prices(path.with_suffix(".txt"), days)["history"]["path"]
    case = histories.write_prices(path, days[:-1])
    case["history"]["forecast"] = {"file": forecast}
    return case


def size(value):
    return len(cloudpickle.dumps(value))


@pytest.mark.parametrize("write", [curves, prices])
def test_a_config_does_not_grow_with_its_history_nor_with_use(tmp_path, write):
    short, long = (
        load_config([WINDOW, "solver=exact"], {"case": write(tmp_path / "h.csv", count)})
        for count in (3, 30)
    )
    plan_day(long)
    assert size(replace(long)) == pytest.approx(size(short), abs=50)


@pytest.mark.parametrize("write", [curves, prices])
def test_a_config_plans_the_same_where_its_files_are_not(tmp_path, write):
    config = load_config([WINDOW, "solver=exact"], {"case": write(tmp_path / "h.csv", 9)})
    sent = cloudpickle.dumps(config)
    for file in tmp_path.iterdir():
        file.unlink()
    arrived = pickle.loads(sent)
    assert plan_day(arrived) == plan_day(config)
    assert arrived.forecast.identity() == config.forecast.identity()


# A day has 4 staircases of 101 prices and 102 amounts, or else 24 prices; and a figure has 8 bytes.
@pytest.mark.parametrize(("write", "a_day"), [(curves, 4 * 203 * 8), (prices, 24 * 8)])
def test_a_replay_holds_its_own_days_alone(tmp_path, write, a_day):
    _, replays = load_backtest([WINDOW], {"case": write(tmp_path / "h.csv", 30)})
    assert max(map(size, replays.days)) < 4 * a_day + 5000 + size(replays.case)


def test_days_arrive_as_they_were_even_with_reserve_in_some_periods(tmp_path):
    reserve = [("sell", 3, 10, "reserve"), ("buy", 9, 4, "reserve")]
    case = histories.write(tmp_path / "h.csv", [[30, histories.flat(40) + reserve, 50, 60]])
    (day,) = pickle.loads(pickle.dumps(load_config([], {"case": case}).forecast)).window.days
    assert [auction.energy.prices.tolist() for auction in day.auctions] == [
        [price, 500] for price in (30, 40, 50, 60)
    ]
    assert [auction.reserve and auction.reserve.left.tolist() for auction in day.auctions] == [
        *(None, [4, -6, -10], None, None)
    ]
