"""The equilibrium, against its closed form and against a plain search of each supplier's slopes."""

import csv
import json

import numpy as np
import pytest

import oracle
import spinbid
from seeding import seeds

ENERGY_ONLY = "case.reserve_requirement=null"
CAP, PERIODS = 50, "case.demand=[360, 500, 600, 700]"
# The paper's suppliers, ours first: three cost coefficients, minimum, capacity and most reserve.
PAPER = np.array(
    [
        (58, 1.85, 0.0275, 40, 100, 100),
        (0, 2.00, 0.0125, 40, 160, 30),
        (0, 1.75, 0.0175, 40, 140, 20),
        (0, 1.50, 0.0200, 30, 120, 20),
        (0, 1.90, 0.0125, 40, 170, 30),
        (0, 1.80, 0.0125, 40, 180, 20),
    ]
)
DEMANDS = [360, 700, 380, 400, 405, 420, 430, 440, 480, 490, 560, 580, 610, 620, 630, 660, 680, 690]
DEMANDS += [710, 720, 730, 750]  # all that the paper's day has


def market(demand, linear, rise, capacity=1e4, **keys):
    """Suppliers with the marginal costs `linear + rise × MW`. The first is ours."""
    capacities = np.broadcast_to(capacity, len(linear)).tolist()
    costs = [
        {"linear": float(b), "quadratic": float(c) / 2} for b, c in zip(linear, rise, strict=True)
    ]
    rivals = [
        {"name": f"r{n}", "cost": cost, "energy": {"max": most}}
        for n, (cost, most) in enumerate(zip(costs, capacities, strict=True))
    ]
    unit = {"cost": costs[0], "capacity": capacities[0]}
    return {"demand": [demand], "unit": unit, "rivals": rivals[1:], "markup": {}} | keys


def solve_closed_form(demand, linear, rise, demand_slope=0):
    """Rudkevich (2005): a = v / (1 + c v), where v is the demand's slope plus the others' a."""
    a = 1 / np.array(rise)
    for _ in range(500):
        v = demand_slope + a.sum() - a
        a = v / (1 + rise * v)
    return 1 / a, (demand + a @ linear) / (a.sum() + demand_slope)


@pytest.mark.parametrize(
    ("words", "slopes", "prices"),
    [
        (
            ["case.demand=[600]"],
            [0.062444, 0.033310, 0.042872, 0.047728, 0.033310, 0.033310],
            (5.80625, 4.94978),
        ),
        (
            ["case.demand=[900]", "case.demand_slope=60"],
            [0.059847, 0.030263, 0.040049, 0.044980, 0.030263, 0.030263],
            (5.36360, 4.96175),
        ),
    ],
)
def test_the_papers_six_suppliers(words, slopes, prices):
    result = spinbid.equilibrium(ENERGY_ONLY, *words)
    (period,) = result.periods
    assert (result.converged, period.verdict) == (True, "converged")
    assert [own.energy.slope for own in period.suppliers] == pytest.approx(slopes, rel=1e-4)
    assert (period.price, period.competitive_price) == pytest.approx(prices, abs=1e-5)


@seeds(6, 34)
def test_markets_with_no_binding_limit_match_the_closed_form(seed):
    rng = np.random.default_rng(seed)
    count, slope = rng.integers(3, 9), rng.uniform(1, 50) * (seed % 2)
    linear, rise = rng.uniform(10, 15, count), rng.uniform(0.02, 0.1, count)
    demand = 300.0 * count + 40 * slope
    slopes, price = solve_closed_form(demand, linear, rise, slope)
    (period,) = spinbid.equilibrium(case=market(demand, linear, rise, demand_slope=slope)).periods
    assert [own.energy.slope for own in period.suppliers] == pytest.approx(slopes, rel=1e-4)
    assert (period.price, period.demand) == pytest.approx((price, demand - slope * price), rel=1e-5)
    marginal = linear + rise * (price - linear) / slopes
    assert [own.markup for own in period.suppliers] == pytest.approx(1 - marginal / price, abs=1e-4)


def test_our_contract_lowers_the_price_as_the_first_order_condition_says():
    """Against a residual demand of slope v, the best award has q - contract = v (price - cost)."""
    case = market(900, [10, 11, 12], [0.05, 0.06, 0.04], demand_slope=10)
    (plain,) = spinbid.equilibrium(case=case).periods
    (period,) = spinbid.equilibrium(case=case | {"contracts": [{"mw": 100, "price": 30}]}).periods
    ours, *others = period.suppliers
    v, mw = 10 + sum(1 / own.energy.slope for own in others), ours.energy.award
    assert mw - 100 == pytest.approx(v * (period.price - 10 - 0.05 * mw), rel=1e-4)
    assert ours.profit == pytest.approx(
        (period.price - 10 - 0.025 * mw) * mw + 100 * (30 - period.price)
    )
    assert period.price < plain.price


def earn_plainly(period, place, energy_slope, reserve_sale=None):
    """One supplier's profit if the others keep their bids. Its reserve is by default the best."""
    fixed, linear, quadratic, least, capacity, most_reserve = PAPER.T
    slopes = np.array([[own.energy.slope, own.reserve.slope] for own in period.suppliers]).T
    slopes[0, place] = energy_slope
    price, mw = oracle.clear(
        zip(linear, slopes[0], least, capacity, strict=True), period.demand, number=float
    )
    mw, intercepts = np.array(mw, float), 0.2 * (linear + 2 * quadratic * least)
    headroom, is_other = np.minimum(capacity - mw, most_reserve) * (mw > 0), np.arange(6) != place

    def find_left(fees):
        """The reserve that the others leave at each price."""
        offered = ((fees[:, None] - intercepts) / slopes[1]).clip(0, headroom)
        return 0.1 * period.demand - offered @ is_other

    if reserve_sale:
        held, fee = reserve_sale
        left = find_left(np.array([fee])).clip(0, headroom[place])
        assert fee == CAP or held == pytest.approx(left[0], abs=1e-3)
    else:  # any price of the residual demand can be set by some slope
        knots = np.hstack([intercepts, intercepts + slopes[1] * headroom, 0, 1e12])
        fee = np.unique([*knots, *np.geomspace(0.3, CAP, 2000)])
        fee = np.append(fee, np.interp(-headroom[place], -find_left(fee), fee))
        left = find_left(fee)
        fits = (left <= headroom[place] + 1e-9) | (fee >= CAP)
        held = left.clip(0, headroom[place]) * (fits & (fee > intercepts[place]))
    output = mw[place] + 0.2 * held
    cost = fixed[place] + linear[place] * output + quadratic[place] * output**2
    revenue = min(float(price), CAP) * mw[place] + np.minimum(fee, CAP) * held
    return np.max(revenue - cost) * (mw[place] > 0)


def search_grid(period, place):
    """The most that a supplier earns on a grid of slopes, which closes in on each of its peaks."""

    def search(grid, depth):
        profits = np.array([earn_plainly(period, place, slope) for slope in grid])
        peaks = [
            n for n in np.argsort(-profits) if profits[n] == profits[max(n - 1, 0) : n + 2].max()
        ]
        around = (
            grid[[max(n - 1, 0), min(n + 1, len(grid) - 1)]] for n in peaks[: 1 + 2 * (depth == 5)]
        )
        return max(
            [
                profits.max(),
                *(search(np.geomspace(*ends, 9), depth - 1) for ends in around if depth),
            ]
        )

    return search(np.geomspace(2e-3, 20, 150), 5)


@pytest.mark.slow
@seeds(1, len(DEMANDS) - 1)
def test_a_grid_search_confirms_the_regrets_on_the_papers_day(seed):
    (period,) = spinbid.equilibrium(
        f"case.demand=[{DEMANDS[seed]}]", f"case.price_cap={CAP}"
    ).periods
    for place, own in enumerate(period.suppliers):
        profit = earn_plainly(
            period, place, own.energy.slope, (own.reserve.award, own.reserve.price)
        )
        assert own.profit == pytest.approx(profit, abs=1e-3)
        assert own.regret == pytest.approx(max(search_grid(period, place) - profit, 0), 1e-2, 1e-3)
    assert period.converged == (period.regret < 1e-3)


def test_the_order_of_suppliers_changes_nothing():
    linear, rise = np.array([10, 12, 11, 9.0]), np.array([0.05, 0.03, 0.08, 0.06])

    def find_slopes(order):
        case = market(700, linear[order], rise[order], np.array([300, 250, 300, 190])[order])
        result = spinbid.equilibrium(case=case)
        assert result.converged
        return np.array([own.energy.slope for own in result.periods[0].suppliers])[
            np.argsort(order)
        ]

    assert find_slopes([3, 1, 0, 2]) == pytest.approx(find_slopes([0, 1, 2, 3]), rel=1e-9)


def test_a_cycle_is_never_called_an_equilibrium(cli):
    """At this demand, whoever withholds for the cap is undercut, as in an Edgeworth cycle."""
    words = "equilibrium", "case.demand=[700]", f"case.price_cap={CAP}"
    result, text = json.loads(cli(*words, "--json").stdout), cli(*words)
    (period,) = result["periods"]
    assert (result["converged"], period["verdict"]) == (False, "cycles")
    assert max(own["regret"] for own in period["suppliers"]) in period["regrets"]
    assert "No equilibrium was found" in text.stdout
    assert "the best responses cycle" in text.stderr


def test_running_out_of_rounds_is_said():
    result = spinbid.equilibrium("case.demand=[600]", "equilibrium.rounds=1")
    assert (result.converged, result.periods[0].verdict) == (False, "out of rounds")
    assert "equilibrium.rounds ran out at 1" in result.warnings[0]


def test_another_solver_finds_the_responses():
    words = "case.demand=[600]", ENERGY_ONLY, "hourly.budget=600"
    result = spinbid.equilibrium(*words, solver="scipy-de")
    assert (result.solver, result.converged) == ("scipy-de", True)
    assert result.periods[0].price == pytest.approx(5.80625, rel=1e-3)


@pytest.mark.slow
def test_workers_change_nothing():
    assert spinbid.equilibrium(PERIODS, workers=2) == spinbid.equilibrium(PERIODS)


@pytest.mark.slow
def test_the_most_suppliers():
    rng = np.random.default_rng(0)
    linear, rise = rng.uniform(10, 15, 200), rng.uniform(0.02, 0.1, 200)
    (period,) = spinbid.equilibrium(case=market(60_000, linear, rise)).periods
    slopes, _ = solve_closed_form(60_000, linear, rise)
    assert [own.energy.slope for own in period.suppliers] == pytest.approx(slopes, rel=1e-4)


def test_its_files_hold_the_result_and_a_name_stays_text(tmp_path):
    words = "case.demand=[600, 500]", "case.rivals.0.name='=A1<u>'"
    result = spinbid.equilibrium(*words, out=tmp_path)
    with (tmp_path / "equilibrium.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    profits = [own.profit for period in result.periods for own in period.suppliers]
    assert [float(row["profit"]) for row in rows] == pytest.approx(profits)
    assert (rows[1]["name"], len(result.to_frame("suppliers"))) == ("'=A1<u>", 12)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert ("=A1&lt;u&gt;" in page, "<u>" in page) == (True, False)
    (rebuilt,) = spinbid.write_report(tmp_path)
    assert rebuilt.read_text("utf-8") == page


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rivals": [{"energy": {"intercept": 1, "slope": 1, "max": 9}}]}, r"rivals\[0\].cost"),
        ({"rivals": [{"cost": {"linear": 1}, "energy": {"max": 9}}] * 200}, "at most 200 suppl"),
        (
            {
                "unit": {
                    "cost": {"segments": [{"up_to": mw, "marginal": mw} for mw in (4, 9)]},
                    "capacity": 9,
                }
            },
            "segments",
        ),
    ],
)
def test_a_case_that_it_cannot_study_is_refused(change, message):
    with pytest.raises(spinbid.InputError, match=message):
        spinbid.equilibrium(case=market(5, [1, 2], [1, 1]) | change)
