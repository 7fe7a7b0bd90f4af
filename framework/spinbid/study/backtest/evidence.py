"""Find whether one strategy's lead is more than luck, and how good the forecasts were."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.case.products import ENERGY
from spinbid.forecast.replays import Prediction
from spinbid.results.backtest import Difference, ForecastScore, Score

CONFIDENCE = 0.95

_PAIRS = (
    ("planned", "apart"),
    ("planned", "marginal_cost"),
    ("planned", "fixed_schedule"),
    ("foresight", "planned"),
    ("planned", "energy_only"),
)


def differences(by_day: Mapping[str, Sequence[Score]]) -> Iterator[Difference]:
    for one, other in (pair for pair in _PAIRS if pair[1] in by_day):
        first, second = (np.array([day.profit for day in by_day[name]]) for name in (one, other))
        total, margin = float((first - second).sum()), margin_of_sum(first - second)
        ends = (None, None) if margin is None else (total - margin, total + margin)
        yield Difference(one, other, total, *ends)


def margin_of_sum(daily: Floats) -> float | None:
    """Return the half-width of Student's interval, widened where the days are autocorrelated.

    If neighbouring days have a correlation r above 0, the variance grows by (1 + r) / (1 - r).
    Days of 1, 3 and 2 have none, and a variance of 1, so the margin is t = 4.303 times √3:

    >>> round(margin_of_sum(np.array([1.0, 3, 2])), 2)
    7.45
    """
    from scipy.special import stdtrit  # Student's t, without the slow import of scipy.stats

    if (count := len(daily)) < 2:
        return None
    spread = daily - daily.mean()
    squares = spread @ spread
    correlation = max(spread[1:] @ spread[:-1], 0.0) / (squares or 1.0)
    variance = squares / (count - 1) * (1 + correlation) / (1 - correlation)
    return float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * np.sqrt(count * variance))


def forecast_score(
    name: str, used: bool, days: Sequence[Prediction], market: str = ENERGY
) -> ForecastScore:
    errors = np.concatenate([day.weights @ day.prices - day.actual for day in days])

    def within(share: float) -> float:
        def held(day: Prediction) -> Floats:
            levels = (1 - share) / 2, (1 + share) / 2
            low, high = np.quantile(
                day.prices, levels, axis=0, weights=day.weights, method="inverted_cdf"
            )
            return np.asarray((low <= day.actual) & (day.actual <= high), float)

        return float(np.concatenate([held(day) for day in days]).mean())

    return ForecastScore(
        forecaster=name,
        used=used,
        days=len(days),
        mean_absolute_error=float(np.abs(errors).mean()),
        root_mean_square_error=float(np.sqrt((errors**2).mean())),
        bias=float(errors.mean()),
        within_50=within(0.5),
        within_90=within(0.9),
        market=market,
    )
