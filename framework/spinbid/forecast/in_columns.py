"""Ask a forecast for its periods in the quickest way that it has."""

from abc import abstractmethod

from spinbid.case import Case
from spinbid.forecast.forecast import Forecast
from spinbid.market.columns import Periods
from spinbid.market.period import Period


class ColumnForecast(Forecast):
    """This kind of forecast can give the columns of its periods without making each period."""

    @abstractmethod
    def in_columns(self, case: Case) -> Periods: ...

    def periods(self, case: Case) -> list[Period]:
        return list(self.in_columns(case))


def make_periods(forecast: Forecast, case: Case) -> Periods:
    if isinstance(forecast, ColumnForecast):
        return forecast.in_columns(case)
    return Periods.of(forecast.periods(case))
