"""Stores as plain mappings, with their rules written from the docs and apart from spinbid."""

import numpy as np

from plants import at

BIG = 1e6  # MW
BATTERY = {
    "capacity": 100,
    "cost": {"linear": 10},
    "storage": {"energy": 200, "efficiency": {"charge": 0.92, "discharge": 0.92}, "initial": 100},
}


def with_storage(unit, **keys):
    return unit | {"storage": unit["storage"] | keys}


def random_store(rng, periods):
    def figure(low, high):
        values = rng.uniform(low, high, periods).round(1).tolist()
        return values if rng.random() < 0.3 else values[0]

    def sometimes(value, chance=0.5):
        return value if rng.random() < chance else None

    capacity, energy = figure(20, 60), round(rng.uniform(20, 200), 1)
    if isinstance(capacity, list):
        capacity[rng.integers(periods)] = 0  # an outage
    least = sometimes(round(0.2 * energy * rng.random(), 1), 0.3) or 0
    efficiencies = (sometimes(round(rng.uniform(0.6, 1), 2), 0.8) or 1 for _ in range(2))
    storage = {
        "energy": energy,
        "charge": sometimes(figure(10, 60) if rng.random() < 0.85 else 0),
        "efficiency": dict(zip(("charge", "discharge"), efficiencies, strict=True)),
        "initial": round(rng.uniform(least, energy), 1),
        "final": sometimes(round(rng.uniform(0, 0.7 * energy), 1), 0.7),
        "min_level": least,
        "loss": sometimes(round(rng.uniform(0, 0.03), 3), 0.4) or 0,
        "max_cycles": sometimes(round(rng.uniform(0, 1.2), 2), 0.4),
    }
    wear = {"linear": sometimes(figure(0, 8)) or 0}
    return {
        "capacity": capacity,
        "cost": wear,
        "max_reserve": sometimes(figure(0, 70)),
        "storage": storage,
    }


def describe(case, unit, t):
    """The hours, the MW each way, the efficiencies, and the share of the level that is kept."""
    storage, hours = unit["storage"], case.get("period_minutes", 60) / 60
    charge = unit["capacity"] if storage.get("charge") is None else storage["charge"]
    into, out_of = (storage.get("efficiency", {}).get(key, 1) for key in ("charge", "discharge"))
    return (
        hours,
        at(unit["capacity"], t),
        at(charge, t),
        into,
        out_of,
        (1 - storage.get("loss", 0)) ** hours,
    )


def add_store(model, case, unit):
    """Add it to a `milp.Model`, with a binary in every period. Return each one's net sales."""
    storage, sales, by_day = unit["storage"], [], {}
    least, full = storage["min_level"], storage["energy"]
    level = model.variable(low=storage["initial"], high=storage["initial"])
    for t, price in enumerate(case["price"]):
        hours, capacity, charge, into, out_of, kept = describe(case, unit, t)
        wear = at(unit["cost"]["linear"], t)
        sold, bought = model.variable(hours * (price - wear)), model.variable(-hours * price)
        sells, net = model.variable(high=1, whole=True), model.variable(low=-np.inf)
        model.require((1, [sold]), (-capacity, [sells]))
        model.require((1, [bought]), (charge, [sells]), high=charge)
        model.require((1, [sold]), (-1, [bought, net]), low=0)
        held = {"up": [], "down": []}  # each product's variable, duration and utilisation
        for own in case.get("products", ()):
            if (paid := at(own["price"], t)) is not None:
                called, most = own["utilisation"], at(unit["products"].get(own["name"], BIG), t)
                gain = hours * (paid - wear * called * (own["direction"] == "up"))
                held[own["direction"]].append(
                    (model.variable(gain, high=most), own["duration"], called)
                )
        upward, downward = ([mw for mw, _, _ in held[way]] for way in ("up", "down"))
        model.require((1, [net, *upward]), high=capacity)
        model.require((1, downward), (-1, [net]), high=charge)
        if unit["max_reserve"] is not None:
            model.require((1, upward), high=at(unit["max_reserve"], t))
        out = [(hours, [sold]), *((hours * called, [mw]) for mw, _, called in held["up"])]
        back = [(hours, [bought]), *((hours * called, [mw]) for mw, _, called in held["down"])]
        before, level = level, model.variable(low=least, high=full)
        flows = [*((x / out_of, mw) for x, mw in out), *((-x * into, mw) for x, mw in back)]
        model.require((1, [level]), (-kept, [before]), *flows, low=0)
        for end in (before, level):
            model.require(
                *((d / out_of, [mw]) for mw, d, _ in held["up"]), (-1, [end]), high=-least
            )
            model.require(*((d * into, [mw]) for mw, d, _ in held["down"]), (1, [end]), high=full)
        by_day.setdefault(t * hours // 24, []).extend(out)
        sales.append(net)
    model.require(
        (-1, [level]), high=-(storage["initial"] if storage["final"] is None else storage["final"])
    )
    for discharged in by_day.values() if storage["max_cycles"] is not None else ():
        model.require(*discharged, high=storage["max_cycles"] * full)
    return sales


def check(case, unit, periods, level=None):
    """The rules that a store's periods break, and what they earn at their own prices."""
    storage, faults, profit, by_day = unit["storage"], [], 0.0, {}
    least, full = storage.get("min_level", 0), storage["energy"]
    level = storage.get("initial", least) if level is None else level
    final = level if storage.get("final") is None and case.get("price") else storage.get("final")
    for t, period in enumerate(periods):
        hours, capacity, charge, into, out_of, kept = describe(case, unit, t)
        net, excess = period.energy.award, {}
        mw, backing, flow = ({"up": 0.0, "down": 0.0} for _ in range(3))
        profit += hours * net * period.energy.price
        for own in case.get("products") or ():
            sale, way = period.products[own["name"]], own["direction"]
            excess[own["name"]] = sale.award - at(unit.get("products", {}).get(own["name"], BIG), t)
            mw[way] += sale.award
            backing[way] += sale.award * own.get("duration", 1)
            flow[way] += sale.award * own.get("utilisation", 0)
            profit += hours * sale.award * (sale.price or 0)
        out, back = hours * (max(net, 0) + flow["up"]), hours * (max(-net, 0) + flow["down"])
        profit -= out * at(unit.get("cost", {}).get("linear", 0), t)
        before, level = level, level * kept + back * into - out / out_of
        day = t * hours // 24
        by_day[day] = by_day.get(day, 0) + out
        most_reserve, cycles = at(unit.get("max_reserve"), t), storage.get("max_cycles")
        excess |= {
            "capacity": net + mw["up"] - capacity,
            "charge": mw["down"] - net - charge,
            "max_reserve": mw["up"] - (BIG if most_reserve is None else most_reserve),
            "empty": least + backing["up"] / out_of - min(before, level),
            "full": max(before, level) + backing["down"] * into - full,
            "cycles": by_day[day] - (BIG if cycles is None else cycles) * full,
            "level": abs(level - period.level),
        }
        faults += [(t + 1, rule) for rule, amount in excess.items() if amount > 1e-4]
    return faults + [(0, "final")] * (level < (final or 0) - 1e-4), profit
