"""The rules written out plainly and slowly, sharing no code with spinbid."""

import math
from fractions import Fraction
from itertools import groupby, product
from typing import NamedTuple

import numpy as np


class Supplier(NamedTuple):
    intercept: float
    slope: float
    min: float
    max: float


def clear(suppliers, demand, self_scheduled=False, number=Fraction):
    """The clearing rule in exact fractions, one removal at a time. The price is None if short.

    With `self_scheduled`, the first supplier offers its minimum at any price. Floats are quicker.
    """
    suppliers = [Supplier(*map(number, supplier)) for supplier in suppliers]
    demand = number(demand)
    if sum(s.max for s in suppliers) < demand:
        return None, [s.max for s in suppliers]
    floors = {i: 0 for i, s in enumerate(suppliers) if s.max}
    if self_scheduled:
        floors[0] = suppliers[0].min
    while True:
        price, awards = _lowest_price(suppliers, floors, demand)
        short = [i for i in floors if awards[i] < suppliers[i].min]
        if not short:
            return price, awards

        def entry(i):
            s = suppliers[i]
            return s.intercept + s.slope * s.min, 0 if s.slope else s.min / s.max, -i

        worst = max(short, key=entry)
        if sum(suppliers[i].max for i in floors if i != worst) >= demand:
            del floors[worst]
        else:
            floors[worst] = suppliers[worst].min


def _lowest_price(suppliers, floors, demand):
    """Walk up the supply curve, which is linear between the points that are visited."""

    def awards(price, share):
        result = [0] * len(suppliers)
        for i, floor in floors.items():
            s = suppliers[i]
            if s.slope:
                wanted = (price - s.intercept) / s.slope
            else:
                wanted = s.max * (share if price == s.intercept else price > s.intercept)
            result[i] = min(max(wanted, floor), s.max)
        return result

    active = [(suppliers[i], floor) for i, floor in floors.items()]
    prices = {s.intercept + s.slope * mw for s, floor in active for mw in (floor, s.max)}
    shares = {0, 1} | {floor / s.max for s, floor in active}
    before = None
    for price, share in sorted(product(prices, shares)):
        here = awards(price, share)
        if sum(here) >= demand:
            if before is None:
                return price, here
            step = (demand - sum(before[1])) / (sum(here) - sum(before[1]))
            between = [a + step * (b - a) for a, b in zip(before[1], here, strict=True)]
            return before[0] + step * (price - before[0]), between
        before = price, here
    raise AssertionError("the suppliers that are left can always meet the demand")


def a13(intercepts, slopes, covariances, slope_variances, demand):
    """Eq. (A13) with the matrices of Eq. (A1): the mean awards, then the mean price."""
    n = len(slopes)
    matrix = np.diag([*slopes, 0.0])
    matrix[:n, n], matrix[n, :n] = -1, 1
    t = np.linalg.inv(matrix)
    d = t @ np.append(-np.array(intercepts), demand)
    return d + t[:, :n] @ (t.diagonal()[:n] * (covariances + d[:n] * slope_variances))


def startup_cost(startup, hours_off):
    cooling = startup["cold"] * (1 - math.exp(-hours_off / startup["time_constant"]))
    return startup["fixed"] + min(cooling, startup["banking"] * hours_off)


def schedule_value(schedule, profits, unit, period_hours=1):
    """Eq. (20), or None for a schedule that breaks Eqs. (21) to (24) or runs where it cannot."""
    running, hours = unit["initial"]["running"], unit["initial"]["hours"]
    total, switches = sum(p for p, on in zip(profits, schedule, strict=True) if on), 0
    for status, spell in groupby(map(bool, schedule)):
        if status != running:
            if hours < unit["min_up" if running else "min_down"] - 1e-9:
                return None
            total -= startup_cost(unit["startup"], hours) if status else 0
            running, hours, switches = status, 0, switches + 1
        hours += len(list(spell)) * period_hours
    too_many = unit.get("max_switches") is not None and switches > unit["max_switches"]
    return None if too_many or math.isnan(total) else total


def feasible_schedules(profits, unit, period_hours=1):
    """Every feasible schedule with its value, by enumeration."""
    values = {
        schedule: schedule_value(schedule, profits, unit, period_hours)
        for schedule in product((False, True), repeat=len(profits))
    }
    return {schedule: value for schedule, value in values.items() if value is not None}


def settle(case, bid, energy_rivals, reserve_rivals, demand, utilisation):
    """The energy award, the reserve award and the profit of one bid in one draw."""
    unit, cap = case["unit"], case["price_cap"]

    def sale(own, rivals, needed, self_scheduled=False):
        price, awards = clear([own, *rivals], needed, self_scheduled)
        return float(awards[0]), cap if price is None else min(float(price), cap)

    own = *bid[:2], unit["min_output"], unit["capacity"]
    energy, price = sale(own, energy_rivals, demand, unit.get("self_schedule_minimum"))
    if not energy:
        return 0, 0, 0
    headroom = min(unit["capacity"] - energy, unit.get("max_reserve") or math.inf)
    reserve, fee = sale((*bid[2:], 0, headroom), reserve_rivals, case["reserve_requirement"])
    output, cost = energy + utilisation * reserve, unit["cost"]
    spent = cost["fixed"] + cost["linear"] * output + cost["quadratic"] * output**2
    return energy, reserve, price * energy + fee * reserve - spent
