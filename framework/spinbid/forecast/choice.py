"""This module is the one place that decides where a case's scenarios come from."""

from spinbid.case import Case
from spinbid.case.history_keys import HistoryKeys
from spinbid.errors import InputError, warn
from spinbid.forecast.days_off import public_holidays
from spinbid.forecast.forecast import Forecast, Sampling
from spinbid.forecast.forecasting import GIVEN, RECENT, ScenarioGenerator, find_forecaster
from spinbid.forecast.from_history import HistoryForecast
from spinbid.forecast.from_prices import KnownPriceForecast
from spinbid.forecast.from_rivals import RivalForecast
from spinbid.forecast.window import make_window_to_plan
from spinbid.importers.cases import HistoryCase, StatedCase, read_case
from spinbid.importers.histories.history import History
from spinbid.importers.histories.needs import NeededDays
from spinbid.importers.histories.read_cache import ReadCache
from spinbid.io.document import Document


def read_forecast(document: Document, sampling: Sampling) -> tuple[Case, Forecast]:
    """Read the case and the forecast of one plan, with no more history than its window needs."""
    read = read_case(document, lambda keys: NeededDays.to_plan(keys.date, keys.window))
    return _choose_forecast(read, document, sampling)


class StudyReader:
    """This reads the many configs of one study, and parses no file of a history twice.

    It reads all days, since a stored run is filed under a digest of them all.
    """

    def __init__(self) -> None:
        self._read_cache = ReadCache()

    def __call__(self, document: Document, sampling: Sampling) -> tuple[Case, Forecast]:
        read = read_case(document, read_cache=self._read_cache)
        return _choose_forecast(read, document, sampling)


def _choose_forecast(
    read: StatedCase | HistoryCase, document: Document, sampling: Sampling
) -> tuple[Case, Forecast]:
    if isinstance(read, StatedCase):
        case, starts = read
        if case.price is not None:
            return case, KnownPriceForecast(case, starts)
        return case, RivalForecast(case, sampling, starts)
    forecast = _make_history_forecast(read, document)
    (case,) = read.cases.on([forecast.starts])
    for name, day, remedy in read.cases.fixed_days():
        if day != forecast.window.date:
            warn(f"{name} is that of {day}, but {forecast.window.date} is planned; {remedy}")
    return case, forecast


def _make_history_forecast(read: HistoryCase, document: Document) -> HistoryForecast:
    _, history, keys, minutes = read
    generator = choose_generator(document, history, keys)
    window = make_window_to_plan(history, keys, minutes)
    if not window.days:
        span = f"they run from {history.days[0].date} to {history.days[-1].date}"
        cause = f"has no {history.noun} in the {keys.window} days before it; {span}"
        raise document.error(("history", "date"), cause)
    if gap := generator.find_gap(window.date):
        cause = f"has no forecast for {gap}, which is to be planned; add it, or set history.date"
        if keys.forecast:
            raise InputError(f"{keys.forecast.file or keys.path}: {cause}")
        raise document.error(("history",), cause)
    scenarios = generator.make_scenarios(window)
    notes = [*window.notes, *generator.warn_of_gaps(day.date for day in window.days)]
    if scenarios.forecaster != generator.forecaster.name:
        notes.append(generator.explain_fallback(f"on {window.date}"))
    return HistoryForecast(history, keys, window._replace(notes=tuple(notes)), scenarios)


def choose_generator(document: Document, history: History, keys: HistoryKeys) -> ScenarioGenerator:
    """Check the country, and bind the forecaster that the keys name to the history."""
    if keys.country is not None:
        try:
            public_holidays(keys.country)
        except ValueError as error:
            raise document.error(("history", "country"), str(error)) from None
    name = keys.forecaster or (GIVEN if history.forecast else RECENT)
    forecaster = find_forecaster(name, history, document, "history", "forecaster")
    return ScenarioGenerator(forecaster, history, keys)
