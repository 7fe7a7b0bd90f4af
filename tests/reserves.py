"""Cases with reserve products, and their rules written from the docs and apart from spinbid."""

from collections import defaultdict
from datetime import date, timedelta

import numpy as np
from scipy.optimize import linprog

import plants
import stepping
from plants import at

BIG = 1e6  # MW
UNIT = {
    "cost": {"linear": 20},
    "min_output": 20,
    "capacity": 100,
    "self_schedule_minimum": True,
}


def up(name, price=None, **keys):
    """An upward product at a known price, or else with the history's column of its name."""
    source = {"history": {"column": name}} if price is None else {"price": price}
    return {"name": name, "direction": "up"} | source | keys


def down(name, price=None, **keys):
    return up(name, price, **keys) | {"direction": "down"}


def write_history(path, **columns):
    """Each column has a list of prices for each day from 1 January 2024. None is an empty cell."""
    rows = [",".join(["time", *columns])]
    for number, days in enumerate(zip(*columns.values(), strict=True)):
        hours = 24 // len(days[0])
        for period, prices in enumerate(zip(*days, strict=True)):
            time = f"{date(2024, 1, 1) + timedelta(number)} {hours * period:02}:00"
            rows.append(",".join([time, *("" if x is None else str(x) for x in prices)]))
    path.write_text("\n".join(rows))
    history = {"format": "prices", "path": str(path), "column": next(iter(columns))}
    return {"period_minutes": 60 * hours, "history": history}


def add_random_products(case, rng, periods):
    """Give a case of `units` one to four products at known prices, in place of its reserve."""

    def product(name):
        prices = rng.uniform(-2, 25, periods).round(2).tolist()
        prices[rng.integers(periods)] = None if rng.random() < 0.2 else prices[0]
        make = up if rng.random() < 0.6 else down
        return make(name, prices, utilisation=rng.choice([0, 0, 0.2, 0.7, 1]).item())

    def limit():
        mw = rng.uniform(0, 50, periods).round(1).tolist()
        return mw if rng.random() < 0.3 else mw[0]

    names = rng.permutation(list("ABCD"))[: rng.integers(1, 5)].tolist()
    return {key: value for key, value in case.items() if not key.startswith("reserve")} | {
        "products": list(map(product, names)),
        "clearing": rng.choice(["sequential", "joint"]).item(),
        "units": [
            unit | {"products": {name: limit() for name in names if rng.random() < 0.7}}
            for unit in case["units"]
        ],
    }


def clear(case, unit, t, offers, prices, low, top):
    """Each market's award to a running unit. Offers are lists of (price, MW), by market.

    It may sell energy from `low` MW on, and energy and upward reserve together up to `top`.
    """
    directions = {product["name"]: product["direction"] for product in case["products"]}
    limits = {name: at(unit.get("products", {}).get(name, BIG), t) for name in directions}
    max_reserve, least = at(unit.get("max_reserve"), t), at(unit.get("min_output", 0), t)
    max_reserve = BIG if max_reserve is None else max_reserve
    offers = {name: own for name, own in offers.items() if prices[name] is not None}
    awards = dict.fromkeys(["energy", *directions], 0.0)
    if case.get("clearing") != "joint":
        accepted = {
            name: sum(mw for x, mw in own if x <= prices[name]) for name, own in offers.items()
        }
        energy = awards["energy"] = max(accepted["energy"], low)
        room = {"up": min(top - energy, max_reserve), "down": energy - least}
        for name, direction in directions.items():
            awards[name] = max(min(accepted.get(name, 0), limits[name], room[direction]), 0)
            room[direction] -= awards[name]
        return awards

    steps = [(name, prices[name] - x, mw) for name, own in offers.items() for x, mw in own]
    markets, surplus, widths = map(np.array, zip(*steps, strict=True))
    energy = (markets == "energy") * 1.0
    upward, downward = (
        np.array([directions.get(name) == way for name in markets], float) for way in ("up", "down")
    )
    rows = [
        (-energy, -low),
        (energy + upward, top),
        (upward, max_reserve),
        (downward - energy, -least),
    ]
    rows += [((markets == name) * 1.0, most) for name, most in limits.items()]
    if "pricing" in case:  # offers then ask a scenario's price. Ties go to energy, then by name.
        bonus = {name: 1e-5 * (5 - n) for n, name in enumerate(sorted(directions))}
        surplus = surplus + [bonus.get(name, 2e-4) for name in markets]
    bounds = [(0, mw) for mw in widths]
    sold = linprog(-surplus, *zip(*rows, strict=True), bounds=bounds).x
    return {name: float(sold[markets == name].sum()) for name in awards}


def find_paid_price(case, name, steps, mw, price):
    """The mean price that an award is paid."""
    rules = case.get("pricing", {})
    own = {p["name"]: p.get("pricing") or rules.get("reserve") for p in case["products"]}
    if not mw or (own | {"energy": rules.get("energy")})[name] != "pay-as-bid":
        return price
    return sum(asked * accepted for asked, accepted in stepping.cut_to(steps, mw)) / mw


def earn(case, unit, t, awards, prices):
    """What those awards earn a running unit in an hour."""
    output = awards["energy"] + sum(
        at(own.get("utilisation", 0), t)
        * awards[own["name"]]
        * (1 if own["direction"] == "up" else -1)
        for own in case["products"]
    )
    revenue = sum(mw * prices[name] for name, mw in awards.items() if mw)
    return revenue - plants.hourly_cost(unit["cost"], t, output)


def clear_plan(case, plan, scenarios):
    """The mean profit before starts and stops, and each unit's days of (energy, upward reserve).

    A scenario has each market's prices. All first steps are taken to sell.
    """
    offers = defaultdict(lambda: defaultdict(list))
    for step in plan.steps.steps:
        offers[step.unit, step.period - 1][step.market].append((step.price, step.mw))
    upward = [own["name"] for own in case["products"] if own["direction"] == "up"]
    total, days = 0.0, defaultdict(list)
    for unit, planned in zip(case["units"], plan.units, strict=True):
        for number, scenario in enumerate(scenarios):
            for t, period in enumerate(planned.periods):
                if not (own := offers[unit["name"], t]):
                    days[unit["name"], number].append((0, 0))
                    continue
                prices = {name: at(figure, t) for name, figure in scenario.items()}
                least = at(unit["min_output"], t)
                is_held = unit.get("self_schedule_minimum") and least
                low = period.energy_min or (own["energy"][0][1] if is_held else least)
                top = period.total_max or at(unit["capacity"], t)
                awards = clear(case, unit, t, own, prices, low, top)
                paid = {
                    m: find_paid_price(case, m, own[m], mw, prices[m]) for m, mw in awards.items()
                }
                total += earn(case, unit, t, awards, paid) * case["period_minutes"] / 60
                sold = max(awards["energy"], 1e-9), sum(awards[name] for name in upward)
                days[unit["name"], number].append(sold)
    for scenario in scenarios:
        hedges = (plants.settle_contracts(case, *pair) for pair in enumerate(scenario["energy"]))
        total += sum(hedges) * case["period_minutes"] / 60
    return total / len(scenarios), days
