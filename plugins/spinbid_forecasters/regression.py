"""Forecast each period's price from earlier prices and the calendar, and add past errors to it.

A few weeks are too little to fit each period on its own. So one ridge regression is fitted to all
periods together, and then one for each period to what that leaves, which shrinks each towards the
shared fit. Both penalties are chosen by leaving out days of the window.
"""

from bisect import bisect_right
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from spinbid import Past, PriceScenarios

Floats = NDArray[np.float64]

LEAST_DAYS = 28  # on fewer, it mostly does worse than no fit
_WEEK = 7
_PENALTIES = np.logspace(-3, 2, 6)  # for each row, on features of unit variance
_FOLDS = 5


def regression(past: Past) -> PriceScenarios:
    from sklearn import config_context  # slow to import, and most runs need none

    days = range(_WEEK, len(past.dates))  # those with a week before them
    features = np.array(
        [_features(past, past.dates[day], past.days_off[day]) for day in days]
        + [_features(past, past.date, past.is_day_off)]
    )
    features = (features - features[:-1].mean(axis=(0, 1))) / _spread(features[:-1])
    actual = past.prices[_WEEK:]
    with config_context(assume_finite=True, skip_parameter_validation=True):  # for speed
        shared = _shared_fit(features, actual)
        expected = shared + _own_fits(features, actual - shared[:-1])
    return PriceScenarios(expected[-1] + actual - expected[:-1], days=days)


def _features(past: Past, day: date, is_off: bool) -> Floats:
    """Periods × features, from the days before `day`. For a missing one, an earlier stands in."""

    def latest(days_back: int) -> int:
        return max(bisect_right(past.dates, day - timedelta(days=days_back)) - 1, 0)

    yesterday, week = past.prices[latest(1)], past.prices[latest(_WEEK) : latest(1) + 1]
    by_period = [yesterday, past.prices[latest(2)], past.prices[latest(_WEEK)], week.mean(axis=0)]
    levels = [yesterday.mean(), yesterday.min(), yesterday[-1]]
    kinds = [is_off, past.days_off[latest(1)], day.weekday() == 5]
    return np.column_stack([*by_period, np.tile([*levels, *kinds], (len(yesterday), 1))])


def _spread(features: Floats) -> Floats:
    spread = features.std(axis=(0, 1))
    return np.where(spread > 1e-9 * np.abs(features).max(axis=(0, 1)), spread, np.inf)


def _shared_fit(features: Floats, actual: Floats) -> Floats:
    """Days × periods, with tomorrow last. The penalty is tried on whole stretches of days."""
    from sklearn.linear_model import ridge_regression

    def fitted(days: NDArray[np.intp], penalties: Floats) -> Floats:
        """Days × periods × penalties."""
        rows, prices = features[days].reshape(-1, features.shape[2]), actual[days].reshape(-1, 1)
        centre, targets = rows.mean(axis=0), np.tile(prices - prices.mean(), len(penalties))
        slopes = ridge_regression(rows - centre, targets, penalties * len(rows), check_input=False)
        return np.asarray((features - centre) @ np.atleast_2d(slopes).T + prices.mean())

    days, errors = np.arange(len(actual)), np.zeros(len(_PENALTIES))
    for left_out in np.array_split(days, _FOLDS):
        tried = fitted(np.setdiff1d(days, left_out), _PENALTIES)[left_out]
        errors += ((tried - actual[left_out, :, None]) ** 2).sum(axis=(0, 1))
    return fitted(days, _PENALTIES[[errors.argmin()]])[..., 0]


def _own_fits(features: Floats, left: Floats) -> Floats:
    """The same for what the shared fit has `left`. No past day's figure has seen that day."""
    from sklearn.linear_model import RidgeCV, ridge_regression

    penalties, periods = _PENALTIES * len(left), range(left.shape[1])
    search = RidgeCV(penalties, store_cv_results=True)
    # Days × periods × penalties: the squared error of each day's forecast from the other days.
    squares = np.stack([search.fit(features[:-1, n], left[:, n]).cv_results_ for n in periods], 1)
    best = squares.sum(axis=(0, 1)).argmin()
    centred, mean = features - features[:-1].mean(axis=0), left.mean(axis=0)
    slopes = [
        ridge_regression(centred[:-1, n], (left - mean)[:, n], penalties[best], check_input=False)
        for n in periods
    ]
    fitted = (centred * slopes).sum(axis=2) + mean
    # Leaving a day out makes its error larger, and keeps the sign.
    fitted[:-1] = left - np.sign(left - fitted[:-1]) * np.sqrt(squares[..., best])
    return np.asarray(fitted)
