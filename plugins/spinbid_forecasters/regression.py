"""Forecast how far each price will depart from last week's mean, and add past errors to that.

A few weeks are too little to fit each period on its own. So one pooled ridge regression is fitted
to all periods, and then one for each period to the residuals, which shrinks each towards the pooled
fit. Each is fitted with many penalties, and those fits are averaged with weights from their
cross-validation errors. Picking the best one would overfit the window.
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
# Spikes are winsorised before the fit: to a quantile of the departures, and standard deviations.
_CLIP_QUANTILE, _CLIP_DEVIATIONS = 0.95, 3


def regression(past: Past) -> PriceScenarios:
    from sklearn import config_context  # slow to import, and most runs need none

    days = range(_WEEK, len(past.dates))  # those with a week before them
    calendar = [*zip(past.dates, past.days_off, strict=True), (past.date, past.is_day_off)]
    # From here on, arrays are days × periods, with tomorrow last if they have it.
    features = np.array([_make_features(past, *day) for day in calendar[_WEEK:]])
    week_mean = features[..., 0]
    departures = past.prices[_WEEK:] - week_mean[:-1]
    limit = np.quantile(np.abs(departures), _CLIP_QUANTILE, axis=0)
    departures = departures.clip(-limit, limit)
    features = _standardise(features).clip(-_CLIP_DEVIATIONS, _CLIP_DEVIATIONS)
    with config_context(assume_finite=True, skip_parameter_validation=True):  # for speed
        pooled = _fit_pooled(features, departures)
        expected = week_mean + pooled + _fit_each_period(features, departures - pooled[:-1])
    return PriceScenarios(expected[-1] + past.prices[_WEEK:] - expected[:-1], days=days)


def _make_features(past: Past, day: date, is_off: bool) -> Floats:
    """Return periods × features, the week's mean first. An earlier day replaces a missing one."""

    def latest(days_back: int) -> int:
        return max(bisect_right(past.dates, day - timedelta(days=days_back)) - 1, 0)

    week_mean = past.prices[latest(_WEEK) : latest(1) + 1].mean(axis=0)
    departures = [past.prices[latest(days_back)] - week_mean for days_back in (1, 2, _WEEK)]
    yesterday = past.prices[latest(1)]
    levels = [yesterday.mean(), yesterday.min(), yesterday[-1]]
    kinds = [is_off, past.days_off[latest(1)], day.weekday() == _SATURDAY]
    whole_day = np.tile([*levels, *kinds], (len(week_mean), 1))
    return np.column_stack([week_mean, *departures, whole_day])


def _standardise(features: Floats) -> Floats:
    """Standardise each feature over the past days. One that does not vary there becomes 0."""
    mean, spread = features[:-1].mean(axis=(0, 1)), features[:-1].std(axis=(0, 1))
    varies = spread > 1e-12 * max(np.abs(features).max(), 1.0)  # by more than rounding
    return np.asarray((features - mean) / np.where(varies, spread, np.inf))


def _fit_pooled(features: Floats, actual: Floats) -> Floats:
    """Fit all periods together, with weights by inverse variance so that calm ones count too."""
    variance = actual.var(axis=0)
    by_period = 1 / (variance + (0.01 * variance.mean() or 1.0))

    def fit_to(days: NDArray[np.intp]) -> Floats:
        """Fit to those days, and return predictions as days × periods × penalties."""
        rows, targets = features[days].reshape(-1, features.shape[2]), actual[days].ravel()
        weights = np.tile(by_period / by_period.sum() / len(days), len(days))
        centre, mean, roots = weights @ rows, weights @ targets, np.sqrt(weights)
        slopes = _fit_ridge(roots[:, None] * (rows - centre), roots * (targets - mean), _PENALTIES)
        return np.asarray((features - centre) @ slopes + mean)

    days, errors = np.arange(len(actual)), np.zeros(len(_PENALTIES))
    for left_out in np.array_split(days, _FOLDS):  # whole stretches, since neighbours are alike
        predicted = fit_to(np.setdiff1d(days, left_out))[left_out]
        errors += np.sqrt(by_period) @ np.abs(predicted - actual[left_out, :, None]).sum(axis=0)
    return fit_to(days) @ _weigh_fits(errors, len(days))


def _fit_each_period(features: Floats, residuals: Floats) -> Floats:
    """Fit each period to the pooled fit's residuals. Each past day is fitted from the others."""
    from scipy.ndimage import gaussian_filter1d

    days, periods = residuals.shape
    by_period = [_fit_one_period(features[:, n], residuals[:, n]) for n in range(periods)]
    raw = np.stack(by_period, axis=1)
    smooth = [gaussian_filter1d(raw, h * periods / 24, 1, mode="nearest") for h in _SMOOTHINGS]
    fits = np.concatenate([raw, *smooth], axis=2)
    return fits @ _weigh_fits(np.abs(fits[:-1] - residuals[..., None]).sum(axis=(0, 1)), days)


def _fit_one_period(features: Floats, actual: Floats) -> Floats:
    """Return one period's predictions as days × penalties, leave-one-out for the past days."""
    from sklearn.linear_model import RidgeCV

    penalties = _PENALTIES * len(actual)
    centred = features - features[:-1].mean(axis=0)
    fitted = centred @ _fit_ridge(centred[:-1], actual - actual.mean(), penalties) + actual.mean()
    # Leaving a day out makes its error larger, and keeps the sign.
    squares = RidgeCV(penalties, store_cv_results=True).fit(centred[:-1], actual).cv_results_
    fitted[:-1] = actual[:, None] - np.sign(actual[:, None] - fitted[:-1]) * np.sqrt(squares)
    return np.asarray(fitted)


def _fit_ridge(rows: Floats, targets: Floats, penalties: Floats) -> Floats:
    """Return ridge coefficients as features × penalties, for rows and targets whose means are 0."""
    from sklearn.linear_model import ridge_regression

    repeated = np.tile(targets[:, None], len(penalties))
    return np.asarray(ridge_regression(rows, repeated, penalties, check_input=False).T)


def _weigh_fits(errors: Floats, days: int) -> Floats:
    """Weight each fit by the likelihood of its absolute errors, with a day as one sample.

    Over 50 days, a fit that errs 2% more than the best gets 1.02 ** -50, or 37% of its weight.
    """
    least = errors.min()
    likelihoods = (least / errors) ** days if least else errors == 0
    return np.asarray(likelihoods / likelihoods.sum())
