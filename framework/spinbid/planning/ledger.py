"""Add a day's periods up draw by draw, and estimate its risks with their standard errors."""

import numpy as np

from spinbid.market.offers import Flags, Floats
from spinbid.market.sampled import ScenarioModel, cvar
from spinbid.market.scenarios import Outcomes
from spinbid.planning.config import Config
from spinbid.planning.plan import Estimate, Quantile, Risk

LEVELS = (0.01, 0.05, 0.5, 0.95, 0.99)


class Ledger:
    def __init__(self, config: Config) -> None:
        self._limits = config.risk
        self._profits: Floats = np.zeros(config.sampling.fresh_draws)
        self._holds: Flags = np.ones(config.sampling.fresh_draws, bool)
        self._in_sample = np.zeros(2)

    def add(self, model: ScenarioModel, bid: Floats, fresh: Outcomes) -> None:
        if fresh.dispatched.any():
            means, tails = model.mean_and_cvar(bid[None])
            self._in_sample += means.profit[0], tails[0]
            self._profits += fresh.profit
            self._holds &= fresh.dispatched

    def risk(self, startup_cost: float) -> Risk:
        profits = self._profits - startup_cost
        in_sample_mean, in_sample_cvar = (self._in_sample - startup_cost).tolist()
        return Risk(
            draws=len(profits),
            expected_profit=mean(profits),
            quantiles=quantiles(profits),
            cvar_level=self._limits.cvar_level,
            cvar_weight=self._limits.cvar_weight,
            cvar=tail_mean(profits, self._limits.cvar_level),
            hold_probability=mean(self._holds),
            in_sample_mean=in_sample_mean,
            in_sample_cvar=in_sample_cvar,
        )


def mean(values: Floats | Flags) -> Estimate:
    return Estimate(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))))


def quantiles(values: Floats) -> tuple[Quantile, ...]:
    """The share of draws below a quantile is binomial, which bounds the quantile in turn."""

    def at(level: float) -> Quantile:
        error = np.sqrt(level * (1 - level) / len(values))
        low, middle, high = np.quantile(
            values, np.clip([level - error, level, level + error], 0, 1)
        )
        return Quantile(level, float(middle), float(high - low) / 2)

    return tuple(map(at, LEVELS))


def tail_mean(values: Floats, level: float) -> Estimate:
    """CVaR. It is a quantile less the mean shortfall below it, whose error is that of any mean."""
    shortfall = np.maximum(np.quantile(values, 1 - level) - values, 0) / (1 - level)
    weights = np.full(len(values), 1 / len(values))
    return Estimate(float(cvar(values, weights, level)), mean(shortfall).standard_error)
