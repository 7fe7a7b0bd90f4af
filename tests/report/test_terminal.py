import pytest

import histories
import spinbid
from cases import simple
from spinbid.report.terminal import format_solvers


def test_an_energy_only_plan():
    bidding = {"energy": {"intercept": 1, "slope": 0.04}}
    unit = {"startup": {"fixed": 6}, "initial": {"running": False, "hours": 1}}
    plan = spinbid.plan(case=simple(demand=[300, 0], bidding=bidding, unit=unit), solver="exact")
    lines = [" ".join(line.split()) for line in spinbid.format_plan(plan).splitlines()]
    assert lines[0] == "Period Strategy Energy bid MW Price Profit Dispatch"
    assert lines[2:4] == ["1 max-benefit 1 + 0.04 80.00 4.20 246.00 100.0%", "2 off"]
    assert "Total profit 240.00, after start-up costs of 6.00" in lines
    assert "Exact reference 240.00, a gap of 0.00" in lines


@pytest.mark.parametrize(("money", "mw"), [(0.12345678, 1), (1.2345678, 1), (12345.678, 30)])
def test_a_row_fits_100_columns_in_any_currency(money, mw):
    def offer(intercept, slope):
        return {"intercept": intercept * money, "slope": slope * money / mw}

    case = {
        "demand": 300 * mw,
        "reserve_requirement": 50 * mw,
        "unit": {"cost": {"linear": money}, "capacity": 100 * mw},
        "bidding": {"energy": offer(1, 0.04), "reserve": offer(1, 0.002)},
        "rivals": [dict.fromkeys(("energy", "reserve"), offer(2, 0.01) | {"max": 1000 * mw})],
    }
    lines = spinbid.format_plan(spinbid.plan(case=case, solver="exact")).splitlines()
    assert max(map(len, lines)) <= 100
    assert lines[2].endswith("100.0%")
    assert lines[3].startswith("A bid")  # so the row did not wrap


def test_a_solvers_name_is_not_markup():
    assert "[bold]x[/oops]" in format_solvers([spinbid.Solver("[bold]x[/oops]", print)])


@pytest.mark.parametrize(("days", "is_enough"), [(1, False), (3, False), (39, False), (40, True)])
def test_few_days_give_no_standard_error_for_the_worst_of_them(tmp_path, days, is_enough):
    case = histories.write_prices(tmp_path / "p.csv", [[30 + day] * 4 for day in range(days)])
    plan = spinbid.plan(f"case.history.window={days}", case=case)
    text = spinbid.format_plan(plan)
    (line,) = [line for line in text.splitlines() if line.startswith("CVaR")]
    assert ("±" in line, "too few" in text) == (is_enough, not is_enough)
    assert plan.risk.too_few_draws is not is_enough
    assert "± 0.0%" not in text


def test_known_prices_have_no_risk_and_a_lone_cost_is_the_total():
    case = {"price": [30], "unit": {"cost": {"linear": 20}, "capacity": 10}}
    lines = spinbid.format_plan(spinbid.plan("offers.kind=steps", case=case)).splitlines()
    assert {"Total profit     100.00", "Costs            200.00 in all"} <= {*lines}
    assert not any(line.startswith(("CVaR", "Draws")) for line in lines)


def test_small_and_large_profits_have_the_same_decimals():
    case = {"price": [25.5, 60], "unit": {"cost": {"linear": 20}, "capacity": 100}}
    lines = spinbid.format_plan(spinbid.plan("offers.kind=steps", case=case)).splitlines()
    assert [line.split()[3] for line in lines[2:4]] == ["550.00", "4,000.00"]


def test_demand_and_contracts_get_their_own_table_rather_than_wrap_the_bids():
    words = "case.demand=[580]", "case.demand_slope=20", "case.contracts=[{mw: 50, price: 5}]"
    lines = spinbid.format_plan(spinbid.plan(*words, solver="exact")).splitlines()
    assert lines[2].endswith("100.0%")
    assert lines[3:5] == ["", "Period  Demand  Contracts"]
    assert "Contracts is what the contracts pay us, which Profit leaves out." in lines
