"""The lattice of a unit without ramps, against every schedule."""

import numpy as np
import pytest

import oracle
from seeding import seeds
from spinbid.config.run import load_config
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.references.ramps.lattice import Lattice

OUTPUTS = np.array([20.0, 60, 100])


@seeds(10, 40)
def test_without_ramps_it_finds_the_best_output_of_each_period_and_the_best_schedule(seed):
    rng = np.random.default_rng(seed)
    unit = {"cost": {"linear": 1}, "min_output": 20, "capacity": 100}
    unit |= {"min_up": int(rng.integers(4)), "min_down": int(rng.integers(4))}
    unit |= {"startup": {"fixed": 5, "cold": 20, "time_constant": 2, "banking": 6}}
    unit |= {"initial": {"running": bool(seed % 2), "hours": 2}}
    limits = UnitDay.of(load_config([], {"case": {"price": [1] * 7, "unit": unit}})).limits
    profits = rng.normal(-10, 20, (7, len(OUTPUTS)))

    lattice = Lattice(limits, lambda period, low, *_: profits[period, OUTPUTS.searchsorted(low)])
    found = lattice.find_best_among(lambda _: np.column_stack([OUTPUTS, OUTPUTS]))
    running = ~np.isnan(found.corridors[:, 0])
    assert found.value == pytest.approx(
        max(oracle.feasible_schedules(profits.max(1), unit).values())
    )
    assert found.corridors[running, 0].tolist() == OUTPUTS[profits.argmax(1)][running].tolist()


def test_the_first_draws_allow_every_bid_that_all_draws_allow():
    """One drop in 128 draws is a larger share than the few in 1,024 that a bid may have."""
    models = [own.model for own in UnitDay.of(load_config(["safe"], {})).hourly_problems[:4]]
    bids = np.outer(np.linspace(0, 0.1, 2000), [0, 1, 0, 0]) + np.array([1.5, 0, 0.75, 0.01])
    for model in models:
        holds, first = model.holds(bids), model.with_first_draws(128)
        assert 0 < holds.sum() < len(bids)
        assert first.holds(bids)[holds].all()
