"""Stores, against hand calculations and an independent check of their rules."""

import csv

import numpy as np
import pytest

import reserves
import spinbid
import stores
from reserves import UNIT, down, up
from stores import with_storage

SMALL = {"capacity": 4, "storage": {"energy": 6, "final": 0}}
LIMITS = "offers.floor=-500", "offers.cap=4000"


def plan_store(price, unit=SMALL, words=(), **case):
    return spinbid.plan(*words, case={"price": price, "unit": unit} | case)


def net(plan):
    return [period.energy.award for period in plan.periods]


@pytest.mark.parametrize(
    ("price", "initial", "profit"), [([20, 15, 10], 6, 110), ([10, 50, 10, 5000, 10], 0, 20_120)]
)
def test_energypylinears_small_cases(price, initial, profit):
    plan = plan_store(price, with_storage(SMALL, initial=initial))
    assert (plan.total_profit, plan.reference_is_exact, plan.offers) == (profit, True, "steps")


def test_losses_wear_and_accounts_by_hand():
    """4 MW store 2 MWh, of which an hour leaves 1.8, and those give 1.44."""
    efficiency = {"charge": 0.5, "discharge": 0.8}
    unit = with_storage(SMALL, efficiency=efficiency, loss=0.1) | {"cost": {"linear": 5}}
    plan = plan_store([10, 105], unit)
    assert net(plan) == pytest.approx([-4, 1.44])
    assert [period.level for period in plan.periods] == pytest.approx([2, 0])
    assert (plan.revenue["energy"], plan.cost["other"]) == pytest.approx((111.2, 7.2))
    (use,) = plan.stores
    assert (use.cycles, use.revenue_per_kw_year) == pytest.approx((0.24, 111.2 / 4000 * 4380))


def test_a_full_store_does_not_burn_energy_at_a_negative_price():
    """Doing both at once would be paid 100 an hour. It can only pay 100 to make room for 400."""
    unit = with_storage(SMALL, energy=2, initial=2, efficiency={"charge": 0.5, "discharge": 0.5})
    assert plan_store([-100], unit).total_profit == 0
    assert net(plan_store([-100, -100], unit)) == pytest.approx([1, -4])


def test_by_default_a_known_day_ends_where_it_began():
    unit = {"capacity": 4, "storage": {"energy": 6, "initial": 5}}
    assert net(plan_store([50, 10], unit)) == [4, -4]


def test_a_reservoir_sells_its_water_in_the_best_hours():
    assert net(plan_store([10, 50, -5, 30], with_storage(SMALL, charge=0, initial=6))) == [
        0,
        4,
        0,
        2,
    ]


def test_cycles_are_limited_in_each_calendar_day(tmp_path):
    times = ["01 12:00", "01 18:00", "02 00:00", "02 06:00", "02 12:00", "02 18:00"]
    rows = (f"2024-01-{time},{50 * (n % 2)}" for n, time in enumerate(times))
    (path := tmp_path / "p.csv").write_text("\n".join(["time,price", *rows]))
    plan = plan_store({"file": str(path), "column": "price"}, with_storage(SMALL, max_cycles=0.5))
    assert plan.total_profit == 2 * 3 * 50


def test_reserve_is_backed_by_energy_at_both_ends():
    """3 MWh back 1.5 MW upward for two hours, and the 3 that are free back 3 MW downward."""
    products = [up("A", 10, duration=2), down("D", 5)]
    plan = plan_store([20], with_storage(SMALL, initial=3, final=3), products=products)
    assert {name: own.award for name, own in plan.periods[0].products.items()} == {"A": 1.5, "D": 3}


def test_called_reserve_moves_the_level_and_wears_the_store():
    """A MW needs 1 MWh left at the end, and 0.5 are called, so 3 MWh allow 2 MW."""
    unit = with_storage(SMALL, initial=3, charge=0) | {"cost": {"linear": 4}}
    plan = plan_store([0], unit, products=[up("A", 10, utilisation=0.5)])
    assert (plan.periods[0].level, plan.total_profit) == pytest.approx((2, 20 - 4))


def test_a_store_lets_a_plant_beside_it_pass_max_sales():
    units = [UNIT | {"name": "plant", "capacity": [100, 0]}, SMALL | {"name": "store"}]
    case = {"price": [30, 40], "units": units, "max_sales": 50}
    for solver in ("exact", "scipy-de"):
        plan = spinbid.plan("day.budget=4000", case=case, solver=solver)
        assert plan.total_profit == pytest.approx(50 * 30 - 54 * 20 + 4 * 40, abs=0.1)
        assert net(plan) == pytest.approx([50, 4], abs=0.01)


def test_purchases_are_marked_in_every_file(tmp_path):
    case = {"price": [10, 10, 50], "unit": with_storage(SMALL, charge=[4, 0, 4])}
    plan = spinbid.plan("offers.exchange=nordpool", case=case, out=tmp_path)

    def read(name, *columns):
        with (tmp_path / name).open() as file:
            return [tuple(row[column] for column in columns) for row in csv.DictReader(file)]

    assert read("step_offers.csv", "period", "side", "price", "mw") == [
        ("1", "buy", "4000.0", "4.0"),
        ("3", "sell", "-500.0", "4.0"),
    ]
    assert (
        read("nordpool_curves.csv", "side", "volume")
        == [("buy", "4.0")] * 2 + [("sell", "-4.0")] * 2
    )
    assert '"side": "buy"' in (tmp_path / "step_offers.json").read_text()
    assert "buy energy" in spinbid.format_plan(plan)
    assert "buy energy" in (tmp_path / "report.html").read_text()
    again = spinbid.evaluate(tmp_path / "config.yaml", bids=tmp_path / "step_offers.csv")
    assert (again.periods, again.warnings) == (plan.periods, ())


def test_a_given_schedule_that_cannot_be_delivered_gets_a_warning():
    bids = [{"period": 1, "price": -500, "mw": 4}]
    plan = spinbid.evaluate(*LIMITS, case={"price": [10, 50], "unit": SMALL}, bids=bids)
    assert plan.warnings == ("the schedule breaks unit.storage.min_level in periods 1-2",)


@pytest.mark.parametrize(
    ("unit", "steps", "message"),
    [
        (SMALL, [{"price": 11, "mw": 1}], "price: in period 1, may not be accepted"),
        (SMALL, [{"price": 9, "mw": 1, "side": "buy"}], "price: in period 1, may not be accepted"),
        (SMALL, [{"price": 0, "mw": 1}, {"price": 1, "mw": 1}], "a store has one step in each"),
        (SMALL, [{"price": 99, "mw": 5, "side": "buy"}], "add up to 5 MW, but its capacity is 4"),
        (SMALL, [{"price": 99, "mw": 1, "side": "bid"}], "side: must be sell or buy, got 'bid'"),
        (UNIT, [{"price": 99, "mw": 20, "side": "buy"}], "only a store can buy"),
    ],
)
def test_steps_that_are_no_schedule_are_refused(unit, steps, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.evaluate(
            case={"price": [10], "unit": unit}, bids=[s | {"period": 1} for s in steps]
        )


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        (SMALL | {"min_output": 1}, "unit.min_output: is for a thermal unit"),
        (SMALL | {"ramp": {"up": 1}}, "unit.ramp: is for a thermal unit"),
        (SMALL | {"cost": {"linear": 1, "fixed": 2}}, "unit.cost.fixed: is for a thermal unit"),
        (SMALL | {"initial": {"running": True, "hours": 1}}, "its level is storage.initial"),
        (with_storage(SMALL, efficiency={"charge": 92}), "storage.efficiency.charge: must be"),
        (with_storage(SMALL, efficiency={"discharge": 0}), "storage.efficiency.discharge: must"),
        (with_storage(SMALL, initial=7), "storage.initial: must not be above energy, got 7 > 6"),
        (with_storage(SMALL, initial=1, min_level=2), "storage.initial: must not be below"),
        (with_storage(SMALL, final=5), "storage.final: 5 MWh cannot be reached.* at most at 4"),
        (
            with_storage(SMALL, charge=0, min_level=2, loss=0.5),
            "min_level: cannot be kept.*period 1",
        ),
        (with_storage(SMALL, charge=[1, 1]), "storage.charge: has 2 values, but price has 1"),
    ],
)
def test_a_bad_store_names_the_field(unit, message):
    with pytest.raises(spinbid.InputError, match=message):
        plan_store([10], unit)


def mornings(tmp_path, days=2, **storage):
    """Mornings pay 60 and evenings 10, so the energy has to be bought the night before."""
    case = reserves.write_history(tmp_path / "h.csv", energy=[[60, 30, 30, 10]] * days)
    return case | {"unit": {"capacity": 1, "storage": {"energy": 6} | storage}}


def test_with_a_history_it_keeps_energy_for_tomorrow(tmp_path):
    case = mornings(tmp_path, initial=6)
    assert spinbid.plan(case=case).periods[-1].level == 6
    assert spinbid.plan("offers.end_worth=0", case=case).periods[-1].level == 0
    assert spinbid.plan("case.unit.storage.final=2", case=case).periods[-1].level == pytest.approx(
        2
    )


def test_a_large_store_is_not_emptied_at_poor_prices(tmp_path):
    awards = net(spinbid.plan(case=mornings(tmp_path, energy=600, initial=300)))
    assert (awards[0], awards[-1]) == (1, -1)


def test_the_level_carries_through_a_backtest(tmp_path):
    backtest = spinbid.backtest("case.history.window=2", case=mornings(tmp_path, days=5))
    assert [day.planned.profit for day in backtest.days] == [-60, 300, 300]
    assert backtest.strategies.foresight.profit == 600
    assert backtest.strategies.marginal_cost.profit == 0
    assert (backtest.strategies.planned.cycles, backtest.stores[0].cycles) == (2, 2)
    assert backtest.stores[0].revenue_per_kw_year == pytest.approx(540 / 1000 * 365 / 3)


@pytest.mark.parametrize("beside", [[], [UNIT | {"name": "plant", "startup": {"fixed": 900}}]])
@pytest.mark.slow
def test_the_daily_routine_equals_the_backtest_and_breaks_no_limit(beside, tmp_path):
    rng = np.random.default_rng(0)
    columns = {
        name: rng.uniform(*ends, (6, 4)).round(2)
        for name, ends in (("energy", (-20, 60)), ("A", (0, 9)), ("D", (0, 9)))
    }
    store = with_storage(stores.BATTERY, energy=900, loss=0.002, max_cycles=0.8) | {"name": "store"}
    case = reserves.write_history(tmp_path / "h.csv", **columns) | {"units": [store, *beside]}
    case |= {"products": [up("A", utilisation=0.1), down("D", utilisation=0.2, duration=2)]}
    case |= {"max_sales": 120} if beside else {}
    words, start, level = (*LIMITS, "case.history.window=2"), "case.history.date=2024-01-03", None
    backtest = spinbid.backtest(*words, case=case)
    for day in backtest.days:
        spinbid.plan(*words, start, case=case, out=(folder := tmp_path / day.date))
        settled, start = spinbid.settle(folder), f"after={folder}"
        faults, profit = stores.check(case, store, settled.units[0].periods, level)
        assert (faults, settled.units[0].profit) == ([], pytest.approx(profit))
        assert settled.profit == day.planned.profit
        level = settled.final_states[0].level
    totals = [getattr(backtest.strategies, name) for name in backtest.strategies.names]
    assert not any(own.broken_storage_limits for own in totals)
    assert max(own.profit for own in totals) == backtest.strategies.foresight.profit
    with pytest.raises(spinbid.InputError, match=r"have changed: .*'store' is a store"):
        spinbid.plan(start, case=case | {"units": [UNIT | {"name": "store"}, *beside]})


def test_reserve_price_is_a_product_for_a_plant_beside_a_store():
    units = [UNIT | {"name": "plant"}, with_storage(SMALL, initial=3) | {"name": "store"}]
    plan = spinbid.plan(case={"price": [22], "reserve_price": 30, "units": units})
    assert [unit.total_profit for unit in plan.units] == pytest.approx([40 + 80 * 30, 3 * 30])


def test_a_backtest_names_a_final_level_that_cannot_be_reached(tmp_path):
    words = "case.history.window=2", "case.unit.storage.charge=0"
    with pytest.raises(spinbid.InputError, match=r"storage\.final: 5 MWh cannot be reached"):
        spinbid.backtest(*words, case=mornings(tmp_path, days=4, final=5))
    leaking = spinbid.backtest(
        *words, case=mornings(tmp_path, days=4, initial=6, final=4, loss=0.01)
    )
    assert any("on 2024-01-04 a store could not keep its final" in w for w in leaking.warnings)


def test_a_span_too_long_to_branch_on_is_deliverable_and_claims_no_false_proof(monkeypatch):
    price = np.random.default_rng(0).uniform(-60, 30, 40).round(2).tolist()
    unit = with_storage(SMALL, efficiency={"charge": 0.8, "discharge": 0.8})
    best = plan_store(price, unit).total_profit
    monkeypatch.setattr("spinbid.problems.references.products.storage_rows._MOST_BRANCHING", 0)
    rounded = plan_store(price, unit)
    faults, profit = stores.check({"price": price}, unit, rounded.periods)
    assert (faults, rounded.total_profit) == ([], pytest.approx(profit))
    assert 0.97 * best < profit <= best + 1e-6
    assert not rounded.reference_is_exact or profit == pytest.approx(best)
