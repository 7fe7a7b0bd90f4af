"""Gather what a plan's charts show besides the plan: bands of prices, and the limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.offers import ANY_PRICE
from spinbid.planning.unit_day import UnitDay
from spinbid.results.plan import PeriodSurvey, PriceBand, Survey


def make_survey(
    units: Sequence[UnitDay], periods: Sequence[PeriodSurvey], omit_if_uniform: bool = False
) -> Survey:
    """Add the company's limits to each period's bands. Several units have no one minimum.

    With `omit_if_uniform`, limits that are the same all day are stated only for the day.
    """
    config, limits = units[0].config, [day.periods.columns.parameters for day in units]
    capacity = np.sum([own.capacity for own in limits], axis=0)
    minimum = limits[0].min_output if len(units) == 1 else np.zeros(len(periods))
    ends = list(zip(minimum.tolist(), capacity.tolist(), strict=True))
    if len(set(ends)) > 1 or not omit_if_uniform:
        periods = [
            replace(period, min_output=least, capacity=most)
            for period, (least, most) in zip(periods, ends, strict=True)
        ]
    least, most = minimum.item(capacity.argmax()), sum(own.capacity.max().item() for own in limits)
    rivals = tuple(rival.name for rival in config.case.rivals)
    return Survey(config.forecast.period_minutes, least, most, rivals, tuple(periods))


def find_price_band(prices: Floats, weights: Floats) -> PriceBand | None:
    """Return the band over the scenarios that have a price, or None if none has."""
    known = prices < ANY_PRICE / 2
    if not known.any():
        return None
    levels = np.quantile(
        prices[known], (0.05, 0.5, 0.95), weights=weights[known], method="inverted_cdf"
    )
    return PriceBand(*(float(f"{level:.6g}") for level in levels))
