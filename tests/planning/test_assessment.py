"""A unit and a fleet go the same way, and so say the same of the same bids."""

import pytest

import spinbid

UNIT = {"cost": {"linear": 20}, "min_output": 20, "capacity": 100}
AT_COST = {"energy_intercept": 20, "energy_slope": 0}


@pytest.fixture(params=["unit", "fleet"])
def evaluate(request):
    """Evaluate one unit's bids, alone or beside another unit that stays off."""

    def run(market, unit, bids):
        if request.param == "unit":
            plan = spinbid.evaluate(case=market | {"unit": unit}, bids=bids)
            return plan.periods, " ".join(plan.warnings)
        units = [unit | {"name": "a"}, UNIT | {"name": "b"}]
        rows = [row | {"unit": "a"} for row in bids]
        plan = spinbid.evaluate(case=market | {"units": units}, bids=rows)
        return plan.units[0].periods, " ".join(plan.warnings)

    return run


def test_a_bid_in_an_outage_is_shown_and_warned_of(evaluate):
    bids = [AT_COST | {"period": period} for period in (1, 2)]
    periods, warnings = evaluate({"price": [30, 30]}, UNIT | {"capacity": [100, 0]}, bids)
    assert [(p.energy.intercept, p.running, p.profit) for p in periods] == [
        (20, True, 100 * (30 - 20)),
        (20, False, 0),
    ]
    assert "the bid is not dispatched in period 2" in warnings


def test_a_stop_that_only_a_ramp_forbids_is_blamed_on_that_ramp(evaluate):
    before = {"running": True, "hours": 9, "output": 100}
    unit = UNIT | {"min_up": 1, "initial": before, "ramp": {"down": 30, "shutdown": 40}}
    _, warnings = evaluate({"price": [30] * 4}, unit, [AT_COST | {"period": 4}])
    assert "breaks unit.ramp.shutdown of 40 in period 1" in warnings
    assert "min_up" not in warnings


def test_a_shortage_names_its_mw_and_all_its_periods(evaluate):
    # The rival has 30 of the 50 MW of reserve, and our unit offers none.
    offer = {"intercept": 25, "slope": 0.01, "max": 900}
    rival = {"energy": offer, "reserve": offer | {"max": 30}}
    market = {"demand": [500, 500], "reserve_requirement": 50, "rivals": [rival]}
    bid = AT_COST | {"reserve_intercept": None, "reserve_slope": None}
    message = (
        "period 1 is 20 MW short of reserve with these bids, which also fall short in period 2"
    )
    with pytest.raises(spinbid.InputError, match=f"reserve_requirement: {message}"):
        evaluate(market, UNIT, [bid | {"period": period} for period in (1, 2)])


def test_a_bid_in_an_outage_leaves_the_next_period_a_start(evaluate):
    # No limit is set on a start, so reserve fills the 100 - 60 MW. From a running period at
    # 0 MW, the ramp of 20 would leave it none.
    market = {"price": [30] * 3, "reserve_price": [5] * 3}
    unit = UNIT | {"capacity": [100, 0, 100], "ramp": {"up": 20, "binding": True}}
    bid = AT_COST | {"reserve_intercept": 0, "reserve_slope": 0, "energy_max": 60}
    periods, _ = evaluate(market, unit, [bid | {"period": period} for period in (1, 2, 3)])
    assert (periods[2].energy.award, periods[2].reserve.award) == (60, 40)
