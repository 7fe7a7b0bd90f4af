"""The bids file: a row for each period, and empty cells where no bid is made."""

from pathlib import Path

import numpy as np

from spinbid.case import Case
from spinbid.errors import InputError
from spinbid.files.table import Row, format_csv, read_numbers
from spinbid.market.clearing import Floats
from spinbid.planning.plan import Plan
from spinbid.validation import number

_ENERGY = ("energy_intercept", "energy_slope")
_RESERVE = ("reserve_intercept", "reserve_slope")


def read_bids(path: Path, case: Case) -> Floats:
    """Periods × the four coefficients, with NaN for no bid."""
    bids = np.full((case.periods, 4), np.nan)
    seen: set[int] = set()
    for row in read_numbers(path, ("period", *_ENERGY, *(_RESERVE if case.has_reserve else ()))):
        if all(value is None for value in row.numbers.values()):
            continue  # a note in some other column
        period = _period(row, case.periods)
        if period in seen:
            raise InputError(f"{row.place}: period: {period} has a row already")
        seen.add(period)
        energy, reserve = _pair(row, _ENERGY), _pair(row, _RESERVE)
        if np.isnan(energy[0]) and not np.isnan(reserve[0]):
            raise InputError(f"{row.place}: a reserve bid needs an energy bid")
        bids[period - 1] = energy + reserve
    if not seen:
        raise InputError(f"{path}: has no rows under its header")
    return bids


def _period(row: Row, periods: int) -> int:
    period = row.numbers["period"]
    if period is None or not period.is_integer() or not 1 <= period <= periods:
        given = "nothing" if period is None else f"{period:g}"
        raise InputError(f"{row.place}: period: must be one of 1 to {periods}, got {given}")
    return int(period)


def _pair(row: Row, columns: tuple[str, str]) -> list[float]:
    if all(row.numbers.get(column) is None for column in columns):
        return [np.nan, np.nan]
    pair = []
    for column in columns:
        try:
            pair.append(number(row.numbers[column]))
        except ValueError as error:
            raise InputError(f"{row.place}: {column}: {error}") from None
    return pair


def format_bids(plan: Plan) -> str:
    rows = [
        (p.period, p.energy.intercept, p.energy.slope, p.reserve.intercept, p.reserve.slope)
        for p in plan.periods
    ]
    return format_csv([("period", *_ENERGY, *_RESERVE), *rows])
