"""The draws that are passed without a curve must be those that a whole clearing dispatches."""

from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cases import simple
from spinbid.case import Case
from spinbid.forecast.from_rivals import make_rival_periods
from spinbid.market.clearing.lines import clear_line
from spinbid.market.kernels.dispatch import find_dispatched
from spinbid.market.offers import Line
from spinbid.market.residual_demand.building import build_curves
from spinbid.market.residual_demand.supply import make_supplies

(PERIOD,) = make_rival_periods(Case.model_validate(simple()))


def period_of(minimum, most):
    return replace(PERIOD, unit=replace(PERIOD.unit, min_output=minimum, max_output=most))


def test_by_hand():
    """At our entry price of 5 the rival offers 40 MW, so our 20 need a demand of 60."""
    draws, demands = make_supplies(1, 0.1, 0, np.full((4, 1), 100)), np.array([0, 59.9, 60.1, 500])
    runs = find_dispatched(period_of(20.0, 50.0), Line(3, 0.1), draws, demands)
    assert runs.tolist() == [False, False, True, True]


@given(st.integers(0, 10**6))
def test_with_ties_flat_offers_and_rivals_that_are_held(seed):
    rng, shape = np.random.default_rng(seed), (200, 3)
    choices = [1, 2, 3], [0, 0.1], [0, 10, 30], [30, 40]
    draws = make_supplies(*(rng.choice(values, shape) for values in choices))
    demands = 10.0 * rng.integers(0, 17, len(draws))
    intercept, slope, minimum, most = (float(rng.choice(values)) for values in choices)
    period = period_of(minimum, most)

    curves = build_curves(draws, demands, period.energy_reach)
    *_, expected = clear_line(curves, intercept, slope, minimum, np.full(200, most), False)
    assert np.array_equal(find_dispatched(period, Line(intercept, slope), draws, demands), expected)
