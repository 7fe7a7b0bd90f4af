"""What a forecaster is given and what it returns, and the registry of those that plugins offer."""

import datetime
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cache

from numpy.typing import ArrayLike

from spinbid.arrays import Flags, Floats
from spinbid.hooks import Registry, discover


@dataclass(frozen=True, kw_only=True)
class Past:
    """All that a forecaster may know: the days of the window, and nothing later.

    Each array of prices has a column for each period of the coming day, matched by the wall clock.

    Attributes:
        date: The coming day.
        is_day_off: Whether that is a Saturday, a Sunday or a holiday.
        dates: The past days, oldest first. A day that the history lacks is left out.
        days_off: For each of them, whether it was a day off.
        weights: For each, what `history.half_life` and `other_days` make it count. They add to 1.
        prices: A row for each: the energy prices at which it cleared, without our unit.
        forecast: The user's own for the coming day; None unless the forecaster `needs_forecast`.
        forecasts: Likewise, a row for each past day.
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
    """The ways in which the coming day may turn out.

    Attributes:
        prices: A row for each of up to 10,000 scenarios, and a column for each period.
        weights: For each scenario, on any scale. They default to those of `days`, or to equal.
        days: For each, the past day that it stems from, as an index into `Past.dates`. In a history
            of curves, that day's are shifted to the scenario's prices. It defaults to the day
            whose prices are nearest.
    """

    prices: ArrayLike
    _: KW_ONLY
    weights: ArrayLike | None = None
    days: ArrayLike | None = None


@dataclass(frozen=True)
class Forecaster:
    """A way to turn past days into scenarios. A plugin's `spinbid_forecasters` returns a list.

    Attributes:
        name: What `history.forecaster` calls it, in lower case.
        run: Called as `run(past)` with a `Past`, and returns `PriceScenarios`.
        least_days: With fewer past days, `recent` stands in for it, and a warning says so.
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
    return discover("spinbid_forecasters", "forecaster", _checked)


def _checked(offered: object) -> Forecaster:
    if not isinstance(offered, Forecaster):
        raise TypeError(f"spinbid_forecasters() returned {offered!r}, which is not a Forecaster")
    if not isinstance(offered.name, str) or not callable(offered.run):
        raise TypeError("a Forecaster takes its name first, and then the function to run")
    return offered
