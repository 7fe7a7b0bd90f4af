import csv
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spinbid
from cases import simple
from spinbid.planning.config import OfferRules
from spinbid.planning.plan import Offer
from spinbid.planning.stepping import make_steps


def test_the_steps_and_what_they_lose_by_hand(tmp_path):
    # The line sells 80 MW at 4.2, for 246. Its steps are 20 MW at 1.8, then 40 MW each at 2.6 and
    # 4.2, which the tick makes 1.5, 2.5 and 4. At 4 the rival leaves all 100 MW, for 290.
    case = simple(bidding={"energy": {"intercept": 1, "slope": 0.04}})
    plan = spinbid.plan(case=case, offers={"max_steps": 3, "tick": 0.5}, out=tmp_path)
    with (tmp_path / "step_offers.csv").open() as file:
        rows = [
            [float(row[c]) for c in ("price", "mw", "cumulative_mw")]
            for row in csv.DictReader(file)
        ]
    assert rows == [[1.5, 20, 20], [2.5, 40, 60], [4, 40, 100]]
    saved = json.loads((tmp_path / "step_offers.json").read_text())
    assert (saved["step_profit"], saved["profit_lost"]) == pytest.approx((290, -44))
    assert "gain 44.00 against the 246.00" in spinbid.format_plan(plan)


def test_more_steps_lose_less_and_keep_the_guarantee(tmp_path):
    def steps(count):
        words = "case.demand=[400,580,750]", "solver=exact", f"offers.max_steps={count}"
        return spinbid.plan("safe", *words, "scenarios.draws=512", out=tmp_path).steps

    coarse, fine = steps(3), steps(200)
    assert coarse.profit_lost > 1 > 0.05 > abs(fine.profit_lost)
    assert min(coarse.least_dispatch_probability, fine.least_dispatch_probability) > 0.985


@given(
    st.floats(-50, 50),
    st.floats(0, 2),
    st.sampled_from([0, 12.34, 60]),
    st.booleans(),
    st.integers(1, 12),
    st.sampled_from([0.01, 0.1, 5]),
    st.sampled_from([0.1, 1, 7]),
)
def test_steps_keep_every_rule(intercept, slope, minimum, firm, most, tick, lot):
    rules = OfferRules(max_steps=most, tick=tick, lot=lot, floor=-12.3, cap=77.7)
    prices, ends = make_steps(Offer(intercept, slope, 0, 0), minimum, 95.55, firm, rules)
    assert 1 <= len(prices) <= most
    assert min(np.diff(prices, prepend=-np.inf).min(), np.diff(ends, prepend=0).min()) > 0
    assert -12.3 <= prices[0] <= prices[-1] <= 77.7
    assert minimum <= ends[0] <= ends[-1] <= 95.55 < ends[-1] + lot
    for figures, grid in ((prices, tick), (ends, lot)):
        assert figures / grid == pytest.approx(np.round(figures / grid))


def test_a_lot_that_fits_no_output_is_refused(tmp_path):
    with pytest.raises(spinbid.InputError, match=r"no multiple of the offers\.lot of 150 MW"):
        spinbid.plan("offers.lot=150", case=simple(), out=tmp_path)
