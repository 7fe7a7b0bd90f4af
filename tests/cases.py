"""Cases for tests, as the mappings that a case file holds."""

import numpy as np

import paper
from spinbid.case import Case, Unit
from spinbid.forecast.from_rivals import make_rival_periods
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.ranges import find_bid_ranges
from spinbid.problems.references.hourly import find_best_bid


def simple(**changes):
    """One certain rival at price = 2 + 0.01 MW, and a unit whose cost is 10 + MW an hour.

    At a demand of 300 and an own award q the price is 5 - q / 100, so the profit is
    4 q - q² / 100 - 10: it rises up to the capacity of 100, where it is 290.
    """
    unit = {"cost": {"fixed": 10, "linear": 1}, "min_output": 20, "capacity": 100}
    case = {
        "demand": [300],
        "bidding": {"energy": {"intercept": 1, "slope": {"min": 0, "max": 0.5}}},
        "rivals": [{"name": "rival", "energy": {"intercept": 2, "slope": 0.01, "max": 1000}}],
    }
    return case | changes | {"unit": unit | changes.get("unit", {})}


def hourly_bid(mapping, index=0):
    case = Case.model_validate(mapping)
    period = make_rival_periods(case)[index]
    return HourlyBid(MeanModel(period), find_bid_ranges(case, period), find_best_bid)


def random_period(seed, searched=("slope", "slope")):
    """A market where rivals are capped, drop out or bid flat, and the unit is often full.

    `searched` says for energy and for reserve: "slope", "intercept" or "both".
    """
    rng = np.random.default_rng(seed)

    def offer(scale, size, has_minimum):
        intercept, spread = scale * rng.uniform(1, 4), rng.choice([0, 0.04, 0.1])
        slope = 0.0 if rng.random() < 0.1 else scale * rng.uniform(0.3, 3) / size
        maximum = size * rng.uniform(0.3, 1.5)
        return {
            "intercept": {"mean": intercept, "std": spread * intercept},
            "slope": {"mean": slope, "std": spread * slope},
            "correlation": rng.uniform(-0.9, 0.9),
            "min": maximum * rng.uniform(0.1, 0.9) * (rng.random() < has_minimum),
            "max": maximum,
        }

    def ranges(scale, which):
        intercept = {"min": scale * rng.uniform(0, 1.5), "max": scale * rng.uniform(2, 7)}
        slope = {"min": rng.choice([0, 0.005]), "max": rng.uniform(0.05, 0.4)}
        return {
            "intercept": scale * rng.uniform(0.5, 2.5) if which == "slope" else intercept,
            "slope": rng.choice([0, 0.01, 0.03]) if which == "intercept" else slope,
        }

    rivals = [
        {"energy": offer(1, 100, 0.8), "reserve": offer(rng.choice([0.4, 1]), 25, 0.4)}
        for _ in range(rng.integers(1, 7))
    ]
    supply = {m: sum(rival[m]["max"] for rival in rivals) for m in ("energy", "reserve")}
    scale = 0.2 if seed % 7 in (1, 2) else 1  # a small, cheap unit tends to run at capacity
    capacity = scale * rng.uniform(30, 130)
    demand = min(supply["energy"] * rng.uniform(0.2, 1.1), supply["energy"] + 0.9 * capacity)
    return {
        "demand": demand,
        "reserve_requirement": supply["reserve"] * rng.uniform(0.2, 1.1),
        "reserve_utilisation": rng.uniform(0, 0.5),
        "price_cap": rng.choice([None, 6.0, 20.0]),
        "unit": {
            "cost": {
                "fixed": 20,
                "linear": scale * rng.uniform(0.5, 3),
                "quadratic": rng.uniform(0, 0.02),
            },
            "min_output": capacity * rng.choice([0, 0.2, 0.5]),
            "capacity": capacity,
            "max_reserve": rng.choice([None, None, 15.0]),
        },
        "bidding": {"energy": ranges(1, searched[0]), "reserve": ranges(0.4, searched[1])},
        "rivals": rivals,
    }


def commitment(profits, unit, period_hours=1):
    return Commitment(Unit.model_validate(unit), period_hours, np.array(profits, dtype=float))


def hard_days():
    """Days on which running throughout is not best: the profits, the unit, and the best schedule.

    Each is the paper's day at its best bids, changed in one way.
    """
    best = np.array([hour.best_profit for hour in paper.HOURS])
    hours = np.arange(1, 25)
    cold = paper.UNIT | {"initial": {"running": False, "hours": 10}}
    midday = (hours >= 12) & (hours <= 16)
    return {
        # The start costs about 160 whenever it comes, so the unit runs just the hours that pay.
        "late start": (best - 20, cold, (hours >= 7) & (hours <= 23)),
        # Five hours lose 175, and a restart after them costs 10 + 150 (1 - e^(-5/3)) = 132.
        "midday stop": (np.where(midday, -35, best), paper.UNIT, ~midday),
    }
