"""Test the exact bid against brute force, which knows nothing of the market's structure."""

from itertools import product

import numpy as np
import pytest

import oracle
from cases import hourly_bid, random_period, simple

SEEDS = range(100, 190)
SEARCHED = [
    ("slope", "slope"),
    ("intercept", "intercept"),
    ("slope", "intercept"),
    ("both", "slope"),
    ("slope", "both"),
    ("both", "both"),
]


def values(problem, points):
    scores = problem.score(points)
    return np.where(scores.violation > 0, -np.inf, scores.value)


def brute_force(problem):
    """Return the best of a dense grid, and of ever finer ones around its best point."""
    lower, upper = problem.space.lower, problem.space.upper
    free, best = lower < upper, -np.inf
    for points in (25_000, *[1000] * 6):
        size = round(points ** (1 / free.sum()))
        axes = [np.unique(np.linspace(*ends, size)) for ends in zip(lower, upper, strict=True)]
        grid = np.array(list(product(*axes)))
        found = values(problem, grid)
        best, top, step = max(best, found.max()), grid[found.argmax()], (upper - lower) / (size - 1)
        lower, upper = np.maximum(top - step, lower), np.minimum(top + step, upper)
    return best


def rounded(value):
    """Round figures make corners coincide, which random ones never do."""
    if isinstance(value, dict):
        return {key: rounded(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [rounded(item) for item in value]
    return float(f"{value:.1g}") if isinstance(value, float) else value


def random_problem(seed):
    case = random_period(seed, SEARCHED[seed % len(SEARCHED)])
    case["unit"]["self_schedule_minimum"] = seed % 9 == 2
    return hourly_bid(rounded(case) if seed % 5 == 0 else case)


# The last five: a flat unit held at its minimum, rivals all at their limits (twice), a best bid
# that passes through a kink, and a reserve award that meets the headroom.
@pytest.mark.parametrize("seed", [*SEEDS, 31, 410, 910, 1354, 1956])
def test_is_never_beaten_by_a_dense_grid(seed):
    problem = random_problem(seed)
    exact = problem.optimum
    assert ((problem.space.lower <= exact) & (exact <= problem.space.upper)).all()
    assert values(problem, exact[None])[0] >= brute_force(problem) - 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_is_not_beaten_in_a_market_so_large_that_most_pairs_are_set_aside(seed):
    parts = [random_period(seed + 7 * n, ("both", "both")) for n in range(8)]
    case = parts[0] | {"demand": sum(part["demand"] for part in parts)}
    case["rivals"] = [rival for part in parts for rival in part["rivals"]]
    problem = hourly_bid(case | {"price_cap": 20})
    assert values(problem, problem.optimum[None])[0] >= brute_force(problem) - 1e-6


def test_the_random_markets_reach_the_hard_regimes():
    capped = dropped = full = 0
    for seed in SEEDS:
        problem = random_problem(seed)
        period = problem.period
        own = *problem.optimum[:2], period.unit.min_output, period.unit.capacity
        _, awards = oracle.clear([own, *period.energy.rivals.tolist()], period.energy.demand)
        awards = np.array(awards, dtype=float)
        capped += (awards[1:] == period.energy.rivals["max"]).any()
        dropped += ((awards[1:] == 0) & (period.energy.rivals["min"] > 0)).any()
        full += awards[0] == pytest.approx(period.unit.capacity)
    assert min(capped, dropped, full) >= 5


def test_finds_the_bid_that_just_pushes_a_rival_out():
    # The second rival stays in unless the unit offers over 60 MW at 3.4. Once it is out,
    # the offer through (60 MW, 3.4) meets 5 - q / 100 at 80 MW and 4.2.
    block = {"energy": {"intercept": 3.4, "slope": 0, "min": 100, "max": 100}}
    case = simple(unit={"cost": {"linear": 1, "quadratic": 0.03}})
    problem = hourly_bid(case | {"rivals": [*case["rivals"], block]})
    assert problem.optimum[1] == pytest.approx(0.04)
    assert problem.profit(problem.optimum) == pytest.approx(80 * 3.2 - 0.03 * 80**2)


@pytest.mark.parametrize("slope_std", [0, 0.001])
def test_finds_the_one_bid_that_leaves_all_the_reserve_that_is_needed(slope_std):
    rival = {"energy": {"intercept": 2, "slope": {"mean": 0.01, "std": slope_std}, "max": 1000}}
    problem = hourly_bid(simple(reserve_requirement=80, rivals=[rival]))
    energy, reserve, *_ = problem.model.settle(problem.period.bid(problem.optimum))
    assert problem.score(problem.optimum[None]).violation == 0
    assert (energy.award[0], reserve.award[0]) == pytest.approx((20, 80))


@pytest.mark.parametrize("residue", [-1e-12, 0, 1e-12])
def test_a_unit_whose_headroom_just_meets_the_requirement_sets_the_reserve_price(residue):
    # The rival is full in both markets, so the unit sells 20 MW in each at its dearest offers.
    rival = {"intercept": 0.1, "slope": 0.001, "max": 40}
    bidding = {
        "energy": {"intercept": 1, "slope": {"min": 0.1, "max": 0.3}},
        "reserve": {"intercept": {"min": 0.3, "max": 1.2}, "slope": 0.01},
    }
    case = simple(
        demand=60 + residue, reserve_requirement=60, unit={"min_output": 8, "capacity": 40}
    )
    problem = hourly_bid(
        case | {"bidding": bidding, "rivals": [{"energy": rival, "reserve": rival}]}
    )
    assert problem.profit(problem.optimum) == pytest.approx(20 * 7 + 20 * 1.4 - 30)
