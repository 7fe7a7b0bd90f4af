"""Whole plans on markets small enough to work out by hand; see `cases.simple`."""

from dataclasses import asdict

import pytest

import oracle
import paper
import spinbid
from cases import simple


def exact(**changes):
    return spinbid.plan(case=simple(**changes), solver="exact")


def running(plan):
    return [period.running for period in plan.periods]


def test_a_unit_that_starts_the_day_off_pays_for_its_start():
    unit = {"startup": {"fixed": 100}, "initial": {"running": False, "hours": 5}}
    plan = exact(demand=[300, 300], period_minutes=30, unit=unit)
    assert (plan.total_profit, plan.startup_cost) == pytest.approx((2 * 145 - 100, 100))
    assert [period.startup_cost for period in plan.periods] == [100, 0]


def test_profitable_hours_that_do_not_repay_a_start_leave_the_unit_off():
    plan = exact(unit={"startup": {"fixed": 291}, "initial": {"running": False, "hours": 5}})
    assert (plan.total_profit, plan.periods[0].strategy) == (0, "off")
    assert asdict(plan.periods[0].energy) == {
        "intercept": None,
        "slope": None,
        "award": 0,
        "price": 5,
    }


@pytest.mark.parametrize("fixed_cost", [58, 100, 130])
@pytest.mark.parametrize("solver", ["exact", "rga"])
def test_the_schedule_is_the_best_of_all_feasible_ones(fixed_cost, solver):
    hours = [0, 9, 10, 1, 0, 2, 9, 21]
    demand = [360, 750, 750, 380, 360, 400, 750, 560]  # the paper's in those hours
    profits = [paper.HOURS[h].best_profit + 58 - fixed_cost for h in hours]
    feasible = oracle.feasible_schedules(profits, paper.UNIT)
    plan = spinbid.plan(
        case={"base": "wen-david", "demand": demand, "unit": {"cost": {"fixed": fixed_cost}}},
        hourly={"solver": "exact"},
        commitment={"solver": solver},
    )
    assert plan.total_profit == pytest.approx(max(feasible.values()), abs=0.01)
    assert plan.total_profit == pytest.approx(feasible[tuple(running(plan))], abs=0.01)


def test_beliefs_may_differ_by_period():
    rival = {"energy": {"intercept": {"mean": [2, 3]}, "slope": 0.01, "max": 1000}}
    plan = exact(demand=[300, 300], rivals=[rival])
    assert [period.profit for period in plan.periods] == pytest.approx([290, 390])


def test_demand_equal_to_all_offers_is_no_shortage():
    assert exact(demand=[1100]).periods[0].energy.award == 100


def test_demand_above_all_offers_needs_a_price_cap():
    with pytest.raises(spinbid.InputError, match=r"demand: period 2 needs 1101 MW.*price_cap"):
        exact(demand=[300, 1101])
    with pytest.raises(spinbid.InputError, match="reserve_requirement: period 1 needs 81 MW"):
        exact(reserve_requirement=81)
    assert exact(demand=[1101], price_cap=90).total_profit == 100 * 90 - 110


def test_the_unit_stops_where_no_bid_keeps_it_running():
    plan = exact(demand=[300, 0, 300], unit={"startup": {"fixed": 7}})
    assert (running(plan), plan.total_profit) == ([True, False, True], pytest.approx(2 * 290 - 7))
    assert "the unit is off in period 2: no bid" in plan.warnings[0]


@pytest.mark.parametrize(
    ("unit", "why"),
    [
        ({"min_up": 3, "initial": {"running": True, "hours": 1}}, "1 h of its min_up of 3 h"),
        ({"max_switches": 0}, "max_switches of 0"),
    ],
)
def test_a_day_with_no_feasible_plan_says_why(unit, why):
    with pytest.raises(spinbid.InputError, match=f"no plan is feasible: .*{why}.* in period 2"):
        exact(demand=[300, 0, 300], unit=unit)


def test_a_solver_that_misses_a_feasible_bid_is_blamed_for_it():
    needle = {"energy": {"intercept": 1, "slope": {"min": 0, "max": 1e9}}}
    plan = spinbid.plan("hourly.budget=2", case=simple(bidding=needle), solver="random")
    assert (plan.total_profit, plan.gap) == (0, pytest.approx(290))
    assert "the solver found no feasible bid" in plan.warnings[0]
    with pytest.raises(spinbid.SolverError, match="'random' found no feasible bid for period 1"):
        spinbid.plan(case=simple(bidding=needle, unit={"max_switches": 0}), solver="random")


def test_a_sound_plan_has_no_warning():
    assert exact(unit={"capacity": 500}).warnings == ()


def test_warns_of_a_bid_on_the_edge_of_its_range():
    bidding = {"energy": {"intercept": 1, "slope": {"min": 0.05, "max": 0.5}}}
    (warning,) = exact(bidding=bidding).warnings
    assert "edge of its search range in period 1" in warning
    assert "bidding.energy.slope.min" in warning


def test_warns_of_a_pivotal_unit():
    plan = exact(demand=[1050, 1050, 300, 1000, 1001], price_cap=20)
    assert "pivotal for energy in periods 1-2, 5:" in plan.warnings[0]


def test_warns_when_a_pivotal_unit_cannot_run():
    unit = {"min_down": 1, "initial": {"running": False, "hours": 0}}
    assert "the market is short in period 1," in exact(demand=[1050], unit=unit).warnings[1]


def test_warns_of_a_low_dispatch_probability():
    plan = spinbid.plan("case.demand=[360,700]", "case.unit.max_switches=0", solver="exact")
    chances = [period.dispatch_probability for period in plan.periods]
    assert chances == pytest.approx([0.5, 1], abs=0.03)
    assert plan.warnings[0].startswith("dispatch probability is low in period 1,")


def test_the_same_seed_gives_the_same_plan_in_any_order_of_rivals():
    def plan(seed, step):
        offer = {"min": 30, "max": 200, "slope": {"mean": 0.03, "std": 0.003}}
        rivals = [{"energy": offer | {"intercept": {"mean": a, "std": 0.3}}} for a in (1, 2, 3)]
        case = simple(rivals=rivals[::step], unit={"min_output": 99})
        return spinbid.plan("hourly.budget=300", case=case, seed=seed)

    assert plan(0, 1) == plan(0, -1) != plan(1, 1)


def test_progress_follows_each_task_through_the_periods():
    seen = []
    spinbid.plan(case=simple(demand=[300, 400]), solver="exact", progress=lambda *x: seen.append(x))
    assert [x for x in seen if x[0] == "Searching bids"] == [
        ("Searching bids", n, 2) for n in (0, 1)
    ]
