"""Forecast how far each price will depart from last week's mean, and add past errors to that.

A few weeks are too little to fit each period on its own. So one ridge regression is fitted to all
periods together, and then one for each period to what that leaves, which shrinks each towards the
shared fit. Each is tried with many penalties, and the tries are blended by how well they foresee
days of the window that they have not seen. Picking the one best would follow the window's luck.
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
_SMOOTHINGS = (1, 2)  # hours, over which the periods' own fits are also tried as averages
_FOLDS = 5
# Spikes are cut back before the fit: to a quantile of the departures, and standard deviations.
_ORDINARY_SHARE, _ORDINARY_FEATURE = 0.95, 3


def regression(past: Past) -> PriceScenarios:
    from sklearn import config_context  # slow to import, and most runs need none

    days = range(_WEEK, len(past.dates))  # those with a week before them
    calendar = [*zip(past.dates, past.days_off, strict=True), (past.date, past.is_day_off)]
    # From here on, arrays are days × periods, with tomorrow last if they have it.
    features = np.array([_features(past, *day) for day in calendar[_WEEK:]])
    usual = features[..., 0]
    departures = past.prices[_WEEK:] - usual[:-1]
    ordinary = np.quantile(np.abs(departures), _ORDINARY_SHARE, axis=0)
    departures = departures.clip(-ordinary, ordinary)
    features = _standardised(features).clip(-_ORDINARY_FEATURE, _ORDINARY_FEATURE)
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
    variance = actual.var(axis=0)
    by_period = 1 / (variance + (0.01 * variance.mean() or 1.0))

    def fitted(days: NDArray[np.intp]) -> Floats:
        """With a further axis for the penalties."""
        rows, targets = features[days].reshape(-1, features.shape[2]), actual[days].ravel()
        weights = np.tile(by_period / by_period.sum() / len(days), len(days))
        centre, mean, roots = weights @ rows, weights @ targets, np.sqrt(weights)
        slopes = _slopes(roots[:, None] * (rows - centre), roots * (targets - mean), _PENALTIES)
        return np.asarray((features - centre) @ slopes + mean)

    days, errors = np.arange(len(actual)), np.zeros(len(_PENALTIES))
    for left_out in np.array_split(days, _FOLDS):  # whole stretches, since neighbours are alike
        tried = fitted(np.setdiff1d(days, left_out))[left_out]
        errors += np.sqrt(by_period) @ np.abs(tried - actual[left_out, :, None]).sum(axis=0)
    return fitted(days) @ _blend(errors, len(days))


def _own_fits(features: Floats, left: Floats) -> Floats:
    """Of what the shared fit has `left`. Each past day gets its fit from the other days."""
    from scipy.ndimage import gaussian_filter1d

    days, periods = left.shape
    sharp = np.stack([_period_fits(features[:, n], left[:, n]) for n in range(periods)], axis=1)
    smooth = [gaussian_filter1d(sharp, h * periods / 24, 1, mode="nearest") for h in _SMOOTHINGS]
    tries = np.concatenate([sharp, *smooth], axis=2)
    return tries @ _blend(np.abs(tries[:-1] - left[..., None]).sum(axis=(0, 1)), days)


def _period_fits(features: Floats, actual: Floats) -> Floats:
    """Days × penalties."""
    from sklearn.linear_model import RidgeCV

    penalties = _PENALTIES * len(actual)
    centred = features - features[:-1].mean(axis=0)
    fitted = centred @ _slopes(centred[:-1], actual - actual.mean(), penalties) + actual.mean()
    # Leaving a day out makes its error larger, and keeps the sign.
    squares = RidgeCV(penalties, store_cv_results=True).fit(centred[:-1], actual).cv_results_
    fitted[:-1] = actual[:, None] - np.sign(actual[:, None] - fitted[:-1]) * np.sqrt(squares)
    return np.asarray(fitted)


def _slopes(rows: Floats, targets: Floats, penalties: Floats) -> Floats:
    """Features × penalties, for rows and targets whose means are 0."""
    from sklearn.linear_model import ridge_regression

    repeated = np.tile(targets[:, None], len(penalties))
    return np.asarray(ridge_regression(rows, repeated, penalties, check_input=False).T)


def _blend(errors: Floats, days: int) -> Floats:
    """A weight for each try: the likelihood of its absolute errors, with a day as one sample.

    Over 50 days, a try that errs 2% more than the best gets 1.02 ** -50, or 37% of its weight.
    """
    least = errors.min()
    likelihoods = (least / errors) ** days if least else errors == 0
    return np.asarray(likelihoods / likelihoods.sum())
