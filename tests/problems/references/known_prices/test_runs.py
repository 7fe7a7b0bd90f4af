"""Test the compiled chain of runs against the pass that takes any run model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import plants
from spinbid.config.run import load_config
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.joint.limits import DayLimits
from spinbid.problems.references.known_prices.runs import find_best_outputs
from spinbid.problems.references.ramps.lattice import Lattice

STARTUPS = [
    {"fixed": 100},
    {"cold": 900, "time_constant": 4},
    {"banking": 60},
    {"steps": [{"hours": 1, "cost": 50}, {"hours": 4, "cost": 700}]},
]


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.integers(1, 30))
@example(1, 900)
def test_on_a_grid_it_earns_what_the_lattice_does(seed, count):
    """With linear costs and all limits on a grid of 5 MW, a best day lies on that grid."""
    rng = np.random.default_rng(seed)

    def mw(low, high):
        return 10 * int(rng.integers(low, high))

    unit = plants.random_unit(rng, count) | {
        "cost": {"fixed": 100, "linear": 25},
        "min_output": 20,
        "capacity": [100 * (rng.random() > 0.02) for _ in range(count)],
        "startup": STARTUPS[rng.integers(len(STARTUPS))],
        "ramp": {"up": mw(1, 5), "down": mw(1, 5), "startup": mw(2, 7), "shutdown": mw(2, 7)},
    }
    unit["initial"]["output"] = mw(2, 6) if unit["initial"]["running"] else None
    unit["max_switches"] = unit["max_switches"] if count < 100 else None
    prices, hours = rng.uniform(0, 50, count), rng.choice([0.5, 1.0], count)
    config = load_config([], {"case": {"price": prices.tolist(), "unit": unit}})
    by_length = zip(UnitDay.of(config).periods, hours.tolist(), strict=True)
    periods = [replace(period, hours=length) for period, length in by_length]
    limits = replace(DayLimits.of(config.case.unit, periods), terminal_value=rng.choice([0, 500]))

    def earnings(period, low, *_):
        return hours[period] * ((prices[period] - 25) * low - 100)

    levels = np.arange(20.0, 101, 5)
    expected = Lattice(limits, earnings).find_best_among(
        lambda _: np.column_stack([levels, levels])
    )
    found = find_best_outputs(limits, periods)
    assert (found is None) == (expected is None)
    if found:
        assert found.value == pytest.approx(expected.value, abs=1e-6)
        np.testing.assert_allclose(found.corridors[:, 0], expected.corridors[:, 0], atol=1e-6)
