"""Real units as plain mappings, with their rules and best day worked out apart from spinbid."""

import math
from functools import cache
from itertools import groupby, product

import numpy as np
from scipy.optimize import linprog

INF = math.inf
COAL = {
    "cost": {"fixed": 300_000, "linear": 9000},
    "min_output": 300,
    "capacity": 800,
    "min_up": 4,
    "min_down": 4,
    "startup": {"fixed": 2_000_000},
    "ramp": {"up": 120, "down": 160, "startup": 300, "shutdown": 300},
    "initial": {"running": True, "hours": 24, "output": 500},
}
TAKERS = [
    COAL | {"name": "coal"},
    {
        "name": "ccgt",
        "cost": {"fixed": 150_000, "linear": 10_500},
        "min_output": 160,
        "capacity": 400,
        "min_up": 3,
        "min_down": 2,
        "startup": {"fixed": 600_000},
        "ramp": {"up": 160, "down": 160, "startup": 200, "shutdown": 200},
        "initial": {"running": False, "hours": 1},
    },
    {
        "name": "peak",
        "cost": {"fixed": 20_000, "linear": 13_000},
        "min_output": 20,
        "capacity": 100,
        "min_up": 1,
        "min_down": 1,
        "startup": {"fixed": 40_000},
        "ramp": {"up": 80, "down": 80, "startup": 40, "shutdown": 40},
        "initial": {"running": False, "hours": 8},
    },
]


def at(figure, t):
    return figure[t] if isinstance(figure, list) else figure


def random_unit(rng, periods, quadratic=False):
    def figure(low, high, digits=2):
        values = rng.uniform(low, high, periods).round(digits).tolist()
        return values if rng.random() < 0.4 else values[0]

    def sometimes(value, chance=0.75):
        return value if rng.random() < chance else None

    capacity = figure(70, 100)
    if isinstance(capacity, list) and rng.random() < 0.6:
        capacity[rng.integers(periods)] = 0  # an outage
    cost = {"fixed": figure(0, 200), "linear": figure(10, 30)}
    if quadratic:
        cost["quadratic"] = figure(0.01, 0.3)
    elif rng.random() < 0.6:
        ends, ranges = (
            (rng.uniform(10, 45), rng.uniform(50, 80), 100),
            ((5, 15), (15, 25), (25, 45)),
        )
        segments = [
            {"up_to": mw, "marginal": figure(*r)} for mw, r in zip(ends, ranges, strict=True)
        ]
        cost = {"fixed": cost["fixed"], "segments": segments}
    is_on = bool(rng.random() < 0.6)
    return {
        "cost": cost,
        "capacity": capacity,
        "min_output": figure(10, 40) if rng.random() < 0.85 else 0,
        "max_reserve": sometimes(figure(0, 40)),
        "min_up": int(rng.integers(0, 4)),
        "min_down": int(rng.integers(0, 4)),
        "max_switches": sometimes(int(rng.integers(0, 4)), 0.25),
        "startup": {"fixed": figure(0, 300), "banking": sometimes(rng.uniform(0, 100), 0.4)},
        "shutdown_cost": rng.uniform(0, 100),
        "initial": {
            "running": is_on,
            "hours": int(rng.integers(0, 4)),
            "output": sometimes(rng.uniform(20, 100)) if is_on else None,
        },
        "ramp": {
            "up": sometimes(rng.uniform(3, 50)),
            "down": sometimes(rng.uniform(3, 50)),
            "startup": sometimes(rng.uniform(20, 90), 0.6),
            "shutdown": sometimes(rng.uniform(20, 90), 0.6),
            "includes_reserve": bool(rng.random() < 0.6),
        },
    }


def scaled(value, factor):
    """Costs, but not the MW that they hold up to."""
    if isinstance(value, dict):
        return {key: v if key == "up_to" else scaled(v, factor) for key, v in value.items()}
    return [scaled(item, factor) for item in value] if isinstance(value, list) else value * factor


def random_taker(seed, periods=6):
    rng = np.random.default_rng(seed)
    case = {
        "period_minutes": int(rng.choice([30, 60])),
        "price": rng.uniform(-20, 70, periods).round(2).tolist(),
        "unit": random_unit(rng, periods, quadratic=seed % 3 == 0),
    }
    if rng.random() < 0.6:
        case["reserve_price"] = rng.uniform(-2, 25, periods).round(2).tolist()
        case["reserve_utilisation"] = float(rng.choice([0, 0.3, 0.7, 1]))
    if rng.random() < 0.15:
        case["unit"]["ramp"] = None
    return case


def hourly_cost(cost, t, mw):
    total, start = at(cost.get("fixed", 0), t), 0
    for segment in cost.get("segments", ()):
        total += at(segment["marginal"], t) * min(max(mw - start, 0), segment["up_to"] - start)
        start = segment["up_to"]
    return total + at(cost.get("linear", 0), t) * mw + at(cost.get("quadratic", 0), t) * mw**2


def switching_cost(unit, schedule, hours):
    """None for a schedule that breaks a minimum time or the limit on switches."""
    running, lasted = unit["initial"]["running"], unit["initial"]["hours"]
    total = switches = t = 0
    for status, spell in groupby(schedule):
        if status != running:
            if lasted < unit.get("min_up" if running else "min_down", 0) - 1e-9:
                return None
            startup = unit.get("startup", {})
            start = at(startup.get("fixed", 0), t) + (startup.get("banking") or 0) * lasted
            total += start if status else unit.get("shutdown_cost", 0)
            running, lasted, switches = status, 0, switches + 1
        length = len(list(spell))
        lasted, t = lasted + length * hours, t + length
    return (
        None if unit.get("max_switches") is not None and switches > unit["max_switches"] else total
    )


def ramps(unit, hours):
    given = {key: INF if mw is None else mw for key, mw in (unit.get("ramp") or {}).items()}
    up, down, start, stop = (given.get(key, INF) for key in ("up", "down", "startup", "shutdown"))
    return up * hours, down * hours, start, stop, given.get("includes_reserve", True)


def faults(unit, hours, awards):
    """The rules that a day of (energy, reserve) breaks. An energy of 0 is off."""
    up, down, startup, shutdown, with_reserve = ramps(unit, hours)
    on, before = unit["initial"]["running"], unit["initial"].get("output")
    total_before, found = before or 0, []
    for t, (energy, reserve) in enumerate(awards):
        total, most = energy + reserve * with_reserve, at(unit.get("max_reserve"), t)
        excess = {"shutdown": total_before - shutdown} if on and not energy else {}
        if energy:
            excess["minimum"] = at(unit.get("min_output", 0), t) - energy
            excess["capacity"] = energy + reserve - at(unit["capacity"], t)
            excess["max_reserve"] = reserve - (INF if most is None else most)
            if not on:
                excess["startup"] = total - startup
            elif before is not None:
                excess |= {"up": total - before - up, "down": before - energy - down}
        found += [(t + 1, rule) for rule, mw in excess.items() if mw > 1e-6]
        on, before, total_before = energy > 0, energy, total
    if switching_cost(unit, [energy > 0 for energy, _ in awards], hours) is None:
        found.append((0, "times"))
    return found


def own_sum(case, plan):
    """What the plan's awards earn at its prices."""
    hours, share = case.get("period_minutes", 60) / 60, case.get("reserve_utilisation", 0)
    earned = sum(
        p.energy.award * p.energy.price
        + p.reserve.award * (p.reserve.price or 0)
        - hourly_cost(case["unit"]["cost"], p.period - 1, p.energy.award + share * p.reserve.award)
        for p in plan.periods
        if p.running
    )
    return hours * earned - switching_cost(case["unit"], [p.running for p in plan.periods], hours)


def best_profit(case):
    """Of a price-taker, by a linear programme for each run of each schedule; None if none fits.

    A quadratic cost is taken by its tangents at each half MW, and so a little too low.
    """
    unit, hours, count = case["unit"], case["period_minutes"] / 60, len(case["price"])
    up, down, startup, shutdown, with_reserve = ramps(unit, hours)
    share, initial = case.get("reserve_utilisation", 0), unit["initial"]
    kinks = [segment["up_to"] for segment in unit["cost"].get("segments", ())]
    touching = (
        np.arange(0, 100.5, 0.5) if "quadratic" in unit["cost"] else np.array([1, *kinks]) - 1e-3
    )

    @cache
    def run(first, end):
        energy, reserve, fuel = np.eye(3 * (end - first)).reshape(3, end - first, -1)
        gain, rows = 0, []  # each row is (coefficients, their most)
        for i, t in enumerate(range(first, end)):
            e, r, total = energy[i], reserve[i], energy[i] + with_reserve * reserve[i]
            most = at(unit["max_reserve"], t) if "reserve_price" in case else 0
            if not at(unit["capacity"], t):
                return -INF
            gain = gain + case["price"][t] * e + at(case.get("reserve_price", 0), t) * r - fuel[i]
            rows += [(-e, -at(unit["min_output"], t)), (e + r, at(unit["capacity"], t))]
            rows += [(-r, 0), (r, INF if most is None else most)]
            for mw in touching:
                low, high = (hourly_cost(unit["cost"], t, mw + step) for step in (-1e-4, 1e-4))
                slope = (high - low) / 2e-4
                rows.append(
                    (
                        slope * (e + share * r) - fuel[i],
                        slope * mw - hourly_cost(unit["cost"], t, mw),
                    )
                )
            if i:
                rows += [(total - energy[i - 1], up), (energy[i - 1] - e, down)]
            elif t or not initial["running"]:
                rows.append((total, startup))
            elif initial["output"] is not None:
                rows += [(total, initial["output"] + up), (-e, down - initial["output"])]
        rows.append((total, shutdown if end < count else INF))
        result = linprog(
            -gain, *zip(*(row for row in rows if row[1] < INF), strict=True), bounds=(None, None)
        )
        return -hours * result.fun if result.success else -INF

    def value(schedule):
        cost, t, total = switching_cost(unit, schedule, hours), 0, 0
        stops_at_once = initial["running"] and not schedule[0]
        if cost is None or (stops_at_once and (initial["output"] or 0) > shutdown):
            return -INF
        for on, spell in groupby(schedule):
            end = t + len(list(spell))
            total, t = total + (run(t, end) if on else 0), end
        return total - cost

    best = max(map(value, product((False, True), repeat=count)))
    return None if best == -INF else best


def settle_contracts(case, t, price):
    """What a case's contracts pay in an hour."""
    return sum(
        at(own["mw"], t) * (at(own["price"], t) - price) for own in case.get("contracts", ())
    )


def random_contracts(rng, periods, most):
    """A sale that changes by period, and at times a purchase."""
    sale = {"mw": rng.uniform(0, most, periods).round().tolist(), "price": rng.uniform(20, 40)}
    return [sale, {"mw": -round(rng.uniform(0, most)), "price": 25}][: 1 + (rng.random() < 0.4)]
