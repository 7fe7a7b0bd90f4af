"""Past days, each with the forecast that could have been made for it."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from hashlib import sha256
from typing import Annotated, NamedTuple

from pydantic import Field

from spinbid.arrays import Floats
from spinbid.case import Case
from spinbid.case.by_day import join_days
from spinbid.case.history_keys import MAX_WINDOW, HistoryKeys, Name
from spinbid.forecast.choice import chosen_forecasting
from spinbid.forecast.forecast import Forecast
from spinbid.forecast.forecasting import GIVEN, RECENT, Forecasting, find_forecaster
from spinbid.forecast.from_history import HistoryForecast, KnownDay
from spinbid.forecast.window import irregular, name_days, period_starts_of, window_to_trade
from spinbid.importers.cases import HistoryCase, read_case
from spinbid.importers.histories.history import digest_of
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


class Replay(NamedTuple):
    """A past day, to be traded as if it were tomorrow."""

    date: date
    case: Case  # with that day's figures, and the units' state before the first day
    forecast: Forecast  # from the days before it alone
    outcome: Forecast  # its one real scenario
    digest: str  # of all the data in both


class Prediction(NamedTuple):
    """Of one day's energy prices without our unit."""

    prices: Floats  # scenarios × periods
    weights: Floats
    actual: Floats


class Replays:
    def __init__(self, document: Document, settings: Document, progress: Progress) -> None:
        """Of a case, on the days that the `backtest` keys of the settings choose."""
        span = validate(_BacktestKeys, settings, settings.get(("backtest",)) or {}, ("backtest",))
        read_cache = ReadCache()
        if not isinstance(read := read_case(document, span.needs, read_cache), HistoryCase):
            raise document.error(("history",), "is required for a back-test")
        daily, history, keys, _ = read
        self._used = chosen_forecasting(document, history, keys)
        self._others = _others(self._used, span.forecasters, settings)
        self.window = span.window or keys.window  # the days that each forecast looks back

        first, last = history.days[0].date, history.days[-1].date
        start = span.start or first + timedelta(days=self.window)
        end = min(span.end or last, last)
        wanted = history.between(start, end)
        windows = [window_to_trade(history, keys, day, self.window) for day in wanted]
        blind = [window.date for window in windows if not window.days]
        unforeseen = [window.date for window in windows if self._used.gap_on(window.date)]
        skipped = {*blind, *unforeseen}
        self._windows = [window for window in windows if window.date not in skipped]
        if not self._windows:
            if isinstance(whole := read_case(document, read_cache=read_cache), HistoryCase):
                first = whole.history.days[0].date  # of all files
            why = f"trading starts on {start}, after a window of {self.window} days"
            why = f"the forecast has a gap on {name_days(unforeseen)}" if unforeseen else why
            cause = f"has no day to trade: the history runs from {first} to {last}, and {why}"
            raise settings.error(("backtest",), cause)

        cases = daily.on([period_starts_of(window, history, keys) for window in self._windows])
        self.case = join_days(cases)  # of the whole span
        self._digests: dict[date, str] = {}
        self._forecasts = list[HistoryForecast]()
        for window in self._windows:
            progress("Forecasting", len(self._forecasts), len(self._windows))
            scenarios = self._used.make_scenarios(window)
            self._forecasts.append(HistoryForecast(history, keys, window, scenarios))
        self.days = list(map(self._replay, self._forecasts, cases))
        self.notes = list(self._notes(end, blind, unforeseen))
        for name, day, remedy in daily.fixed_days():
            self.notes.append(f"{name} repeats one day, {day}, on every traded day; {remedy}")

    @property
    def forecaster(self) -> str:
        return self._used.forecaster.name

    def predictions(self) -> Iterator[tuple[str, list[Prediction]]]:
        """Each forecaster's, on those of the days for which it has enough to go on."""
        for each in (self._used, *self._others):
            own = []
            for forecast in self._forecasts:
                if not each.gap_on((window := forecast.window).date):
                    made = forecast.scenarios if each is self._used else each.make_scenarios(window)
                    if made.forecaster == each.forecaster.name:
                        actual = each.history.prices(window.date, window.periods)
                        own.append(Prediction(made.prices, made.weights, actual))
            yield each.forecaster.name, own

    def _replay(self, forecast: HistoryForecast, case: Case) -> Replay:
        _, history, keys = self._used
        day, scenarios = history.by_date[forecast.window.date], forecast.scenarios
        for each in (*forecast.window.days, day):
            if each.date not in self._digests:
                self._digests[each.date] = f"{each.minutes} {digest_of([each])}"
        data = [self._digests[each.date] for each in (*forecast.window.days, day)], scenarios.digest
        digest = sha256(repr(data).encode()).hexdigest()
        return Replay(day.date, case, forecast, KnownDay(history, keys, day), digest)

    def _notes(self, end: date, blind: list[date], unforeseen: list[date]) -> Iterator[str]:
        history, first, last = self._used.history, self.days[0].date, self.days[-1].date
        earliest = first - timedelta(days=min(self.window, first.toordinal() - 1))
        yield from irregular(history, earliest, end, history.minutes_on(last))
        if blind:
            days = ", ".join(map(str, blind))
            yield f"not traded, since their windows have no {history.noun}: {days}"
        if unforeseen:
            yield f"not traded, since the forecast has a gap on them: {name_days(unforeseen)}"
        yield from self._used.on_gaps(day for day in history.by_date if earliest <= day < first)
        short = [
            f.window.date for f in self._forecasts if f.scenarios.forecaster != self.forecaster
        ]
        if short:
            yield self._used.why_not_used(f"on {name_days(short)}")


def _others(
    used: Forecasting, listed: Sequence[str] | None, settings: Document
) -> list[Forecasting]:
    """Those listed; or else the built-in ones that suit the history."""
    if listed is None:
        listed = [RECENT, "regression", *[GIVEN] * bool(used.history.forecast)]
    names = [name for name in dict.fromkeys(listed) if name != used.forecaster.name]
    found = (find_forecaster(n, used.history, settings, "backtest", "forecasters") for n in names)
    return [used._replace(forecaster=forecaster) for forecaster in found]
