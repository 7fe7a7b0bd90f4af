"""What `offers.exchange` sets, and the files that follow from it."""

import csv

import pytest

import spinbid

UNIT = {
    "cost": {"segments": [{"up_to": 60.04, "marginal": 26.004}, {"up_to": 1000, "marginal": 48}]},
    "min_output": 20,
    "capacity": 100,
    "self_schedule_minimum": True,
}
CASE = {"price": [45], "unit": UNIT}


@pytest.mark.parametrize(
    ("offers", "steps"),
    [
        ({"exchange": "nordpool"}, [(-500, 20), (26, 60), (48, 100)]),
        ({"exchange": "ERCOT"}, [(-250, 20), (26, 60), (48, 100)]),
        ({"exchange": "jepx"}, [(0, 20), (30, 60), (50, 100)]),
        ({"exchange": "nordpool", "floor": -600, "lot": 25}, [(-600, 25), (26, 50), (48, 100)]),
    ],
)
def test_an_exchange_sets_its_rules_and_a_users_key_wins(offers, steps):
    plan = spinbid.plan(case=CASE, offers=offers | {"kind": "steps"})
    found = [(step.price, step.cumulative_mw) for step in plan.steps.steps]
    # The lot that holds the kink may be a step of its own.
    assert [step for step in found if step in steps] == steps
    assert len(found) <= len(steps) + 1


def test_ercot_takes_ten_steps():
    bids = [{"period": 1, "price": n, "mw": 20 if n == 0 else 1} for n in range(11)]
    with pytest.raises(spinbid.InputError, match="period 1, there are 11 energy steps"):
        spinbid.evaluate("offers.exchange=ercot", case=CASE, bids=bids)


def test_a_floor_above_the_exchanges_cap_is_refused():
    with pytest.raises(spinbid.InputError, match=r"offers\.floor: must not be above cap"):
        spinbid.plan("offers={exchange: nordpool, floor: 5000}", case=CASE)


def test_nord_pools_curve_is_written_as_points_and_goes_with_its_plan(tmp_path):
    bids = [
        {"period": 1, "price": price, "mw": mw} for price, mw in ((26, 60), (26.01, 9), (4000, 1))
    ]
    spinbid.evaluate("offers.exchange=nordpool", case=CASE, bids=bids, out=tmp_path)
    rows = list(csv.reader((file := tmp_path / "nordpool_curves.csv").read_text().splitlines()))
    assert [(float(price), float(volume)) for _, price, volume in rows[1:]] == [
        *((-500, 0), (25.99, 0), (26, -60), (26.01, -69), (3999.99, -69), (4000, -70))
    ]
    spinbid.plan(case=CASE, out=tmp_path)
    assert not file.exists()


def test_nord_pool_limits_a_blocks_size():
    words = "offers={kind: blocks, exchange: nordpool}", "case.unit.capacity=950"
    with pytest.raises(spinbid.InputError, match=r"capacity: is 950 in period 1, but .* 900 MW"):
        spinbid.plan(*words, case=CASE)
    with pytest.raises(spinbid.InputError, match="mw_1: a block on nordpool has at most 900 MW"):
        spinbid.evaluate(*words, case=CASE, bids=[{"limit_price": 1, "mw_1": 901}])
    assert spinbid.evaluate(*words, case=CASE, bids=[{"limit_price": 1, "mw_1": 900}]).blocks
