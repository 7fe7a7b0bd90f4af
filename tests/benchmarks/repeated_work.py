"""Rows on the work that analysts repeat: years of prices, back-tests and reading workbooks."""

from datetime import datetime, timedelta
from functools import partial
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import Row, once, seconds

import plants
import spinbid
from public_data import ERCOT, NORTH_HUB, SHARED, TEXAN, TEXAN_HISTORY
from reserves import up
from spinbid.config.run import load_config

WORKBOOK = ERCOT / "energy/DAMLZHBSPP_2024.xlsx"
SAMPLED_DAYS = 12  # of PyPSA's 366


def known_prices():
    day = np.array(load_config(["case=coal-plant"], {}).case.price)
    price = (day * np.random.default_rng(0).uniform(0.7, 1.3, (365, len(day)))).ravel().tolist()
    plan = partial(spinbid.plan, case={"base": "coal-plant", "price": price})
    free, ramped = seconds(partial(plan, "case.unit.ramp=null"), plan)
    work = "A year of known prices without ramps, against the same with them"
    yield Row(work, f"{free:.2f} s, {ramped:.2f} s", free / ramped, at_most=1.5)


def write_takers(file, minutes, days=16):
    """Two ramped units, and a history whose prices move within the hour too."""
    times = [datetime(2024, 4, 1) + timedelta(minutes=n) for n in range(0, days * 1440, 15)]
    hours, rng = np.arange(len(times)) / 4, np.random.default_rng(0)
    levels = np.repeat(rng.normal(10_000, 1500, days), 96)
    prices = levels - 4000 * np.cos(hours / 12 * 2 * np.pi - 1) + rng.normal(0, 800, len(times))
    means = prices.reshape(-1, minutes // 15).mean(axis=1)
    rows = (f"{time},{x:.0f}" for time, x in zip(times[:: minutes // 15], means, strict=True))
    file.write_text("\n".join(["time,price", *rows]))
    units = [unit | {"self_schedule_minimum": True} for unit in plants.TAKERS[:2]]
    return {"history": {"format": "prices", "path": file, "window": 14}, "units": units}


def quarter_hours():
    with TemporaryDirectory() as scratch:
        cases = [write_takers(Path(scratch, f"{minutes}.csv"), minutes) for minutes in (15, 60)]
        for kind in ("curves", "steps"):
            runs = (partial(spinbid.backtest, f"offers.kind={kind}", case=case) for case in cases)
            fine, coarse = seconds(*runs, repeats=1)
            work = f"A back-test of ramped price-takers on quarter-hours against hours, {kind}"
            yield Row(work, f"{fine:.1f} s, {coarse:.1f} s", fine / coarse, at_most=6)


def workbook():
    if not SHARED.is_dir():
        return
    import pandas as pd

    def in_spinbid():
        case = {"base": "coal-plant", "price": {"file": WORKBOOK} | NORTH_HUB}
        return load_config([], {"case": case}).case.price

    def in_pandas():
        rows = pd.concat(pd.read_excel(WORKBOOK, sheet_name=None, engine="openpyxl").values())
        return rows.loc[rows["Settlement Point"] == "HB_NORTH", NORTH_HUB["column"]].tolist()

    assert isclose(sum(in_spinbid()), sum(in_pandas()))
    ours, theirs = seconds(in_spinbid, in_pandas, repeats=1)
    work = "Reading a hub from ERCOT's yearly workbook, against pandas"
    yield Row(work, f"{ours:.1f} s, {theirs:.1f} s", theirs / ours, 3)


def texan_year():
    if not SHARED.is_dir():
        return
    import in_pypsa

    reserve = up("RRS", history={"path": ERCOT / "reserve", "column": "RRS"})
    case = {"history": TEXAN_HISTORY, "products": [reserve]}
    case["unit"] = TEXAN | {"products": {"RRS": 100}}
    ours = once(partial(spinbid.backtest, "backtest.start=2024-01-01", case=case))

    year = load_config([], {"case": {"price": {"file": WORKBOOK} | NORTH_HUB, "unit": TEXAN}})
    days = np.reshape(year.case.price, (366, 24))[:: 366 // SAMPLED_DAYS][:SAMPLED_DAYS]
    gas, free = 2.2, dict.fromkeys(("up", "down", "startup", "shutdown"), TEXAN["capacity"])
    unit = TEXAN | {"name": "gas", "cost": {"fixed": 400 * gas, "linear": 3 + 6.5 * gas}}
    (sample,) = seconds(
        lambda: [in_pypsa.best_profit([unit | {"ramp": free}], list(day), 1) for day in days],
        repeats=1,
    )
    theirs = sample * 366 / SAMPLED_DAYS
    work = "A gas unit's back-test of 2024 with RRS, against PyPSA's daily solves"
    yield Row(work, f"{ours:.0f} s, {theirs:.0f} s", theirs / ours, 20)
