"""Energy and reserve products together, against hand calculations and a brute force."""

import csv
import json
from itertools import combinations_with_replacement, permutations, product

import numpy as np
import pytest

import plants
import reserves
import spinbid
from reserves import UNIT, down, up
from seeding import seeds

ORDERS = pytest.mark.parametrize("clearing", ["sequential", "joint"])
FLOOR = "offers.floor=-100"


def awards(period):
    return {"energy": period.energy.award} | {n: own.award for n, own in period.products.items()}


def offers(result, period=1):
    steps = result.steps if isinstance(result.steps, tuple) else result.steps.steps
    return [(s.market, s.mw, s.price) for s in steps if s.period == period]


@ORDERS
def test_two_hours_by_hand(clearing):
    """At 25, reserve beats energy's margin of 5, but D lifts that to 9 for 30 MW."""
    products = [up("A", 8), up("B", 12, utilisation=0.1), down("D", 2, utilisation=0.1)]
    unit = UNIT | {"max_reserve": 60, "products": {"B": 10, "D": 30}}
    case = {"price": [25, 40], "products": products, "clearing": clearing, "unit": unit}
    plan = spinbid.plan(case=case)
    first, second = plan.periods
    assert awards(first) == pytest.approx({"energy": 50, "A": 40, "B": 10, "D": 30})
    assert awards(second) == pytest.approx({"energy": 100, "A": 0, "B": 0, "D": 30})
    assert (first.reserve.award, first.reserve.price) == pytest.approx((50, 440 / 50))
    assert plan.revenue == pytest.approx({"energy": 5250, "A": 320, "B": 120, "D": 120})
    assert plan.total_profit == pytest.approx(5810 - 20 * (48 + 97))
    assert (plan.offers, plan.reference_is_exact) == ("steps", True)
    assert plan.directions == {"A": "up", "B": "up", "D": "down"}


@pytest.mark.parametrize(
    ("clearing", "names", "sold"),
    [
        ("sequential", "AB", {"energy": 60, "A": 40, "B": 0}),
        ("sequential", "BA", {"energy": 60, "A": 10, "B": 30}),
        ("joint", "AB", {"energy": 20, "A": 50, "B": 30}),
    ],
)
def test_the_same_offers_under_each_order(clearing, names, sold):
    products = [up(name, {"A": 8, "B": 9}[name]) for name in names]
    steps = [("energy", 0, 20), ("energy", 20, 40), ("energy", 30, 40), ("a", 0, 80), ("B", 0, 30)]
    bids = [{"period": 1, "market": m, "price": price, "mw": mw} for m, price, mw in steps]
    case = {"price": [25], "products": products, "clearing": clearing, "unit": UNIT}
    assert awards(spinbid.evaluate(case=case, bids=bids).periods[0]) == sold


@pytest.mark.parametrize(("clearing", "profit"), [("sequential", 0), ("joint", 640 - 100)])
def test_reserve_can_carry_a_priced_minimum_only_under_joint_clearing(clearing, profit):
    bids = [
        {"period": 1, "market": m, "price": x, "mw": mw}
        for m, x, mw in [("energy", 20, 20), ("A", 0, 80)]
    ]
    unit = UNIT | {"self_schedule_minimum": False}
    case = {"price": [15], "products": [up("A", 8)], "clearing": clearing, "unit": unit}
    assert spinbid.evaluate(case=case, bids=bids).total_profit == profit


def three_days(tmp_path, clearing):
    prices = {"energy": [[x] * 4 for x in (22, 26, 40)], "A": [[x] * 4 for x in (5, 4, 9)]}
    keys = {"products": [up("A")], "clearing": clearing, "unit": UNIT | {"products": {"A": 30}}}
    return reserves.write_history(tmp_path / "h.csv", **prices) | keys


def test_sequential_offers_price_in_the_next_market(tmp_path):
    """The top 30 MW gain -3, 2 and 11 as energy, and with the lost reserve cost 25, 24, 29."""
    plan = spinbid.plan(FLOOR, case=three_days(tmp_path, "sequential"))
    energy = [("energy", 20, -100), ("energy", 50, 20), ("energy", 30, 24.5)]
    assert offers(plan) == [*energy, ("A", 30, 0)]
    assert plan.total_profit == pytest.approx(24 * (140 + 150 + 600 + 2000) / 3)


def test_joint_offers_are_at_cost(tmp_path):
    plan = spinbid.plan(FLOOR, case=three_days(tmp_path, "joint"))
    assert offers(plan) == [("energy", 20, -100), ("energy", 80, 20), ("A", 30, 0)]
    assert plan.reference_is_exact


@seeds(3, 17)
def test_one_product_in_sequence_earns_what_the_best_rising_curve_does(seed, tmp_path):
    rng = np.random.default_rng(seed)
    energy, reserve = np.sort(rng.uniform(10, 50, 5)).round(2), rng.uniform(0, 20, 5).round(2)
    segments = [{"up_to": 60, "marginal": 18}, {"up_to": 100, "marginal": 27}]
    unit = UNIT | {"cost": {"segments": segments}, "max_reserve": 50, "max_switches": 0}
    columns = {"energy": energy[:, None].repeat(4, 1), "A": reserve[:, None].repeat(4, 1)}
    case = reserves.write_history(tmp_path / "h.csv", **columns) | {"products": [up("A")]}

    def earn(mw):
        costs = [plants.hourly_cost(unit["cost"], 0, x) for x in mw]
        return np.mean(energy * mw + reserve * np.minimum(100 - mw, 50) - costs)

    curves = combinations_with_replacement(range(20, 101, 10), 5)
    best = max(earn(np.array(mw)) for mw in curves)
    assert spinbid.plan(case=case | {"unit": unit}).total_profit == pytest.approx(24 * best)


@seeds(8, 52)
def test_one_upward_product_earns_what_reserve_price_does(seed):
    case = plants.random_taker(seed) | {"reserve_utilisation": 0.3 * (seed % 2)}
    case.setdefault("reserve_price", [9, 0, 14, 3, 20, 7])
    listed = {key: own for key, own in case.items() if not key.startswith("reserve")}
    listed["products"] = [up("A", case["reserve_price"], utilisation=case["reserve_utilisation"])]
    try:
        expected = spinbid.plan(case=case).total_profit
    except spinbid.InputError:  # an outage that the unit may not stop for
        with pytest.raises(spinbid.InputError):
            spinbid.plan(case=listed)
        return
    assert spinbid.plan(case=listed).total_profit == pytest.approx(expected, abs=2e-3)


def test_a_unit_with_no_minimum_sells_reserve_alone():
    case = {
        "price": [30, 20],
        "products": [up("A", 15)],
        "unit": {"cost": {"linear": 25}, "capacity": 100},
    }
    plan = spinbid.plan(case=case)
    assert [awards(period) for period in plan.periods] == [{"energy": 0, "A": 100}] * 2
    assert (plan.total_profit, plan.reference_is_exact) == (3000, True)


def test_beside_a_history_reserve_price_is_a_product(tmp_path):
    case = three_days(tmp_path, "joint") | {"products": None, "unit": UNIT, "reserve_price": 4}
    plan = spinbid.plan(case=case)
    assert plan.total_profit == pytest.approx(24 * (40 + 320 + 600 + 2000) / 3)
    assert list(plan.revenue) == ["energy", "reserve"]


@pytest.mark.slow
@seeds(2, 18)
def test_under_joint_clearing_more_products_never_lose_and_their_order_is_nothing(seed, tmp_path):
    rng = np.random.default_rng(seed)
    columns = {
        name: rng.uniform(-2, 45 if name == "energy" else 12, (4, 4)).round(2)
        for name in ("energy", *"ABC")
    }
    unit = UNIT | {"startup": {"fixed": 900}, "max_reserve": 45, "min_up": 12}
    unit["ramp"] = {"up": 5, "down": 6} if seed % 2 else None
    case = reserves.write_history(tmp_path / "h.csv", **columns) | {
        "unit": unit,
        "clearing": "joint",
    }
    products = [up("A", utilisation=0.2), down("B", utilisation=0.1), up("C")]
    plans = [
        spinbid.plan(case=case | {"products": products[:count]}, offers={"kind": "steps"})
        for count in range(4)
    ]
    assert all(plan.reference_is_exact for plan in plans[1:])
    assert (np.diff([plan.reference_profit for plan in plans]) >= -1e-6).all()
    for order in permutations(products):
        assert spinbid.plan(case=case | {"products": order}).to_json() == plans[-1].to_json()


@seeds(1, 9)
def test_joint_clearing_commits_for_the_best_mean_of_all_schedules(seed, tmp_path):
    rng = np.random.default_rng(seed)
    columns = {
        "energy": rng.uniform(0, 35, (3, 4)),
        "A": rng.uniform(0, 9, (3, 4)),
        "D": rng.uniform(0, 9, (3, 4)),
    }
    unit = UNIT | {"startup": {"fixed": 900}, "min_down": 12, "products": {"A": 50, "D": 25}}
    unit |= {"cost": {"linear": 20, "fixed": 250}, "initial": {"running": False, "hours": 12}}
    case = reserves.write_history(tmp_path / "h.csv", **columns) | {"unit": unit}
    case |= {"clearing": "joint", "products": [up("A"), down("D", utilisation=0.1)]}
    at_cost = {"energy": [(20, 100)], "A": [(0, 100)], "D": [(-2, 100)]}

    def earn(day, t):
        prices = {name: own[day, t] for name, own in columns.items()}
        return reserves.earn(
            case, unit, t, reserves.clear(case, unit, t, at_cost, prices, 20, 100), prices
        )

    means = [6 * np.mean([earn(day, t) for day in range(3)]) for t in range(4)]
    costs = {on: plants.switching_cost(unit, on, 6) for on in product((False, True), repeat=4)}
    best = max(np.dot(on, means) - cost for on, cost in costs.items() if cost is not None)
    assert spinbid.plan(case=case).total_profit == pytest.approx(best)


@pytest.mark.slow
@ORDERS
def test_nearly_all_points_are_feasible_and_a_product_adds_two_variables(clearing):
    words = (
        "case=reserve-products",
        f"case.clearing={clearing}",
        "case.unit.ramp={up: 60, down: 60}",
    )
    problem = spinbid.day_problem(*words)
    assert {"RRS_mw_1", "RRS_markup_1", "REGDN_mw_24"} <= set(problem.names)
    points = np.random.default_rng(0).uniform(
        problem.lower, problem.upper, (200, len(problem.lower))
    )
    assert (problem.score(points).violation == 0).mean() >= 0.95
    evaluated = spinbid.evaluate(*words, "offers.end_worth=0", bids=problem.decode(points[0]))
    plain = spinbid.day_problem(*words, "offers.end_worth=0")
    assert plain.score(points[0]).value[0] == pytest.approx(evaluated.total_profit)


def test_a_saved_plan_repeats_and_its_steps_read_back(tmp_path):
    unit = UNIT | {"products": {"=Reg-Up": [10, 20]}}
    case = {"price": [25, 15], "products": [up("=Reg-Up", [None, 30]), down("D", 1)], "unit": unit}
    plan = spinbid.plan(case=case, out=tmp_path)
    assert plan.total_profit == 500 + 80 + 600 - 100
    assert json.loads(plan.to_json())["periods"][0]["products"]["=Reg-Up"] == {
        "award": 0,
        "price": None,
    }
    with (tmp_path / "step_offers.csv").open() as file:
        assert {row["market"] for row in csv.DictReader(file)} == {"energy", "'=Reg-Up", "D"}
    saved = tmp_path / "config.yaml"
    assert spinbid.plan(saved).periods == plan.periods
    assert spinbid.evaluate(saved, bids=tmp_path / "step_offers.csv").periods == plan.periods
    assert plan.to_frame()["products_D_award"].tolist() == [80, 0]


@ORDERS
def test_a_rebid_fills_the_room_that_energy_left(clearing, tmp_path):
    (path := tmp_path / "awards.csv").write_text("period,energy_award\n1,70\n2,0\n")
    products = [up("A", 3), up("B", 9, utilisation=0.1), down("D", 2)]
    unit = UNIT | {"products": {"B": 10}}
    case = {"price": [25, 25], "products": products, "clearing": clearing, "unit": unit}
    rebid = spinbid.rebid(case=case, awards=path, out=tmp_path / "out")
    sold, off = rebid.periods
    assert {name: own.award for name, own in sold.products.items()} == {"A": 20, "B": 10, "D": 50}
    assert (sold.headroom, rebid.total_profit) == (30, pytest.approx(60 + 70 + 100))
    assert (off.profit, offers(rebid, 2)) == (0, [])
    with (tmp_path / "out/reserve_bids.csv").open() as file:
        assert {row["market"] for row in csv.DictReader(file)} == set("ABD")


@pytest.mark.slow
def test_a_sweep_and_a_comparison_take_products():
    case = {"price": [25, 15], "products": [up("A", 8)], "unit": UNIT}
    sweep = spinbid.sweep(case=case, over={"case.unit.products.A": [0, 50]})
    assert [row.total_profit for row in sweep.rows] == [500, 650 + 300]
    keys = {"solvers": ["rga", "exact"], "seeds": 1}
    comparison = spinbid.compare("day.budget=3000", case=case, compare=keys)
    profits = [run.total_profit for run in comparison.runs]
    assert profits == pytest.approx([740 + 540] * 2, rel=0.01)


def test_limits_on_reserve_with_no_market_get_a_warning():
    case = {"price": [25], "unit": UNIT | {"max_reserve": 10}}
    for products in ([], [down("D", 1)]):
        warnings = spinbid.plan(FLOOR, case=case | {"products": products}).warnings
        assert [text.split(",")[0] for text in warnings] == ["max_reserve is not used"]
    assert not spinbid.plan(FLOOR, case=case | {"products": [up("A", 1)]}).warnings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"products": [up("A", 1), down("a", 1)]}, r"products\[1\].name: 'a' is already the name"),
        ({"products": [up("Energy", 1)]}, r"products\[0\].name: cannot be 'Energy'"),
        ({"products": [up(f"P{n}", 1) for n in range(11)]}, "at most 10 products, got 11"),
        ({"products": [{"name": "A", "direction": "up"}]}, "price: is required for 'A'"),
        ({"products": [up("A")]}, "history: needs a history of energy prices too"),
        ({"products": [up("A", [1, 2])]}, r"products\[0\].price: has 2 values, but price has 1"),
        ({"products": [up("A", 1, utilisation=2)]}, "utilisation: must be between 0 and 1"),
        ({"unit": UNIT | {"products": {"RSS": 5}}}, "unit.products.RSS: 'RSS' is none.*'RRS'"),
        ({"unit": UNIT | {"products": {"RRS": [5, 5]}}}, "unit.products.RRS: has 2 values"),
        ({"reserve_price": 3}, "reserve_price: is short for one upward product"),
        ({"reserve_utilisation": 0.1}, "reserve_utilisation: is not for products"),
        (
            {"price": [25] * 30_001, "unit": UNIT | {"ramp": {"up": 5}}},
            "unit.ramp: .*at most 30,000, got 30,001",
        ),
    ],
)
def test_a_bad_case_names_the_product(keys, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.plan(case={"price": [25], "products": [up("RRS", 1)], "unit": UNIT} | keys)


def test_steps_of_an_unknown_product_are_refused():
    case = {"price": [25], "products": [up("RRS", 1)], "unit": UNIT}
    with pytest.raises(spinbid.InputError, match="market: is 'RSS'; did you mean 'RRS'"):
        spinbid.evaluate(case=case, bids=[{"period": 1, "market": "RSS", "price": 0, "mw": 5}])


def test_reserve_price_clears_jointly_if_the_case_says_so():
    steps = [("energy", 0, 20), ("energy", 20, 80), ("reserve", 0, 80)]
    bids = [{"period": 1, "market": m, "price": price, "mw": mw} for m, price, mw in steps]
    case = {"price": [25], "reserve_price": 8, "clearing": "joint", "unit": UNIT}
    assert spinbid.evaluate(case=case, bids=bids).total_profit == 20 * 5 + 80 * 8
