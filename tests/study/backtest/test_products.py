"""Back-tests and the daily routine, with reserve products."""

import json

import numpy as np
import pytest

import reserves
import spinbid
from reserves import UNIT, down, up
from spinbid.planning.routes.products import ProductRoute

ORDERS = pytest.mark.parametrize("clearing", ["sequential", "joint"])
WORDS = "case.history.window=2", "offers.floor=-100"


def test_a_day_by_hand(tmp_path):
    """The window pays 30 and 4. Then energy pays 22 and reserve 9, which 30 MW can have."""
    columns = {"energy": [[30] * 4] * 2 + [[22] * 4], "A": [[4] * 4] * 2 + [[9] * 4]}
    case = reserves.write_history(tmp_path / "h.csv", **columns)
    case |= {"products": [up("A")], "unit": UNIT | {"products": {"A": 30}}}
    backtest = spinbid.backtest(*WORDS, case=case, out=tmp_path / "out")
    earned = backtest.strategies
    assert earned.planned.profit == earned.foresight.profit == 24 * (140 + 270)
    assert earned.energy_only.profit == earned.marginal_cost.profit == 24 * 200
    assert earned.planned.revenue == {"energy": 24 * 70 * 22, "A": 24 * 270}
    assert earned.energy_only.revenue == {"energy": 24 * 2200, "A": 0}
    lead = next(each for each in backtest.differences if each.against == "energy_only")
    assert (lead.strategy, lead.profit) == ("planned", 24 * 210)
    assert {each.market: each.bias for each in backtest.forecasters} == {"energy": 8, "A": -5}
    assert spinbid.backtest(*WORDS, case=case, out=tmp_path / "out") == backtest
    assert "Energy alone would have earned 4,800" in (tmp_path / "out/report.html").read_text()

    columns["A"][-1] = [10] * 4  # a kept day is then traded again
    reserves.write_history(tmp_path / "h.csv", **columns)
    again = spinbid.backtest(*WORDS, case=case, out=tmp_path / "out")
    assert again.strategies.planned.profit == 24 * (140 + 300)


@pytest.mark.slow
def test_only_a_case_with_reserve_has_energy_only():
    words = "backtest.start=2025-05-25", "solver=exact"
    with_reserve, without = (
        json.loads(spinbid.backtest(*words, f"case.unit.max_reserve={mw}").to_json())["strategies"]
        for mw in (80, 0)
    )
    assert with_reserve["energy_only"] == without["planned"]
    assert "energy_only" not in without


def random_case(tmp_path, clearing, columns=None, **unit):
    rng = np.random.default_rng(1)
    columns = columns or {
        name: rng.uniform(0, most, (6, 4)).round(2)
        for name, most in (("energy", 45), ("A", 15), ("D", 5))
    }
    unit = UNIT | {"startup": {"fixed": 900}, "min_down": 12, "max_reserve": 40} | unit
    products = [up("A", utilisation=0.1), down("D", utilisation=0.2)]
    case = reserves.write_history(tmp_path / "h.csv", **columns)
    return case | {"products": products, "clearing": clearing, "unit": unit}, columns


@ORDERS
def test_a_days_reserve_prices_change_only_later_offers(clearing, tmp_path, monkeypatch):
    made, trade = {}, ProductRoute.trade

    def record(route, bids, actual):
        made.setdefault(actual.window.date.day, []).append(bids.tobytes())
        return trade(route, bids, actual)

    def offers(case):
        made.clear()
        spinbid.backtest(*WORDS, "backtest.end=2024-01-05", case=case)
        return dict(made)

    monkeypatch.setattr(ProductRoute, "trade", record)
    case, columns = random_case(tmp_path, clearing, cost={"linear": 40})
    before = offers(case)
    columns["A"][3] = 500
    after = offers(random_case(tmp_path, clearing, columns, cost={"linear": 40})[0])
    assert [before[day] == after[day] for day in (3, 4, 5)] == [True, True, False]


@pytest.mark.slow
@ORDERS
@pytest.mark.parametrize("is_fleet", [False, True])
def test_the_daily_routine_equals_the_backtest(clearing, is_fleet, tmp_path):
    case, _ = random_case(tmp_path, clearing, ramp={"up": 8, "down": 8, "shutdown": 70})
    if is_fleet:
        units = [case.pop("unit") | {"name": "b"}, UNIT | {"name": "a", "products": {"D": 5}}]
        case |= {"units": units, "max_sales": 150}
    backtest, start = spinbid.backtest(*WORDS, case=case), "case.history.date=2024-01-03"
    for day in backtest.days:
        spinbid.plan(*WORDS, start, case=case, out=(folder := tmp_path / day.date))
        settled, start = spinbid.settle(folder), f"after={folder}"
        assert (settled.profit, settled.revenue) == (day.planned.profit, day.planned.revenue)
        paid = sum(6 * p.products["A"].award * p.products["A"].price for p in settled.periods)
        assert settled.revenue["A"] == pytest.approx(paid)
    totals = [getattr(backtest.strategies, name) for name in backtest.strategies.names]
    assert {(own.broken_ramps, own.broken_minimum_times) for own in totals} == {(0, 0)}
    assert max(own.profit for own in totals) == backtest.strategies.foresight.profit
