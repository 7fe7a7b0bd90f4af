"""Files of bids and of awards: a row for each period, and empty cells where there is none."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from spinbid.case import Case
from spinbid.errors import InputError
from spinbid.files.table import Row, format_csv, read_numbers
from spinbid.market.offers import Floats
from spinbid.planning.plan import Plan, Rebid
from spinbid.validation import LARGEST, number

_ENERGY = ("energy_intercept", "energy_slope")
_RESERVE = ("reserve_intercept", "reserve_slope")


def read_bids(path: Path, case: Case) -> Floats:
    """Periods × the four coefficients, with NaN for no bid."""
    bids = np.full((case.periods, 4), np.nan)
    for index, row in _rows(path, (*_ENERGY, *(_RESERVE if case.has_reserve else ())), case):
        energy, reserve = _pair(row, _ENERGY), _pair(row, _RESERVE)
        if np.isnan(energy[0]) and not np.isnan(reserve[0]):
            raise InputError(f"{row.place}: a reserve bid needs an energy bid")
        bids[index] = energy + reserve
    return bids


def read_awards(path: Path, case: Case) -> Floats:
    """The MW of energy that each period sold; 0 where the file has none."""
    awards = np.zeros(case.periods)
    for index, row in _rows(path, ("energy_award",), case):
        if row.numbers["energy_award"] is not None:
            awards[index] = _number(row, "energy_award", case.unit.capacity)
    return awards


def _rows(path: Path, columns: Sequence[str], case: Case) -> Iterator[tuple[int, Row]]:
    seen: set[int] = set()
    for row in read_numbers(path, ("period", *columns)):
        if all(value is None for value in row.numbers.values()):
            continue  # a note in some other column
        period = _period(row, case.periods)
        if period in seen:
            raise InputError(f"{row.place}: period: {period} has a row already")
        seen.add(period)
        yield period - 1, row
    if not seen:
        raise InputError(f"{path}: has no rows under its header")


def _period(row: Row, periods: int) -> int:
    period = row.numbers["period"]
    if period is None or not period.is_integer() or not 1 <= period <= periods:
        given = "nothing" if period is None else f"{period:g}"
        raise InputError(f"{row.place}: period: must be one of 1 to {periods}, got {given}")
    return int(period)


def _pair(row: Row, columns: tuple[str, str]) -> list[float]:
    if all(row.numbers.get(column) is None for column in columns):
        return [np.nan, np.nan]
    return [_number(row, column) for column in columns]


def _number(row: Row, column: str, most: float = LARGEST) -> float:
    try:
        return number(row.numbers[column], high=most)
    except ValueError as error:
        raise InputError(f"{row.place}: {column}: {error}") from None


def format_reserve_bids(rebid: Rebid) -> str:
    rows = [(p.period, p.reserve.intercept, p.reserve.slope, p.headroom) for p in rebid.periods]
    return format_csv([("period", *_RESERVE, "reserve_max"), *rows])


def format_bids(plan: Plan) -> str:
    rows = [
        (p.period, p.energy.intercept, p.energy.slope, p.reserve.intercept, p.reserve.slope)
        for p in plan.periods
    ]
    return format_csv([("period", *_ENERGY, *_RESERVE), *rows])
