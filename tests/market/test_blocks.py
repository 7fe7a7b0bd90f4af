"""The exchange's rule, against areas and prices from the plain clearing rules."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import histories
import oracle
import spinbid

UNIT = {"cost": {"fixed": 100, "linear": 20}, "min_output": 10, "capacity": 100}


def evaluated(case, blocks, *words):
    rows = [
        {"limit_price": limit, **{f"mw_{n}": mw for n, mw in enumerate(day, 1)}}
        for limit, day in blocks
    ]
    return spinbid.evaluate(*words, case=case, bids=rows)


def chances(plan):
    return [order.acceptance_probability for order in plan.blocks]


def taken(blocks, price, area, hours):
    """`price` and `area` are of a period and MW. The result is the block's index, and its pay."""
    best, most = (None, 0), -np.inf
    for index, (limit, day) in enumerate(blocks):
        asked = limit * sum(day) * hours
        paid = sum(price(t, mw) * mw for t, mw in enumerate(day) if mw) * hours
        welfare = sum(area(t, mw) for t, mw in enumerate(day)) * hours - asked
        if paid >= asked and welfare > most:
            best, most = (index, paid), welfare
    return best


@pytest.mark.parametrize(
    ("limits", "expected", "profit"),
    [
        ((15, 10), [1, 0], 100 * (20 - 20) - 100),  # it adds 1,100 against 1,000
        ((17, 10), [0, 1], 50 * (30 - 20) - 100),
        ((21, 29), [0, 1], 50 * (30 - 20) - 100),  # 500 against 50, but 20 is below its limit
        ((20, 31), [1, 0], 100 * (20 - 20) - 100),
        ((21, 31), [0, 0], 0),
    ],
)
def test_by_hand(tmp_path, limits, expected, profit):
    steps = [("sell", 20, 500), ("sell", 30, 500), ("buy", 500, 560)]  # 30 for 60 MW, then 20
    case = histories.write(tmp_path / "h.csv", [[steps] * 4]) | {"unit": UNIT}
    plan = evaluated(case, zip(limits, ([100] * 4, [50] * 4), strict=True))
    assert (chances(plan), plan.total_profit) == (expected, pytest.approx(24 * profit))


def test_at_a_known_price_the_block_that_gains_most_is_taken():
    blocks = [(28, [100, 100]), (10, [0, 20]), (31, [0, 100]), (31, [0, 100])]  # 400, 600, 900
    plan = evaluated({"price": [20, 40], "unit": UNIT}, blocks)
    assert (chances(plan), plan.total_profit) == ([0, 0, 1, 0], 100 * (40 - 20) - 100)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_past_curves_take_the_block_that_enumeration_does(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    days = [[[*histories.random_steps(rng), ("buy", 80, 100)] for _ in range(4)] for _ in range(3)]
    sizes = rng.choice([0, 15, 35, 65, 95], (5, 4)).tolist()  # the steps end at whole tens
    blocks = [(rng.uniform(-10, 40), day) for day in sizes if any(day)]
    expected, profit = np.zeros(len(blocks)), 0
    for day in days:

        def price(t, mw, day=day):
            return histories.clear(day[t], [(-999, mw)])[1]

        def area(t, mw):
            return 5 * sum(price(t, middle) for middle in np.arange(2.5, mw, 5))

        index, paid = taken(blocks, price, area, hours=6)
        if index is not None:
            expected[index] += 1 / 3
            profit += (paid - 6 * sum(100 + 20 * mw for mw in blocks[index][1] if mw)) / 3
    case = histories.write(tmp_path_factory.mktemp("h") / "h.csv", days) | {"unit": UNIT}
    plan = evaluated(case, blocks)
    assert (chances(plan), plan.total_profit) == (pytest.approx(expected), pytest.approx(profit))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_rivals_with_minimums_leave_the_area_of_a_fine_sum(seed):
    """The larger block wins as long as it asks less than its further area, and no longer."""
    rng = np.random.default_rng(seed)
    rivals = [
        oracle.Supplier(*rng.uniform((20, 0.05, 10, 80), (30, 0.2, 40, 120)).round(2).tolist())
        for _ in range(3)
    ]

    def price(mw):
        return min(
            float(oracle.clear([(-999, 0, mw, mw), *rivals], 200, self_scheduled=True)[0]), 33
        )

    further = sum(price(middle) for middle in np.arange(20.25, 90, 0.5)) / 2
    listed = [
        {"energy": {"intercept": r.intercept, "slope": r.slope, "min": r.min, "max": r.max}}
        for r in rivals
    ]
    case = {"demand": [200], "price_cap": 33, "rivals": listed, "unit": UNIT}
    for more, expected in ((-2, [0, 1]), (2, [1, 0])):
        blocks = [(-50, [20]), ((-50 * 20 + further + more) / 90, [90])]
        assert chances(evaluated(case, blocks, "scenarios.draws=2")) == pytest.approx(expected)
