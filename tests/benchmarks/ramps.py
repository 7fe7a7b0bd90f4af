"""Plans with ramps: a price-taker against PyPSA, and how time and memory grow with the periods."""

import csv
from functools import partial
from math import isclose

import numpy as np
from measuring import Row, growth, once, seconds

import plants
import spinbid
from public_data import SHARED
from spinbid.config.run import load_config

JEPX, SYSTEM_PRICE = SHARED / "jepx/spot_summary_2024.csv", "システムプライス(円/kWh)"
HIGHS_GAP = 1e-4  # within which it stops by default


def against_pypsa():
    if not SHARED.is_dir():
        return
    yield from _race("A week of 3 units", plants.TAKERS, "2024-04-08", 7, 219_800_200, repeats=3)
    yield from _race("A year of 1 unit", plants.TAKERS[:1], "2024-04-01", 365, 23_404_504_600)


def _race(work, units, date, days, optimum, repeats=0):
    import in_pypsa

    prices = _system_prices(date, days)
    in_file = {"file": JEPX, "column": SYSTEM_PRICE, "scale": 1000, "date": date, "days": days}

    def in_spinbid(price):
        plan = spinbid.plan(
            case={"period_minutes": 30, "price": price, "units": units}, solver="exact"
        )
        assert isclose(plan.total_profit, optimum, rel_tol=0, abs_tol=0.5)

    def by_highs():
        assert (1 - HIGHS_GAP) * optimum <= in_pypsa.best_profit(units, prices, 0.5) < optimum + 0.5

    listed, read = seconds(partial(in_spinbid, prices), partial(in_spinbid, in_file))
    theirs = seconds(by_highs, repeats=repeats)[0] if repeats else once(by_highs)
    for source, ours in (("", listed), (", its prices read from a file", read)):
        figures = f"{ours:.2f} s, {theirs:.0f} s"
        yield Row(f"{work} against PyPSA{source}", figures, theirs / ours, 20)


def _system_prices(date, days):
    rows = list(csv.DictReader(JEPX.read_text("utf-8-sig").splitlines()))
    first = [row["受渡日"] for row in rows].index(date.replace("-", "/"))
    return [1000 * float(row[SYSTEM_PRICE]) for row in rows[first : first + 48 * days]]


def ramped_scaling():
    day = np.array(load_config(["case=coal-plant"], {}).case.price)
    price = (day * np.random.default_rng(0).uniform(0.7, 1.3, (72, 24))).ravel().tolist()
    takers = [{"base": "coal-plant", "price": price * count} for count in (1, 10)]
    yield from _growth("A ramped price-taker, 17,280 periods against 1,728", takers, solver="exact")

    demand = load_config([], {}).case.demand
    makers = [{"base": "ramped", "demand": demand * count} for count in (1, 10)]
    for solver in ("exact", "rga"):
        work = f"`ramped` with `{solver}`, 240 periods against 24"
        yield from _growth(work, makers, repeats=1, solver=solver)


def _growth(work, cases, repeats=9, **settings):
    return growth(work, *(partial(spinbid.plan, case=case, **settings) for case in cases), repeats)
