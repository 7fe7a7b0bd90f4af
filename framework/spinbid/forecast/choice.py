"""The one place that asks where a case's scenarios come from."""

from spinbid.case import Case
from spinbid.case.history_keys import HistoryKeys
from spinbid.errors import InputError, warn
from spinbid.forecast.days_off import public_holidays
from spinbid.forecast.forecast import Forecast, Sampling
from spinbid.forecast.forecasting import GIVEN, RECENT, Forecasting, find_forecaster
from spinbid.forecast.from_history import HistoryForecast
from spinbid.forecast.from_prices import KnownPriceForecast
from spinbid.forecast.from_rivals import RivalForecast
from spinbid.forecast.window import window_to_plan
from spinbid.importers.cases import HistoryCase, StatedCase, read_case
from spinbid.importers.histories.history import History
from spinbid.importers.histories.needs import NeededDays
from spinbid.importers.histories.read_cache import ReadCache
from spinbid.io.document import Document


def read_forecast(document: Document, sampling: Sampling) -> tuple[Case, Forecast]:
    """For one plan, with no more of a history than its window takes."""
    read = read_case(document, lambda keys: NeededDays.to_plan(keys.date, keys.window))
    return _chosen(read, document, sampling)


class StudyReader:
    """For the many configs of one study, which parses no file of a history twice.

    It reads all days, since a stored run is filed under a digest of them all.
    """

    def __init__(self) -> None:
        self._read_cache = ReadCache()

    def __call__(self, document: Document, sampling: Sampling) -> tuple[Case, Forecast]:
        return _chosen(read_case(document, read_cache=self._read_cache), document, sampling)


def _chosen(
    read: StatedCase | HistoryCase, document: Document, sampling: Sampling
) -> tuple[Case, Forecast]:
    if isinstance(read, StatedCase):
        case, starts = read
        if case.price is not None:
            return case, KnownPriceForecast(case, starts)
        return case, RivalForecast(case, sampling, starts)
    forecast = _from_history(read, document)
    (case,) = read.cases.on([forecast.starts])
    for name, day, remedy in read.cases.fixed_days():
        if day != forecast.window.date:
            warn(f"{name} is that of {day}, but {forecast.window.date} is planned; {remedy}")
    return case, forecast


def _from_history(read: HistoryCase, document: Document) -> HistoryForecast:
    _, history, keys, minutes = read
    forecasting = chosen_forecasting(document, history, keys)
    window = window_to_plan(history, keys, minutes)
    if not window.days:
        span = f"they run from {history.days[0].date} to {history.days[-1].date}"
        cause = f"has no {history.noun} in the {keys.window} days before it; {span}"
        raise document.error(("history", "date"), cause)
    if gap := forecasting.gap_on(window.date):
        cause = f"has no forecast for {gap}, which is to be planned; add it, or set history.date"
        if keys.forecast:
            raise InputError(f"{keys.forecast.file or keys.path}: {cause}")
        raise document.error(("history",), cause)
    scenarios = forecasting.make_scenarios(window)
    notes = [*window.notes, *forecasting.on_gaps(day.date for day in window.days)]
    if scenarios.forecaster != forecasting.forecaster.name:
        notes.append(forecasting.why_not_used(f"on {window.date}"))
    return HistoryForecast(history, keys, window._replace(notes=tuple(notes)), scenarios)


def chosen_forecasting(document: Document, history: History, keys: HistoryKeys) -> Forecasting:
    if keys.country is not None:
        try:
            public_holidays(keys.country)
        except ValueError as error:
            raise document.error(("history", "country"), str(error)) from None
    name = keys.forecaster or (GIVEN if history.forecast else RECENT)
    forecaster = find_forecaster(name, history, document, "history", "forecaster")
    return Forecasting(forecaster, history, keys)
