"""All periods at once, against the clearing rule and the settlement of one period at a time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import plants
from spinbid.config.run import load_config
from spinbid.market.columns import Columns
from spinbid.market.kernels.known_prices import settle_at_known_prices
from spinbid.market.rows import CORRIDOR
from spinbid.planning.curves.clearing import UnitClearing
from spinbid.planning.curves.settlement import settle_period
from spinbid.planning.fleet import Fleet
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.ranges import find_bid_ranges

SEEDS = st.integers(0, 2**32)


def random_case(rng):
    case = plants.random_taker(int(rng.integers(2**32)))
    case["unit"]["self_schedule_minimum"] = bool(rng.random() < 0.3)
    case["price"][0] = 0
    return case | ({"price_cap": rng.uniform(-5, 60, 6).tolist()} if rng.random() < 0.3 else {})


def random_fleet(rng, model):
    case = random_case(rng)
    units = [case.pop("unit") | {"name": "a"}, plants.random_unit(rng, 6) | {"name": "b"}]
    keys = {"case": case | {"units": units, "max_sales": 120}, "model": model}
    return Fleet(Portfolio(load_config([], keys | {"risk": {"cvar_weight": 0.5}})))


def random_rows(rng, columns):
    """Flat lines and sloping ones, which sell from less than nothing to more than all."""
    parameters, lines = columns.parameters, []
    for auctions in (columns.energy, columns.reserve):
        slope = rng.uniform(0.01, 1, 6)
        intercept = auctions.known_price - slope * rng.uniform(-20, 120, 6)
        lines += [np.where(rng.random(6) < 0.1, np.nan, intercept), slope * (rng.random(6) < 0.8)]
    corridor = np.sort(rng.uniform(parameters.min_output, parameters.capacity, (3, 6)), axis=0)
    corridor[0] = np.where(rng.random(6) < 0.3, parameters.min_output, corridor[0])
    rows = np.column_stack([*lines, *corridor])
    rows[np.isnan(rows[:, 0]) | (parameters.capacity == 0)] = np.nan
    return rows


def assert_same(one, other):
    if isinstance(one, tuple):
        for pair in zip(one, other, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(np.broadcast_to(one, np.shape(other)), other, strict=True)


@settings(max_examples=40)
@given(SEEDS)
def test_the_columns_and_the_ranges_are_those_of_each_period(seed):
    fleet = random_fleet(np.random.default_rng(seed), "mean")
    assert_same(fleet.company.columns, Columns.of(fleet.company))
    for member, config in zip(fleet.units, fleet.portfolio.configs, strict=True):
        assert_same(member.periods.columns, Columns.of(member.periods))
        spaces = [find_bid_ranges(config.case, period) for period in member.periods]
        assert_same(member.lower, np.array([space.lower for space in spaces]))
        assert_same(member.upper, np.array([space.upper for space in spaces]))


@settings(max_examples=60)
@given(SEEDS, st.sampled_from(["mean", "scenarios"]))
def test_a_unit_is_settled_as_in_each_period(seed, model):
    rng = np.random.default_rng(seed)
    day = UnitDay.of(load_config([], {"case": random_case(rng), "model": model})).for_corridors()
    rows = random_rows(rng, day.periods.columns)
    rows[rng.random(6) < 0.3, CORRIDOR] = np.nan
    at_once = settle_at_known_prices(day.periods.columns, rows)
    for index, (problem, row) in enumerate(zip(day.hourly_problems, rows, strict=True)):
        (alone,) = settle_period(UnitClearing(problem.model), [row[None]], day.config)
        ours, theirs = (
            np.array([*each.energy, each.reserve.award, each.profit, each.dispatched])
            for each in (at_once, alone.of_unit(0))
        )
        assert ours[:, index] == pytest.approx(theirs[:, 0], abs=1e-7)


@settings(max_examples=40)
@given(SEEDS, st.sampled_from(["mean", "scenarios"]))
def test_a_fleet_is_scored_as_in_each_period(seed, model):
    fleet = random_fleet(rng := np.random.default_rng(seed), model)
    by_unit = [[random_rows(rng, own.periods.columns) for own in fleet.units] for _ in range(3)]
    days = np.swapaxes(by_unit, 1, 2)
    assert fleet.periods.at_known_prices(days)
    at_once = fleet.periods.score(days)
    for index, period in enumerate(fleet.periods):
        alone = period.score(days[:, index])
        assert at_once.value[index] == pytest.approx(alone.value, abs=1e-7)
        assert at_once.violation[index] == pytest.approx(alone.violation, abs=1e-9)


def test_a_flat_offer_at_the_price_is_left_to_the_clearing_rule():
    case = {"price": [30, 31], "unit": {"cost": {"linear": 20}, "capacity": 100}}
    columns = UnitDay.of(load_config([], {"case": case})).periods.columns
    assert settle_at_known_prices(columns, np.array([[30, 0, *[np.nan] * 5]] * 2)) is None
