"""Ask a forecast for its periods in the quickest way that it has."""

from spinbid.case import Case
from spinbid.forecast.forecast import Forecast
from spinbid.market.columns import Periods


def make_periods(forecast: Forecast, case: Case) -> Periods:
    return forecast.in_columns(case)
