"""Add a day's periods up draw by draw, and estimate its risks with their standard errors."""

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Flags, Floats
from spinbid.config.run import Config
from spinbid.market.settlement import Settlement
from spinbid.problems.models.scenarios import ScenarioModel
from spinbid.problems.objective import cvar
from spinbid.results.plan import Estimate, Quantile, Risk

LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)
_SHOWN_TAIL = 0.05  # the share of days below the lowest quantile that a plan prints


class DayRisk:
    def __init__(self, config: Config) -> None:
        self._config, count = config, len(config.forecast.weights)
        self._profits: Floats = np.zeros(count)
        self._holds: Flags = np.ones(count, bool)
        self._in_sample = np.zeros(2)

    def add(self, model: ScenarioModel, bid: Floats, fresh: Settlement) -> None:
        if fresh.dispatched.any():
            self._in_sample += model.objective.mean_and_cvar(
                model.profits_by_scenario(bid), model.weights
            )
            self._profits += fresh.profit
            self._holds &= fresh.dispatched

    def risk(self, switching_cost: float) -> Risk:
        profits, in_sample = self._profits - switching_cost, self._in_sample - switching_cost
        return estimate_risk(self._config, profits, self._holds, in_sample)


def estimate_risk(config: Config, profits: Floats, holds: Flags, in_sample: Floats) -> Risk:
    """From the day in each scenario for figures. `in_sample` is the search's mean and CVaR."""
    limits, weights = config.risk, config.forecast.weights
    in_sample_mean, in_sample_cvar = in_sample.tolist()
    tail_draws = min(1 - limits.cvar_level, _SHOWN_TAIL) / (weights**2).sum()  # in effect
    is_known = config.forecast.has_known_prices
    return Risk(
        draws=len(profits),
        from_history=config.forecast.is_in_sample_only,
        expected_profit=_mean(profits, weights),
        quantiles=_quantiles(profits, weights),
        cvar_level=limits.cvar_level,
        cvar_weight=limits.cvar_weight,
        cvar=_tail_mean(profits, weights, limits.cvar_level),
        hold_probability=_mean(holds, weights),
        in_sample_mean=in_sample_mean,
        in_sample_cvar=in_sample_cvar,
        too_few_draws=bool(round(tail_draws, 6) < 2 and not is_known),
    )


def _mean(values: Floats | Flags, weights: Floats) -> Estimate:
    mean, draws = np.average(values, weights=weights), 1 / (weights**2).sum()  # in effect
    variance = np.average((values - mean) ** 2, weights=weights)
    return Estimate(float(mean), float(np.sqrt(variance / max(draws - 1, 1))))


def _quantile(values: Floats, weights: Floats, levels: ArrayLike) -> Floats:
    return np.asarray(
        np.quantile(values, np.clip(levels, 0, 1), weights=weights, method="inverted_cdf")
    )


def _quantiles(values: Floats, weights: Floats) -> tuple[Quantile, ...]:
    """The share of draws below a quantile is binomial, which bounds the quantile in turn."""

    def at(level: float) -> Quantile:
        error = np.sqrt(level * (1 - level) * (weights**2).sum())
        low, middle, high = _quantile(values, weights, [level - error, level, level + error])
        return Quantile(level, float(middle), float(high - low) / 2)

    return tuple(map(at, LEVELS))


def _tail_mean(values: Floats, weights: Floats, level: float) -> Estimate:
    """CVaR. It is a quantile less the mean shortfall below it, whose error is that of any mean."""
    shortfall = np.maximum(_quantile(values, weights, 1 - level) - values, 0) / (1 - level)
    return Estimate(float(cvar(values, weights, level)), _mean(shortfall, weights).standard_error)
