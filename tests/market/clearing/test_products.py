"""Any steps at any prices clear as the rule says, and within the unit's room."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reserves
from spinbid.market.money import UnitParameters
from spinbid.market.offers import StepCurve
from spinbid.market.products import PriceTaker, Products
from spinbid.market.step_rows import interleave, make_step_rows

PRICES, MW = st.integers(-3, 12), st.integers(1, 40)
STEPS = st.lists(st.tuples(PRICES, MW), min_size=1, max_size=3, unique_by=lambda s: s[0]).map(
    sorted
)
PRODUCTS = st.tuples(st.sampled_from([1, -1]), STEPS, MW, st.none() | PRICES)


def as_curve(steps):
    prices, widths = np.array(steps, float).T
    return StepCurve(prices[None], widths.cumsum()[None])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(STEPS, PRICES, st.lists(PRODUCTS, min_size=1, max_size=4), MW, MW, st.booleans())
def test_awards_follow_the_rule(energy, price, listed, spare, max_reserve, is_joint):
    signs, steps, most, prices = zip(*listed, strict=True)
    names = tuple("ABCD"[: len(listed)])
    low, top = energy[0][1], sum(mw for _, mw in energy) + spare - 1
    least, one = low // 2, np.ones(1)
    parameters = UnitParameters(least * one, 0, 0, max_reserve * one, True, 0, 0, 0, 1, np.nan)
    products = Products(names, np.array(signs, float), np.array(most, float)[:, None], 0 * one, one)
    taker = PriceTaker(
        parameters, products, np.array([price, *prices], float)[:, None, None], is_joint
    )
    rows = make_step_rows(as_curve(energy), interleave(list(map(as_curve, steps))), low, top, True)
    sold = dict(zip(["energy", *names], taker.clear(rows[None]).mw.ravel().tolist(), strict=True))

    offers, paid = (
        dict(zip(sold, own, strict=True)) for own in ([energy, *steps], [price, *prices])
    )
    directions = [
        {"name": n, "direction": "up" if s > 0 else "down"}
        for n, s in zip(names, signs, strict=True)
    ]
    case = {"products": directions, "clearing": "joint" if is_joint else "sequential"}
    unit = {
        "min_output": least,
        "max_reserve": max_reserve,
        "products": dict(zip(names, most, strict=True)),
    }
    expected = reserves.clear(case, unit, 0, offers, paid, low, top)

    def surplus(awards):
        total = 0
        for name, mw in awards.items():
            for asked, width in offers[name] if mw > 1e-9 else ():
                total, mw = total + (paid[name] - asked) * min(mw, width), max(mw - width, 0)
        return total

    # A tie leaves a joint clearing several mixes, which all have the same surplus.
    assert surplus(sold) == pytest.approx(surplus(expected)) if is_joint else sold == expected
    upward, downward = (
        sum(sold[name] for name, own in zip(names, signs, strict=True) if own == sign)
        for sign in (1, -1)
    )
    assert upward <= min(top - sold["energy"], max_reserve)
    assert sold["energy"] >= max(least + downward, low)
    assert all(0 <= sold[name] <= limit for name, limit in zip(names, most, strict=True))
