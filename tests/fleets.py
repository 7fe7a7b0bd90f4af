"""Small fleets against certain rivals, with their best day worked out apart from spinbid."""

from itertools import product

import numpy as np

import oracle
import plants


def random_fleet(seed, count, periods=1, rival_minimums=False):
    rng = np.random.default_rng(seed)

    def unit(name):
        cost = {"fixed": rng.uniform(0, 250), "linear": rng.uniform(12, 26)}
        return {
            "name": name,
            "cost": cost | {"quadratic": rng.uniform(0, 0.05) * (rng.random() < 0.7)},
            "min_output": int(rng.integers(0, 5)) * 10,
            "capacity": int(rng.integers(6, 13)) * 10,
            "min_up": int(rng.integers(0, 3)),
            "min_down": int(rng.integers(0, 3)),
            "startup": {"fixed": rng.uniform(0, 300), "banking": rng.uniform(0, 80)},
            "shutdown_cost": rng.uniform(0, 50),
            "initial": {"running": bool(rng.random() < 0.5), "hours": 3},
        }

    def rival(most):
        line = {"intercept": rng.uniform(10, 30), "slope": rng.uniform(0.03, 0.2), "max": most}
        return {"energy": line | {"min": rng.uniform(20, 60) * (rival_minimums and most < 999)}}

    return {
        "demand": rng.uniform(340, 700, periods).round().tolist(),
        "units": [unit(name) for name in "abcdef"[:count]],
        "rivals": [rival(rng.uniform(80, 200)), rival(rng.uniform(80, 200)), rival(999)],
    }


def rivals_of(case):
    return [oracle.Supplier(**{"min": 0} | rival["energy"]) for rival in case["rivals"]]


def price_at(case, demand, totals):
    """If the rivals, who have no minimums, meet the rest."""
    rivals, slope = rivals_of(case), case.get("demand_slope", 0)
    knots = [r.intercept + r.slope * mw for r in rivals for mw in (0, r.max)]
    prices = np.sort([*knots, -1000] if slope else knots)
    supply = sum(((prices - r.intercept) / r.slope).clip(0, r.max) for r in rivals)
    return np.interp(demand - totals, supply + slope * prices, prices)


def best_period(case, t, running):
    """On a grid over the running units' outputs, which then closes in on its best point."""
    units = [unit for unit, on in zip(case["units"], running, strict=True) if on]
    least, most = (
        np.array([(u["min_output"], u["capacity"]) for u in units], float).reshape(-1, 2).T
    )
    low, high = least, most
    best = plants.settle_contracts(case, t, price_at(case, case["demand"][t], 0))
    for _ in range(14 if units else 0):
        grid = np.array(np.meshgrid(*np.linspace(low, high, 41).T)).reshape(len(units), -1)
        totals = grid.sum(axis=0)
        costs = sum(plants.hourly_cost(u["cost"], t, mw) for u, mw in zip(units, grid, strict=True))
        prices = price_at(case, case["demand"][t], totals)
        profits = totals * prices - costs + plants.settle_contracts(case, t, prices)
        profits[totals > (case.get("max_sales") or np.inf)] = -np.inf
        top, reach, best = grid[:, profits.argmax()], (high - low) / 4, profits.max()
        low, high = np.maximum(top - reach, least), np.minimum(top + reach, most)
    return best


def best_profit(case):
    periods, statuses = len(case["demand"]), [*product((False, True), repeat=len(case["units"]))]
    earned = {(t, on): best_period(case, t, on) for t in range(periods) for on in statuses}

    def value(day):
        by_unit = zip(case["units"], zip(*day, strict=True), strict=True)
        costs = [plants.switching_cost(unit, schedule, 1) for unit, schedule in by_unit]
        return -np.inf if None in costs else sum(map(earned.get, enumerate(day))) - sum(costs)

    return max(map(value, product(statuses, repeat=periods)))


def faults(case, plan):
    hours = case.get("period_minutes", 60) / 60
    return [
        (unit["name"], fault)
        for unit, own in zip(case["units"], plan.units, strict=True)
        for fault in plants.faults(
            unit, hours, [(p.energy.award, p.reserve.award) for p in own.periods]
        )
    ]


def tight_fleet(seed, count=2, periods=3):
    """Rivals with large minimums and little to spare, so that the fleet can push some out."""
    rng = np.random.default_rng(seed)

    def unit(name):
        capacity = int(rng.integers(7, 13)) * 10
        return {
            "name": name,
            "cost": {
                "fixed": rng.uniform(100, 500),
                "linear": rng.uniform(20, 32),
                "quadratic": 0.03,
            },
            "min_output": int(rng.integers(1, 5)) * 10,
            "capacity": capacity,
            "min_up": int(rng.integers(0, 3)),
            "startup": {"fixed": rng.uniform(0, 600)},
            "initial": {"running": bool(rng.random() < 0.6), "hours": 3},
        }

    def rival(linear, most):
        held = rng.uniform(10, 25)
        return {
            "cost": {
                "linear": linear * rng.uniform(0.9, 1.1),
                "quadratic": rng.uniform(2, 8) / most,
            },
            "energy": {"min": round(most * rng.uniform(0.4, 0.7)), "max": most},
            "reserve": {"min": held * 0.5 * (rng.random() < 0.5), "max": held},
        }

    sizes = {14: 260, 17: 220, 25: 110, 30: 90, 40: 80, 52: 70, 68: 60}
    return {
        "demand": rng.uniform(620, 900, periods).round().tolist(),
        "price_cap": 200,
        "reserve_requirement": {"share": 0.08},
        "reserve_utilisation": 0.2,
        "markup": {"mean": 0.1, "intercept_std": 0.01, "slope_std": 0.03, "reserve_ratio": 0.3},
        "units": [unit(name) for name in "abcdef"[:count]],
        "rivals": [rival(*size) for size in sizes.items()],
    }
