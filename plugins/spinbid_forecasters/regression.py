"""Forecast how far each price will depart from last week's mean, and add past errors to that.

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
_WEEK, _SATURDAY = 7, 5
_PENALTIES = np.logspace(-3, 2, 11)  # for each row, on features of unit variance
_FOLDS = 5


def regression(past: Past) -> PriceScenarios:
    from sklearn import config_context  # slow to import, and most runs need none

    days = range(_WEEK, len(past.dates))  # those with a week before them
    calendar = [*zip(past.dates, past.days_off, strict=True), (past.date, past.is_day_off)]
    # From here on, arrays are days × periods, with tomorrow last if they have it.
    features = np.array([_features(past, *day) for day in calendar[_WEEK:]])
    usual = features[..., 0]
    departures, features = past.prices[_WEEK:] - usual[:-1], _standardised(features)
    with config_context(assume_finite=True, skip_parameter_validation=True):  # for speed
        shared = _shared_fit(features, departures)
        expected = usual + shared + _own_fits(features, departures - shared[:-1])
    return PriceScenarios(expected[-1] + past.prices[_WEEK:] - expected[:-1], days=days)


def _features(past: Past, day: date, is_off: bool) -> Floats:
    """Periods × features, with the week's mean first. For a missing day, an earlier stands in."""

    def latest(days_back: int) -> int:
        return max(bisect_right(past.dates, day - timedelta(days=days_back)) - 1, 0)

    usual = past.prices[latest(_WEEK) : latest(1) + 1].mean(axis=0)
    departures = [past.prices[latest(days_back)] - usual for days_back in (1, 2, _WEEK)]
    yesterday = past.prices[latest(1)]
    levels = [yesterday.mean(), yesterday.min(), yesterday[-1]]
    kinds = [is_off, past.days_off[latest(1)], day.weekday() == _SATURDAY]
    return np.column_stack([usual, *departures, np.tile([*levels, *kinds], (len(usual), 1))])


def _standardised(features: Floats) -> Floats:
    """Over the past days. One that does not vary there is 0."""
    mean, spread = features[:-1].mean(axis=(0, 1)), features[:-1].std(axis=(0, 1))
    varies = spread > 1e-12 * max(np.abs(features).max(), 1.0)  # by more than rounding
    return np.asarray((features - mean) / np.where(varies, spread, np.inf))


def _shared_fit(features: Floats, actual: Floats) -> Floats:
    """A period counts less the more it varies, so that wild ones do not drown the calm."""
    from sklearn.linear_model import ridge_regression

    variance = actual.var(axis=0)
    by_period = 1 / (variance + (0.01 * variance.mean() or 1.0))

    def fitted(days: NDArray[np.intp], penalties: Floats) -> Floats:
        """With a further axis for the penalties."""
        rows, targets = features[days].reshape(-1, features.shape[2]), actual[days].ravel()
        weights = np.tile(by_period / by_period.sum() / len(days), len(days))
        centre, mean = weights @ rows, weights @ targets
        repeated = np.tile(targets[:, None] - mean, len(penalties))
        slopes = ridge_regression(rows - centre, repeated, penalties, sample_weight=weights)
        return np.asarray((features - centre) @ np.atleast_2d(slopes).T + mean)

    days, errors = np.arange(len(actual)), np.zeros(len(_PENALTIES))
    for left_out in np.array_split(days, _FOLDS):  # whole stretches, since neighbours are alike
        tried = fitted(np.setdiff1d(days, left_out), _PENALTIES)[left_out]
        errors += by_period @ ((tried - actual[left_out, :, None]) ** 2).sum(axis=0)
    return fitted(days, _PENALTIES[[errors.argmin()]])[..., 0]


def _own_fits(features: Floats, left: Floats) -> Floats:
    """Of what the shared fit has `left`. Each past day gets its fit from the other days."""
    from sklearn.linear_model import RidgeCV, ridge_regression

    penalties, periods = _PENALTIES * len(left), range(left.shape[1])
    search = RidgeCV(penalties, store_cv_results=True)
    # With a further axis for the penalties: the squared error of each day when it is left out.
    squares = np.stack([search.fit(features[:-1, n], left[:, n]).cv_results_ for n in periods], 1)
    best = squares.sum(axis=(0, 1)).argmin()
    centred, mean = features - features[:-1].mean(axis=0), left.mean(axis=0)
    slopes = [
        ridge_regression(centred[:-1, n], left[:, n] - mean[n], penalties[best], check_input=False)
        for n in periods
    ]
    fitted = (centred * slopes).sum(axis=2) + mean
    # Leaving a day out makes its error larger, and keeps the sign.
    fitted[:-1] = left - np.sign(left - fitted[:-1]) * np.sqrt(squares[..., best])
    return np.asarray(fitted)
