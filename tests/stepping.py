"""Step offers against past curves or prices, cleared and enumerated apart from spinbid."""

from collections import defaultdict
from itertools import combinations, product

import numpy as np

import histories
import plants

TICK, LOT, FLOOR, CAP = 5, 10, 0, 45
RULES = f"offers={{kind: steps, tick: {TICK}, lot: {LOT}, floor: {FLOOR}, cap: {CAP}}}"
DEEP = 1e7  # MW on each side of a price that no offer moves


def as_steps(auction):
    """An auction is its steps of (side, price, MW), or just its price."""
    is_price = isinstance(auction, int | float)
    return [("sell", auction, DEEP), ("buy", auction, DEEP)] if is_price else auction


def random_auction(rng, low=1, high=10, size=10):
    """Some of its prices are on the tick, and so can tie with an offer."""

    def price():
        return float(rng.integers(low, high) * TICK + rng.choice([0, 0, 2]))

    sells = [("sell", price(), int(rng.integers(2, 8)) * size // 2) for _ in range(5)]
    return [*sells, ("sell", 60, 20 * size), ("buy", 80, int(rng.integers(7, 13)) * size)]


def write_history(path, days, reserve_days=None):
    """Each day has an auction for each of its periods, which fill 24 hours."""
    hours = 24 // len(days[0])
    if isinstance(days[0][0], int | float):
        return {"history": histories.write_prices(path, days)["history"] | {"window": len(days)}}
    rows = ["time,side,price,mw,market"]
    for market, own in (("energy", days), ("reserve", reserve_days or ())):
        for number, auctions in enumerate(own, 1):
            for period, steps in enumerate(auctions):
                time = f"2024-01-{number:02} {hours * period}:00"
                rows += [",".join(map(str, (time, *step, market))) for step in steps]
    path.write_text("\n".join(rows))
    history = {"format": "tidy", "path": str(path), "window": len(days)}
    return {"period_minutes": 60 * hours, "history": history}


def list_curves(most, max_steps, prices=range(FLOOR, CAP + 1, TICK)):
    """Every rising offer on the ticks and lots, as steps of (price, MW)."""
    ends = range(LOT, int(most) + 1, LOT)
    for count in range(1, max_steps + 1):
        for asked, reached in product(combinations(prices, count), combinations(ends, count)):
            yield list(zip(asked, np.diff(reached, prepend=0).tolist(), strict=True))


def cut_to(curve, most):
    ends = np.minimum(np.cumsum([mw for _, mw in curve]), most)
    widths = np.diff(ends, prepend=0)
    return [(price, mw) for (price, _), mw in zip(curve, widths, strict=True) if mw > 1e-9]


def clear(steps, own, case, market="energy"):
    """Our award, and the mean price that it is paid."""
    mw, price = histories.clear(steps, own)
    if mw > 1e-9 and case.get("pricing", {}).get(market) == "pay-as-bid":
        return mw, sum(asked * accepted for asked, accepted in cut_to(own, mw)) / mw
    return mw, price


def settle_contracts(case, t, auction, own):
    if not case.get("contracts"):
        return 0
    return plants.settle_contracts(case, t, histories.clear(as_steps(auction), own)[1])


def hourly_profit(unit, t, sale, reserve_sale=(0, 0), called=0):
    (mw, price), (held, fee) = sale, reserve_sale
    cost = plants.hourly_cost(unit["cost"], t, mw + called * held)
    return mw * price + held * fee - cost if mw > 1e-9 else 0


def sell_reserve(case, unit, t, auction, curve, mw, top=None):
    room = (
        min((top or plants.at(unit["capacity"], t)) - mw, unit["max_reserve"]) if mw > 1e-9 else 0
    )
    return clear(auction, cut_to(curve, room), case, "reserve") if curve else (0, 0)


def best_by_corridor(case, t, auctions, max_steps, reserve_auctions=None):
    """The best mean profit of an hour, for each pair of a first and a last end. None is off."""
    unit, best = case["unit"], defaultdict(lambda: -np.inf)
    is_free = not (unit["min_output"] or unit["cost"].get("fixed") or unit.get("ramp"))
    reserves = [[], *(list_curves(unit["max_reserve"], max_steps) if reserve_auctions else ())]
    for curve in list_curves(unit["capacity"], max_steps):
        (first_price, first), last = curve[0], sum(mw for _, mw in curve)
        if first < unit["min_output"] or (
            unit.get("self_schedule_minimum") and first_price > FLOOR
        ):
            continue
        sales = [clear(as_steps(auction), curve, case) for auction in auctions]
        least = first if unit.get("ramp") else max(unit["min_output"], 1e-6)
        if not is_free and min(mw for mw, _ in sales) < least - 1e-9:
            continue
        hedge = np.mean([settle_contracts(case, t, auction, curve) for auction in auctions])
        for reserve in reserves:
            profits = [
                hourly_profit(
                    unit,
                    t,
                    sale,
                    sell_reserve(case, unit, t, reserve_auctions[day], reserve, sale[0])
                    if reserve
                    else (0, 0),
                    case.get("reserve_utilisation", 0),
                )
                for day, sale in enumerate(sales)
            ]
            best[first, last] = max(best[first, last], np.mean(profits) + hedge)
    best[None] = np.mean([settle_contracts(case, t, auction, []) for auction in auctions])
    return best


def best_day(case, days, max_steps, reserve_days=None):
    """The best mean profit of a day, over all schedules, corridors and offers."""
    unit, hours = case["unit"], 24 / len(days[0])
    up, down, startup, shutdown, _ = plants.ramps(unit, hours)
    tables = [
        best_by_corridor(
            case, t, auctions, max_steps, reserve_days and [day[t] for day in reserve_days]
        )
        for t, auctions in enumerate(zip(*days, strict=True))
    ]

    def keeps_ramps(before, now):
        if before and now:
            return now[1] - before[0] <= up + 1e-9 and before[1] - now[0] <= down + 1e-9
        return (not now or now[1] <= startup) and (not before or before[1] <= shutdown)

    def profit(corridors):
        cost = plants.switching_cost(unit, [bool(own) for own in corridors], hours)
        if cost is None or not all(map(keeps_ramps, [None, *corridors], corridors)):
            return -np.inf
        return hours * sum(t[own] for t, own in zip(tables, corridors, strict=True)) - cost

    return max(map(profit, product(*tables)))


def clear_plan(case, plan, days, reserve_days=None):
    """The mean profit of a plan's steps before starts and stops, and each unit's awards by day.

    Reserve is cleared only for one unit, within the plan's `total_max`.
    """
    units = {unit.get("name"): unit for unit in case.get("units") or [case["unit"]]}
    offers, total, awards = defaultdict(list), 0, defaultdict(list)
    for step in plan.steps.steps:
        offers[step.period - 1, step.market, step.unit].append((step.price, step.mw))
    for (number, day), (name, unit) in product(enumerate(days), units.items()):
        for t, auction in enumerate(day):
            others = [("sell", *s) for n in units if n != name for s in offers[t, "energy", n]]
            sale, held = (
                clear(as_steps(auction) + others, offers[t, "energy", name], case),
                (0, 0),
            )
            if reserve := offers[t, "reserve", name]:
                top = plan.periods[t].total_max
                held = sell_reserve(case, unit, t, reserve_days[number][t], reserve, sale[0], top)
            total += hourly_profit(unit, t, sale, held, case.get("reserve_utilisation", 0))
            awards[name, number].append((sale[0], held[0]))
    for day in days:
        for t, auction in enumerate(day):
            ours = [step for name in units for step in offers[t, "energy", name]]
            total += settle_contracts(case, t, auction, ours)
    return total * 24 / len(days[0]) / len(days), awards


def random_case(seed, path, periods=2, reserve=False):
    """A small unit, whose offers can all be listed, with its days and its days of reserve."""
    rng = np.random.default_rng([seed, 25])
    if seed % 3 or reserve:
        days = [[random_auction(rng) for _ in range(periods)] for _ in range(3)]
    else:
        days = (
            rng.integers(1, 10, (3, periods)) * TICK + rng.choice([0, 0, 2], (3, periods))
        ).tolist()
    segments = [
        {"up_to": rng.choice([20, 25]).item(), "marginal": 11},
        {"up_to": 50, "marginal": 27},
    ]
    cost = {"segments": segments} if seed % 2 else {"linear": 8, "quadratic": 0.3}
    unit = {"cost": cost, "min_output": 0, "capacity": 30 if reserve else 40, "max_reserve": 20}
    unit["initial"] = {"running": False, "hours": 48}
    if rng.random() < 0.7:
        cost["fixed"], unit["min_output"] = 40, rng.choice([10, 15]).item()
        unit |= {"self_schedule_minimum": bool(rng.random() < 0.5), "startup": {"fixed": 300}}
        if rng.random() < 0.5 and not reserve:
            unit["ramp"] = {"up": 10 * periods / 24, "down": 20 * periods / 24, "startup": 30}
    reserve_days = reserve and [
        [random_auction(rng, 0, 6, size=4) for _ in range(periods)] for _ in days
    ]
    case = write_history(path, days, reserve_days) | {"unit": unit}
    case["reserve_utilisation"] = 0.25 * (seed % 4 < 2)
    return case, days, reserve_days or None
