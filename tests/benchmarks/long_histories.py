"""Rows on long histories: what their length costs a plan, and what its days cost a back-test."""

import shutil
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import Row, growth, seconds

import spinbid
from public_data import SHARED

FIRST_DAY, DAYS, WINDOW = date(2024, 2, 5), 147, 14  # as in the folder of JEPX's curves
NAMED_DAY = date(2024, 4, 1)

COAL = {
    "cost": {"fixed": 300_000, "linear": 9000, "quadratic": 1.5},
    "min_output": 300,
    "capacity": 800,
    "min_up": 4,
    "min_down": 4,
    "self_schedule_minimum": True,
    "startup": {"fixed": 2_000_000},
}
GAS = COAL | {
    "cost": {"fixed": 100, "linear": 28, "quadratic": 0.01},
    "min_output": 20,
    "capacity": 100,
    "startup": {"fixed": 100, "cold": 500, "time_constant": 5},
}


def hours(day):
    return [f"{FIRST_DAY + timedelta(day)} {hour:02}:00" for hour in range(24)]


def write_curves(folder, days):
    """A tidy file for each day, with 100 steps an hour."""
    rng = np.random.default_rng(0)
    folder.mkdir()
    for day in range(days):
        rows = ["time,market,side,price,mw"]
        for time in hours(day):
            rows += [f"{time},energy,sell,{price:.2f},100" for price in rng.uniform(0, 80, 99)]
            rows.append(f"{time},energy,buy,500,{rng.uniform(2000, 6000):.1f}")
        (folder / f"{FIRST_DAY + timedelta(day)}.csv").write_text("\n".join(rows))
    return {"history": {"format": "tidy", "path": folder}, "unit": GAS}


def write_prices(file, days):
    rng = np.random.default_rng(0)
    rows = [f"{time},{rng.uniform(0, 60):.2f}" for day in range(days) for time in hours(day)]
    file.write_text("\n".join(["time,price", *rows]))
    return {"history": {"format": "prices", "path": file}, "unit": GAS}


def with_history(case, **keys):
    return case | {"history": case["history"] | keys}


def long_folders():
    with TemporaryDirectory() as scratch:
        cases = {"tidy": write_curves(Path(scratch, "tidy"), DAYS)}
        if SHARED.is_dir():
            history = {"format": "jepx", "path": SHARED / "jepx-spring"}
            cases["JEPX"] = {"history": history, "unit": COAL}
        for name, case in cases.items():
            for which, day in (("the last", None), ("earlier", NAMED_DAY)):
                end = (day - FIRST_DAY).days if day else DAYS
                (folder := Path(scratch, f"{name} {which}")).mkdir()
                for file in sorted(case["history"]["path"].iterdir())[end - WINDOW : end]:
                    shutil.copy(file, folder)
                both = with_history(case, date=day), with_history(case, date=day, path=folder)
                plans = [partial(spinbid.plan, case=each, solver="exact") for each in both]
                assert plans[0]() == plans[1]()
                long, short = seconds(*plans, repeats=9)
                work = f"A plan from {WINDOW} of {DAYS} {name} files, {which}, against those alone"
                yield Row(work, f"{long:.2f} s, {short:.2f} s", long / short, at_most=1.2)


def long_backtests():
    """The history grows with the days that are traded, so that its reading counts too."""
    kinds = (
        ("curves", write_curves, "recent", WINDOW, 15),
        ("prices", write_prices, "recent", WINDOW, 36),
        ("prices", write_prices, "regression", 28, 15),
    )
    for noun, write, forecaster, window, few in kinds:
        with TemporaryDirectory() as scratch:
            cases = (write(Path(scratch, f"{days}"), window + days) for days in (few, 10 * few))
            chosen = [with_history(case, forecaster=forecaster, window=window) for case in cases]
            runs = [partial(spinbid.backtest, case=case, solver="exact") for case in chosen]
            work = f"A back-test of {10 * few} days against {few}, {noun} and `{forecaster}`"
            yield from growth(work, *runs, repeats=1)
