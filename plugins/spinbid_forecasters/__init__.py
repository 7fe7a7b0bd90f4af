"""Offer the built-in forecasters. Each scenario is one past day, so its periods err together."""

from spinbid import Forecaster, Past, PriceScenarios, hookimpl
from spinbid_forecasters.regression import LEAST_DAYS, regression


def recent(past: Past) -> PriceScenarios:
    """Forecast that tomorrow is like one of the past days."""
    return PriceScenarios(past.prices, days=range(len(past.dates)))


def given(past: Past) -> PriceScenarios:
    """Add the error of each past day to the user's forecast for tomorrow."""
    assert past.forecast is not None
    assert past.forecasts is not None
    errors = past.prices - past.forecasts
    return PriceScenarios(past.forecast + errors, days=range(len(past.dates)))


@hookimpl
def spinbid_forecasters() -> list[Forecaster]:
    return [
        Forecaster("recent", recent),
        Forecaster("regression", regression, least_days=LEAST_DAYS),
        Forecaster("given", given, needs_forecast=True),
    ]
