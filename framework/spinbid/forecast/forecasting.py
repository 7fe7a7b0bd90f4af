"""Give a forecaster its window, and check what comes back."""

from collections.abc import Iterable, Iterator
from datetime import date
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case.history_keys import HistoryKeys
from spinbid.errors import InputError, SpinbidError, quote
from spinbid.forecast.days_off import Calendar, country_of
from spinbid.forecast.forecaster import Forecaster, Past, PriceScenarios, installed_forecasters
from spinbid.forecast.window import Window
from spinbid.importers.histories.history import History, PastDay, name_days
from spinbid.io.document import Document
from spinbid.io.numbers import LARGEST
from spinbid.tracebacks import describe_with_location

RECENT, GIVEN = "recent", "given"
MAX_SCENARIOS = 10_000


class DayScenarios(NamedTuple):
    """These are a day's scenarios, each a past day that is shifted to other prices."""

    forecaster: str  # the name of the one that made them
    days: tuple[PastDay, ...]
    prices: Floats  # scenarios × periods
    weights: Floats

    @property
    def digest(self) -> str:
        dates = repr([day.date for day in self.days]).encode()
        return sha256(dates + self.prices.tobytes() + self.weights.tobytes()).hexdigest()


class ScenarioGenerator(NamedTuple):
    """A scenario generator runs one forecaster on the windows of one history."""

    forecaster: Forecaster
    history: History
    keys: HistoryKeys

    def find_gap(self, day: date) -> str | None:
        """Name the day or time that the user's forecast lacks, or return None if none is needed."""
        if not self.forecaster.needs_forecast:
            return None
        assert self.history.forecast
        if (minute := self.history.forecast.first_gap(day)) is None:
            return None
        is_partial = day in self.history.forecast.by_date
        return f"{day} {minute // 60:02}:{minute % 60:02}" if is_partial else str(day)

    def make_scenarios(self, window: Window) -> DayScenarios:
        """Run the forecaster, or `recent` in its place if the window is too short for it."""
        is_usable = np.array([self.find_gap(day.date) is None for day in window.days])
        if is_usable.sum() < self.forecaster.least_days:
            recent = installed_forecasters().items[RECENT]
            return self._replace(forecaster=recent).make_scenarios(window)
        days = [day for day, usable in zip(window.days, is_usable, strict=True) if usable]
        past = self._make_past(window, days, window.weights[is_usable])
        try:
            prices, weights, origins = _check_scenarios(self.forecaster.run(past), past)
        except SpinbidError:
            raise
        except (Exception, SystemExit) as error:
            is_bad_output = isinstance(error, _OutputError)
            cause = f"returned {error}" if is_bad_output else describe_with_location(error)
            who = f"forecaster '{self.forecaster.name}', for {window.date}"
            raise InputError(f"{who}: {cause}") from error
        return DayScenarios(self.forecaster.name, tuple(days[n] for n in origins), prices, weights)

    def warn_of_gaps(self, days: Iterable[date]) -> Iterator[str]:
        if lacking := [day for day in days if self.find_gap(day)]:
            yield f"the forecast has a gap on {name_days(lacking)}, so those errors are left out"

    def explain_fallback(self, when: str) -> str:
        name, least = self.forecaster.name, self.forecaster.least_days
        days = f"{least} past days"
        if self.forecaster.needs_forecast:
            days += " with a forecast"
        return (
            f"the window is too short for the forecaster '{name}', which needs {days}, so "
            f"'{RECENT}' stands in for it {when}; lengthen the window, or the history"
        )

    def _make_past(self, window: Window, days: list[PastDay], weights: Floats) -> Past:
        history, keys, dates = self.history, self.keys, tuple(day.date for day in days)
        country = keys.country or history.country or country_of(keys.timezone)
        is_off = Calendar(keys.holidays, country).is_off
        forecast = forecasts = None
        if self.forecaster.needs_forecast and (own := history.forecast):
            forecast = own.prices(window.date, window.periods)
            forecasts = np.array([own.prices(day, window.periods) for day in dates])
        return Past(
            date=window.date,
            is_day_off=is_off(window.date),
            dates=dates,
            days_off=np.array([is_off(day) for day in dates]),
            weights=weights / weights.sum(),
            prices=np.array([history.prices(day, window.periods) for day in dates]),
            forecast=forecast,
            forecasts=forecasts,
        )


def find_forecaster(name: str, history: History, document: Document, *key: str | int) -> Forecaster:
    """Find an installed forecaster that suits the history. Errors point to the `key` naming it."""
    installed = installed_forecasters()
    if not (forecaster := installed.items.get(name)):
        raise document.error(key, installed.explain_unknown(name))
    if forecaster.needs_forecast and not history.forecast:
        raise document.error(key, f"'{name}' needs a forecast of your own; set history.forecast")
    return forecaster


class _OutputError(ValueError):
    """A forecaster returned something that cannot be used."""


def _check_scenarios(scenarios: object, past: Past) -> tuple[Floats, Floats, Indices]:
    """Check a forecaster's result, and return its prices, weights and days with their defaults."""
    if not isinstance(scenarios, PriceScenarios):
        raise _OutputError(f"{quote(type(scenarios).__name__)}, not spinbid.PriceScenarios")
    prices, (days, periods) = np.array(scenarios.prices, float, ndmin=2), past.prices.shape
    count = len(prices)
    if prices.shape[1:] != (periods,) or not 0 < count <= MAX_SCENARIOS:
        raise _OutputError(f"prices of shape {prices.shape}, not (1 to {MAX_SCENARIOS}, {periods})")
    if not (np.abs(prices) <= LARGEST).all():
        raise _OutputError(f"prices that are NaN, or above {LARGEST:g} in size")
    if scenarios.days is None:
        origins = np.array([np.abs(past.prices - row).sum(axis=1).argmin() for row in prices])
        weights = np.ones(count)
    else:
        origins = np.asarray(scenarios.days)
        if origins.shape != (count,) or not np.isin(origins, range(-days, days)).all():
            raise _OutputError(f"days that are not {count} indices into the {days} past days")
        weights = past.weights[origins := origins.astype(int)]
    if scenarios.weights is not None:
        weights = np.asarray(scenarios.weights, float)
    if weights.shape != (count,) or not (weights >= 0).all() or not 0 < weights.sum() < np.inf:
        raise _OutputError(f"weights that are not {count} numbers from 0 up, with some above 0")
    kept = weights > 0
    return prices[kept], weights[kept] / weights.sum(), origins[kept]
