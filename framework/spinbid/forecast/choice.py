"""The one place that asks where a case's scenarios come from."""

from spinbid.case import Case
from spinbid.forecast.forecast import Forecast, Sampling
from spinbid.forecast.from_history import HistoryForecast
from spinbid.forecast.from_prices import PriceForecast
from spinbid.forecast.from_rivals import RivalForecast
from spinbid.forecast.window import window_to_plan
from spinbid.importers.cases import read_case
from spinbid.io.document import Document


def read_forecast(document: Document, sampling: Sampling) -> tuple[Case, Forecast]:
    case, history = read_case(document)
    if case.price is not None:
        return case, PriceForecast(case)
    if history is None or (keys := case.history) is None:
        return case, RivalForecast(case, sampling)
    window = window_to_plan(history, keys, round(case.period_minutes))
    if not window.days:
        span = f"they run from {history.days[0].date} to {history.days[-1].date}"
        cause = f"has no curves in the {keys.window} days before it; {span}"
        raise document.error(("history", "date"), cause)
    return case, HistoryForecast(history, keys, window)
