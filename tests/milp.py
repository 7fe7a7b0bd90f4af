"""A price-taking company's best day as one MILP, written from the docs and apart from spinbid.

Each unit picks one of its feasible schedules, all of which are listed. So it suits a few periods.
"""

from itertools import product

import numpy as np
from scipy.optimize import milp

import plants
import stores
from plants import at

BIG = 400  # MW, above any unit's
TANGENTS = np.arange(0, 100.1, 0.25)  # of a quadratic cost, which so is up to 0.005 an hour too low


class Model:
    """A sum is a mapping from variables to their coefficients."""

    def __init__(self):
        self.columns, self.rows = [], []

    def variable(self, gain=0.0, low=0.0, high=np.inf, whole=False):
        self.columns.append((gain, low, high, whole))
        return len(self.columns) - 1

    def require(self, *terms, low=-np.inf, high=0.0):
        """Each term is a coefficient and a list of variables."""
        self.rows.append((terms, low, high))

    def maximum(self):
        gains, low, high, whole = np.array(self.columns, float).T
        matrix = np.zeros((len(self.rows), len(gains)))
        for row, (terms, _, _) in zip(matrix, self.rows, strict=True):
            for coefficient, variables in terms:
                np.add.at(row, np.array(variables, int), coefficient)
        ends = np.array([row[1:] for row in self.rows]).T
        found = milp(
            -gains,
            integrality=whole,
            bounds=(low, high),
            constraints=(matrix, *ends),
            options={"mip_rel_gap": 1e-9},
        )
        return -found.fun if found.success else None


def best_profit(case, lot=0):
    """None if no day is feasible. With a lot, any ramps must be narrow enough to bind."""
    model, cap = Model(), case.get("max_sales")
    offers = [
        stores.add_store(model, case, unit)
        if "storage" in unit
        else add_unit(model, case, unit, lot)
        for unit in case.get("units") or [case["unit"]]
    ]
    for t, offered in enumerate(zip(*offers, strict=True) if cap is not None else ()):
        model.require((1, offered), high=at(cap, t))
    return model.maximum()


def add_unit(model, case, unit, lot):
    """Return the MW that it offers in each period."""
    hours, initial = case["period_minutes"] / 60, unit["initial"]
    lot *= bool(unit["ramp"]) or case.get("max_sales") is not None  # only corridors lie on it

    def down_to_lot(mw):
        return np.floor(mw / lot + 1e-9) * lot if lot else mw

    *limits, with_reserve = plants.ramps(unit, hours)
    up, down, startup, shutdown = (down_to_lot(min(mw, BIG)) for mw in limits)
    picks = {}
    for schedule in product((False, True), repeat=len(case["price"])):
        if (cost := plants.switching_cost(unit, schedule, hours)) is not None:
            picks[initial["running"], *schedule] = model.variable(-cost, high=1, whole=True)
    model.require((1, list(picks.values())), low=1, high=1)

    offers, before, total_before = [], None, None
    for t in range(len(case["price"])):
        stays, starts, stops = (
            [pick for on, pick in picks.items() if on[t : t + 2] == move]
            for move in ((True, True), (False, True), (True, False))
        )
        energy, reserve, offered = add_period(model, case, unit, t, stays + starts, lot)
        total = [energy, *reserve] if with_reserve else [energy]
        model.require((1, total), (BIG, starts), high=BIG + startup)
        if t:
            model.require((1, total), (-1, [before]), (BIG, stays), high=BIG + up)
            model.require((1, [before]), (-1, [energy]), (BIG, stays), high=BIG + down)
            model.require((1, total_before), (BIG, stops), high=BIG + shutdown)
        elif (output := initial["output"]) is not None:
            model.require((1, total), (BIG, stays), high=BIG + down_to_lot(output + up))
            model.require((-1, [energy]), (BIG, stays), high=BIG + down - output)
            model.require((BIG, stops), high=BIG + shutdown - output)
        offers.append(offered)
        before, total_before = energy, total
    return offers


def add_period(model, case, unit, t, on, lot):
    """Return its energy, the list of its upward reserves, and the energy that it offers."""
    hours = case["period_minutes"] / 60
    energy = model.variable(hours * case["price"][t])
    reserve, downward, called = add_products(model, case, unit, t)
    least, capacity = at(unit["min_output"], t), at(unit["capacity"], t)
    model.require((least, on), (1, downward), (-1, [energy]))
    if not capacity:
        model.require((1, on))
    model.require((max(np.ceil(least / lot), 1) * lot if lot else least, on), (-1, [energy]))
    model.require((1, [energy, *reserve]), (-capacity, on))

    cost, fuel = unit["cost"], model.variable(-hours, low=-np.inf)
    kinks = [segment["up_to"] - 1e-3 for segment in cost.get("segments", ())]
    for mw in TANGENTS if "quadratic" in cost else [1, *kinks]:
        low, here, high = (plants.hourly_cost(cost, t, mw + step) for step in (-1e-4, 0, 1e-4))
        slope = (high - low) / 2e-4
        burnt = (slope, [energy]), *((slope * share, [mw]) for mw, share in called.items())
        model.require(*burnt, (here - slope * mw, on), (-1, [fuel]))

    if not lot:
        return energy, reserve, energy
    # A line may sell less than its corridor offers, unless ramps make that a single output.
    offered, lots = model.variable(high=capacity), model.variable(whole=True)
    model.require((1, [offered]), (-lot, [lots]), low=0)
    model.require((1, [energy]), (-1, [offered]), low=0 if unit["ramp"] else -np.inf)
    return energy, reserve, offered


def list_products(case):
    if "reserve_price" not in case:
        return case.get("products", [])
    keys = {"price": case["reserve_price"], "utilisation": case.get("reserve_utilisation", 0)}
    return [{"name": "reserve", "direction": "up"} | keys]


def add_products(model, case, unit, t):
    """Return the upward reserves, the downward ones, and each one's signed called share."""
    by_direction, called = {"up": [], "down": []}, {}
    for own in list_products(case):
        if (price := at(own["price"], t)) is not None:
            most = at(unit.get("products", {}).get(own["name"], BIG), t)
            mw = model.variable(case["period_minutes"] / 60 * price, high=most)
            by_direction[own["direction"]].append(mw)
            called[mw] = at(own.get("utilisation", 0), t) * (1 if own["direction"] == "up" else -1)
    if (most := at(unit["max_reserve"], t)) is not None:
        model.require((1, by_direction["up"]), high=most)
    return by_direction["up"], by_direction["down"], called
