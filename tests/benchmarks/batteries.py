"""A battery that sells energy only: against PyPSA, and how time grows with the periods."""

from functools import partial
from math import isclose
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import Row, growth, seconds

import histories
import spinbid
from public_data import ERCOT, NORTH_HUB, SHARED
from spinbid.config.run import load_config
from stores import BATTERY, with_storage

WINDOW, DAYS = 14, 28


def battery_against_pypsa():
    if not SHARED.is_dir():
        return
    import in_pypsa

    column = {"file": ERCOT / "energy/DAMLZHBSPP_2024.xlsx"} | NORTH_HUB
    year = list(load_config([], {"case": {"price": column, "unit": BATTERY}}).case.price)
    days = np.reshape(
        year[-24 * 58 :][: 24 * (WINDOW + DAYS)], (-1, 24)
    ).tolist()  # from 4 November
    for work, prices, final, target in (("A day", days[0], 100, 20), ("A year", year, 0, 5)):
        unit = with_storage(BATTERY, final=final)
        plan = partial(spinbid.plan, case={"price": prices, "unit": unit})
        solve = partial(in_pypsa.battery_profit, unit, prices)
        assert isclose(plan().total_profit, solve(), rel_tol=1e-6)
        yield _compare(f"{work} of a battery against PyPSA", plan, solve, target)

    def solve_each_day():
        for first in range(DAYS):
            means = np.mean(days[first : first + WINDOW], axis=0).tolist()
            in_pypsa.battery_profit(with_storage(BATTERY, final=100), means)

    with TemporaryDirectory() as scratch:
        case = histories.write_prices(Path(scratch, "prices.csv"), days) | {"unit": BATTERY}
        backtest = partial(spinbid.backtest, case=case)
        assert len(backtest().days) == DAYS
        work = f"A battery's back-test of {DAYS} days against PyPSA's daily solves"
        yield _compare(work, backtest, solve_each_day, 10, repeats=1)


def _compare(work, in_spinbid, by_highs, target, repeats=5):
    ours, theirs = seconds(in_spinbid, by_highs, repeats=repeats)
    return Row(work, f"{ours:.2g} s, {theirs:.2g} s", theirs / ours, target)


def battery_scaling():
    hours = np.arange(17_280)
    prices = (
        35 + 25 * np.sin(hours / 24 * 2 * np.pi) + np.random.default_rng(0).normal(0, 8, len(hours))
    )
    short, long = (
        partial(spinbid.plan, case={"price": prices[:count].tolist(), "unit": BATTERY})
        for count in (1728, 17_280)
    )
    yield from growth("A battery, 17,280 periods against 1,728", short, long, repeats=9)
