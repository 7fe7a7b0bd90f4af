"""This module prepares a back-test's days, each with the forecast that could have been made."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from hashlib import sha256
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from spinbid.arrays import Floats
from spinbid.case import Case
from spinbid.case.by_day import join_days
from spinbid.case.history_keys import MAX_WINDOW, HistoryKeys, Name
from spinbid.forecast.choice import choose_generator
from spinbid.forecast.forecast import Forecast
from spinbid.forecast.forecasting import GIVEN, RECENT, ScenarioGenerator, find_forecaster
from spinbid.forecast.from_history import HistoryForecast, PerfectForecast
from spinbid.forecast.window import (
    find_period_starts,
    make_window_to_trade,
    warn_of_irregular_days,
)
from spinbid.importers.cases import HistoryCase, read_case
from spinbid.importers.histories.history import digest_days, name_days
from spinbid.importers.histories.needs import DaySpan, NeededDays
from spinbid.importers.histories.read_cache import ReadCache
from spinbid.io.document import Document
from spinbid.io.table_keys import Date
from spinbid.io.validation import OneOrMany, Schema, validate
from spinbid.progress import Progress


class _BacktestKeys(Schema):
    window: int | None = Field(default=None, ge=1, le=MAX_WINDOW)
    start: Date | None = None
    end: Date | None = None
    forecasters: Annotated[tuple[Name, ...], OneOrMany] | None = None  # to score beside the case's

    def needs(self, keys: HistoryKeys) -> NeededDays:
        window = self.window or keys.window
        first = DaySpan.before(self.start, window).first if self.start else date.min
        # The case's lists have the periods of the day that it would plan.
        planned = NeededDays.to_plan(keys.date, 1)
        return planned._replace(
            spans=(DaySpan(first, self.end or date.max), *planned.spans), latest=1
        )


class ReplayDay(NamedTuple):
    """This is one day of a back-test: a past day, to be traded as if it were tomorrow."""

    date: date
    case: Case  # with that day's figures, and the units' state before the first day
    forecast: Forecast  # from the days before it alone
    outcome: Forecast  # its one real scenario
    digest: str  # of all the data in both


class Prediction(NamedTuple):
    """This holds one market's forecast and actual prices on one day, both without our unit."""

    prices: Floats  # scenarios × periods
    weights: Floats
    actual: Floats


class ReplayDays:
    """These are the days of a case that the `backtest` keys of the settings choose."""

    def __init__(self, document: Document, settings: Document, progress: Progress) -> None:
        span = validate(_BacktestKeys, settings, settings.get(("backtest",)) or {}, ("backtest",))
        read_cache = ReadCache(progress)
        read = read_case(document, span.needs, read_cache)
        assert isinstance(read, HistoryCase)
        daily, history, keys, _ = read
        self._used = choose_generator(document, history, keys)
        self._others = _find_other_generators(self._used, span.forecasters, settings)
        self.window = span.window or keys.window  # the days that each forecast looks back

        first, last = history.days[0].date, history.days[-1].date
        start = span.start or first + timedelta(days=self.window)
        end = min(span.end or last, last)
        wanted = history.between(start, end)
        windows = [make_window_to_trade(history, keys, day, self.window) for day in wanted]
        no_window = [window.date for window in windows if not window.days]
        no_forecast = [window.date for window in windows if self._used.find_gap(window.date)]
        skipped = {*no_window, *no_forecast}
        self._windows = [window for window in windows if window.date not in skipped]
        if not self._windows:
            if isinstance(whole := read_case(document, read_cache=read_cache), HistoryCase):
                first = whole.history.days[0].date  # of all files
            why = f"trading starts on {start}, after a window of {self.window} days"
            if no_forecast:
                why = f"the forecast has a gap on {name_days(no_forecast)}"
            cause = f"has no day to trade: the history runs from {first} to {last}, and {why}"
            raise settings.error(("backtest",), cause)

        cases = daily.on([find_period_starts(window, history, keys) for window in self._windows])
        self.case = join_days(cases)  # of the whole span
        self._digests: dict[date, str] = {}
        self._forecasts = list[HistoryForecast]()
        for window in self._windows:
            progress("Forecasting", len(self._forecasts), len(self._windows))
            scenarios = self._used.make_scenarios(window)
            self._forecasts.append(HistoryForecast(history, keys, window, scenarios))
        self.days = list(map(self._make_day, self._forecasts, cases))
        self.notes = list(self._list_notes(end, no_window, no_forecast))
        for name, day, remedy in daily.fixed_days():
            self.notes.append(f"{name} repeats one day, {day}, on every traded day; {remedy}")

    @property
    def forecaster(self) -> str:
        return self._used.forecaster.name

    def predictions(self, progress: Progress) -> Iterator[tuple[str, list[Prediction]]]:
        """Yield each forecaster's name and predictions, on the days that it has enough data for."""
        forecasters, days = (self._used, *self._others), len(self._forecasts)
        for number, each in enumerate(forecasters):
            own = []
            for done, forecast in enumerate(self._forecasts, number * days):
                progress("Scoring the forecasts", done, len(forecasters) * days)
                if not each.find_gap((window := forecast.window).date):
                    made = forecast.scenarios if each is self._used else each.make_scenarios(window)
                    if made.forecaster == each.forecaster.name:
                        actual = each.history.prices(window.date, window.periods)
                        own.append(Prediction(made.prices, made.weights, actual))
            yield each.forecaster.name, own

    def product_predictions(self) -> Iterator[tuple[str, list[Prediction]]]:
        """Yield each product's name and predictions, on the days for which it had any."""
        for name in self._used.history.products:
            predicted = (_predict_product(name, day) for day in self.days)
            yield name, [own for own in predicted if own]

    def _make_day(self, forecast: HistoryForecast, case: Case) -> ReplayDay:
        _, history, keys = self._used
        day, scenarios = history.by_date[forecast.window.date], forecast.scenarios
        days = *forecast.window.days, day
        for each in days:
            if each.date not in self._digests:
                self._digests[each.date] = f"{each.minutes} {digest_days([each])}"
        outcome = PerfectForecast(history, keys, day)
        products = *forecast.digest_products(), *outcome.digest_products()
        data = [self._digests[each.date] for each in days], scenarios.digest, *products
        return ReplayDay(day.date, case, forecast, outcome, sha256(repr(data).encode()).hexdigest())

    def _list_notes(
        self, end: date, no_window: list[date], no_forecast: list[date]
    ) -> Iterator[str]:
        history, first, last = self._used.history, self.days[0].date, self.days[-1].date
        earliest = first - timedelta(days=min(self.window, first.toordinal() - 1))
        yield from warn_of_irregular_days(history, earliest, end, history.minutes_on(last))
        if no_window:
            days = ", ".join(map(str, no_window))
            yield f"not traded, since their windows have no {history.noun}: {days}"
        if no_forecast:
            yield f"not traded, since the forecast has a gap on them: {name_days(no_forecast)}"
        yield from self._used.warn_of_gaps(
            day for day in history.by_date if earliest <= day < first
        )
        short = [
            f.window.date for f in self._forecasts if f.scenarios.forecaster != self.forecaster
        ]
        if short:
            yield self._used.explain_fallback(f"on {name_days(short)}")


def _predict_product(name: str, day: ReplayDay) -> Prediction | None:
    """Keep the periods in which the product had a market, and the scenarios that have those."""
    prices, (actual,) = (own.uncertain_prices[name] for own in (day.forecast, day.outcome))
    is_open = ~np.isnan(actual) & ~np.isnan(prices).all(axis=0)
    is_priced = ~np.isnan(prices[:, is_open]).any(axis=1)
    if not (is_open.any() and is_priced.any()):
        return None
    weights = day.forecast.weights[is_priced]
    return Prediction(prices[is_priced][:, is_open], weights / weights.sum(), actual[is_open])


def _find_other_generators(
    used: ScenarioGenerator, listed: Sequence[str] | None, settings: Document
) -> list[ScenarioGenerator]:
    """Return the other forecasters to score: those listed, or else the built-in ones that suit."""
    if listed is None:
        listed = [RECENT, "regression"]
        if used.history.forecast:
            listed.append(GIVEN)
    names = [name for name in dict.fromkeys(listed) if name != used.forecaster.name]
    found = (find_forecaster(n, used.history, settings, "backtest", "forecasters") for n in names)
    return [used._replace(forecaster=forecaster) for forecaster in found]
