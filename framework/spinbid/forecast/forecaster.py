"""This module defines a forecaster's input and output, and finds those that plugins offer."""

import datetime
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cache

from numpy.typing import ArrayLike

from spinbid.arrays import Flags, Floats
from spinbid.hooks import Registry, discover


@dataclass(frozen=True, kw_only=True)
class Past:
    """This is all that a forecaster may know: the days of the window, and nothing later.

    Each array of prices has a column for each period of the coming day, matched by the wall clock.

    Attributes:
        date: The coming day.
        is_day_off: Whether that is a Saturday, a Sunday or a holiday.
        dates: The past days, oldest first. A day that the history lacks is left out.
        days_off: Whether each past day was a day off.
        weights: Each past day's weight, by `history.half_life` and `other_days`. They add up to 1.
        prices: The energy prices at which each past day cleared without our unit, a row for each.
        forecast: The user's price forecast for the coming day; None without `needs_forecast`.
        forecasts: The user's forecasts of the past days, a row for each; None without
            `needs_forecast`.
    """

    date: datetime.date
    is_day_off: bool
    dates: tuple[datetime.date, ...]
    days_off: Flags
    weights: Floats
    prices: Floats
    forecast: Floats | None = None
    forecasts: Floats | None = None


@dataclass(frozen=True)
class PriceScenarios:
    """These are the ways in which the coming day's prices may turn out.

    Attributes:
        prices: The energy prices, with a row for each of up to 10,000 scenarios and a column for
            each period.
        weights: Each scenario's weight, on any scale. They default to those of `days`, or to equal.
        days: The past day that each scenario stems from, as an index into `Past.dates`. In a
            history of curves, that day's curves are shifted to the scenario's prices. It defaults
            to the day whose prices are nearest.
    """

    prices: ArrayLike
    _: KW_ONLY
    weights: ArrayLike | None = None
    days: ArrayLike | None = None


@dataclass(frozen=True)
class Forecaster:
    """A forecaster turns past days into scenarios. A plugin's `spinbid_forecasters` lists them.

    Attributes:
        name: What `history.forecaster` calls it, in lower case.
        run: The function, which takes a `Past` and returns `PriceScenarios`.
        least_days: The fewest past days that it needs. With fewer, `recent` stands in for it, and
            a warning says so.
        needs_forecast: Whether it reads `history.forecast`. Past days without one are left out.

    >>> def like_yesterday(past):
    ...     return PriceScenarios(past.prices[-1:])
    >>> Forecaster("yesterday", like_yesterday).least_days
    1
    """

    name: str
    run: Callable[[Past], PriceScenarios]
    _: KW_ONLY
    least_days: int = 1
    needs_forecast: bool = False


@cache
def installed_forecasters() -> Registry[Forecaster]:
    return discover("spinbid_forecasters", "forecaster", _check_forecaster)


def _check_forecaster(offered: object) -> Forecaster:
    if not isinstance(offered, Forecaster):
        raise TypeError(f"spinbid_forecasters() returned {offered!r}, which is not a Forecaster")
    if not isinstance(offered.name, str) or not callable(offered.run):
        raise TypeError("a Forecaster takes its name first, and then the function to run")
    return offered
