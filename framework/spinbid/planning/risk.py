"""Estimate the risks of a day's profit, with their standard errors."""

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Flags, Floats
from spinbid.config.run import Config
from spinbid.planning.outcome import DayOutcome
from spinbid.problems.objective import cvar
from spinbid.results.plan import Estimate, Quantile, Risk

LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)
_SHOWN_TAIL = 0.05  # the share of days below the lowest quantile that a plan prints


def estimate_risk(config: Config, outcome: DayOutcome, in_sample: Floats) -> Risk:
    """Describe the out-of-sample profits. `in_sample` has the mean and the CVaR of the search."""
    limits, weights, profits = config.risk, config.forecast.weights, outcome.profits
    in_sample_mean, in_sample_cvar = in_sample.tolist()
    tail_draws = min(1 - limits.cvar_level, _SHOWN_TAIL) * _count_effective_draws(weights)
    return Risk(
        draws=len(profits),
        from_history=config.forecast.is_in_sample_only,
        expected_profit=_estimate_mean(profits, weights),
        quantiles=_estimate_quantiles(profits, weights),
        cvar_level=limits.cvar_level,
        cvar_weight=limits.cvar_weight,
        cvar=_estimate_cvar(profits, weights, limits.cvar_level),
        hold_probability=_estimate_mean(outcome.holds, weights),
        in_sample_mean=in_sample_mean,
        in_sample_cvar=in_sample_cvar,
        too_few_draws=bool(round(tail_draws, 6) < 2 and not config.forecast.has_known_prices),
    )


def _count_effective_draws(weights: Floats) -> float:
    """Return the effective sample size, after Kish."""
    return float(1 / (weights**2).sum())


def _estimate_mean(values: Floats | Flags, weights: Floats) -> Estimate:
    mean, draws = np.average(values, weights=weights), _count_effective_draws(weights)
    variance = np.average((values - mean) ** 2, weights=weights)
    return Estimate(float(mean), float(np.sqrt(variance / max(draws - 1, 1))))


def _find_quantile(values: Floats, weights: Floats, levels: ArrayLike) -> Floats:
    return np.asarray(
        np.quantile(values, np.clip(levels, 0, 1), weights=weights, method="inverted_cdf")
    )


def _estimate_quantiles(values: Floats, weights: Floats) -> tuple[Quantile, ...]:
    """Take each error from the share of draws below the quantile, which is binomial."""

    def estimate(level: float) -> Quantile:
        error = np.sqrt(level * (1 - level) / _count_effective_draws(weights))
        low, middle, high = _find_quantile(values, weights, [level - error, level, level + error])
        return Quantile(level, float(middle), float(high - low) / 2)

    return tuple(map(estimate, LEVELS))


def _estimate_cvar(values: Floats, weights: Floats, level: float) -> Estimate:
    """Take the CVaR's error from its mean shortfall below a quantile, as that of any mean."""
    shortfall = np.maximum(_find_quantile(values, weights, 1 - level) - values, 0) / (1 - level)
    return Estimate(
        float(cvar(values, weights, level)), _estimate_mean(shortfall, weights).standard_error
    )
