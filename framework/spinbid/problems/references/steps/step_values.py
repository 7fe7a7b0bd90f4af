"""Tabulate what each candidate step earns.

A few scenarios leave many curves equally good. Of those, the one nearest to the marginal cost is to
win, since it also sells rightly at prices that no scenario has. So each step gives up a tiny share
of the area between it and that cost.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.offers import StepCurve
from spinbid.problems.references.steps.candidates import Grid
from spinbid.problems.references.steps.rising_curve import StepValues
from spinbid.problems.references.steps.trials import CurveTrials

_AREA_SHARE = 1e-7
_ROUNDING = 1e-13  # of a value; a further step must gain more than that


def value_steps(trials: CurveTrials, grid: Grid) -> StepValues:
    first = _value_first_steps(trials, grid)
    if grid.is_complete or trials.period.can_push_out_rivals(trials.market):
        gains = _find_exact_gains(trials, grid)
    else:
        gains = _estimate_gains(
            grid, _value_after_minimum(trials, grid) if trials.must_hold else first
        )
    mwh = np.diff(grid.ends, prepend=0.0) * trials.period.own.hours
    area = _AREA_SHARE * np.cumsum(np.abs(grid.prices[:, None] - grid.costs) * mwh, axis=1)
    rounding = _ROUNDING * np.abs(first[np.isfinite(first)]).max(initial=1.0)
    return StepValues(first - area, gains - (area[:, None, :] - area[:, :, None]) - rounding)


def choose_last_end(trials: CurveTrials, grid: Grid, values: Floats) -> int:
    """Choose where a curve ends, given the best value to each end.

    MW that are left out count as if they asked above all prices. If the cap is below their cost,
    they are rightly left out. A curve with steps to spare offers all the others.
    """
    period, above_all = trials.period, grid.prices[-1] + np.ptp(grid.prices) + 1
    mwh = np.diff(grid.ends, prepend=0.0) * period.own.hours * (grid.costs <= period.rules.highest)
    areas = np.append(np.cumsum((mwh * (above_all - grid.costs))[:0:-1])[::-1], 0.0)
    can_price_out = grid.prices[-1] > period.prices_without[trials.market].max()
    if can_price_out and trials.has_steps_to_spare and not grid.is_complete:
        offers_all = np.where(areas == 0, values, -np.inf)
        values = offers_all if offers_all.max() > -np.inf else values
    return int(np.argmax(values - _AREA_SHARE * areas))


def _value_first_steps(trials: CurveTrials, grid: Grid) -> Floats:
    period, is_allowed = trials.period, grid.is_tried & (grid.ends > 0)
    is_sure = (grid.prices == period.unit.entry_prices[period.index])[:, None]
    if trials.must_hold and period.unit.self_schedules[period.index]:
        is_allowed = is_sure & (grid.ends > 0)
    elif trials.must_hold and not (period.own.is_price_taker or grid.is_complete):
        # A later step can do all that a larger first one could, if there is one to spare. A
        # sample of draws cannot show that a dearer one holds.
        is_least = (grid.ends == grid.ends[0]) & (not period.own.is_drawn)
        is_allowed = is_sure | (is_allowed & (is_least | (not trials.has_steps_to_spare)))
    (price, end), values = is_allowed.nonzero(), np.full(is_allowed.shape, -np.inf)
    steps = StepCurve(grid.prices[price, None], grid.ends[end, None])
    values[price, end] = trials.value(trials.make_rows(steps))
    return values


def _find_exact_gains(trials: CurveTrials, grid: Grid) -> Floats:
    """Clear each step on top of each start.

    Its share of a tie depends on its width, and the MW before it may have pushed a rival out.
    """
    prices, ends = grid.prices, grid.ends
    gains = np.full((len(prices), len(ends), len(ends)), -np.inf)
    is_tried = grid.is_tried[:, :, None] & grid.is_tried[:, None, :]
    price, start, end = (is_tried & (ends > ends[:, None])).nonzero()
    with_step = trials.value(trials.make_probes(ends[start], prices[price], ends[end]))
    # Under pay-as-bid, both sides must ask the same for the start.
    without = trials.value(trials.make_must_takes(ends, prices[price].min(initial=np.inf)))
    gains[price, start, end] = _subtract(with_step, without[start])
    return gains


def _value_after_minimum(trials: CurveTrials, grid: Grid) -> Floats:
    """Value each step from the lowest end on, with the MW below that sold at any price."""
    (price, end), values = grid.is_tried.nonzero(), np.full(grid.is_tried.shape, -np.inf)
    starts = np.full(len(end), grid.ends[0])
    values[price, end] = trials.value(
        trials.make_probes(starts, grid.prices[price], grid.ends[end])
    )
    return values


def _estimate_gains(grid: Grid, values: Floats) -> Floats:
    """Take each step as the difference of two that have the same price and the same start.

    That needs far fewer clearings, and is right unless the step ties.
    """
    gains = _subtract(values[:, None, :], values[:, :, None])
    return np.where(grid.ends > grid.ends[:, None], gains, -np.inf)


def _subtract(values: Floats, others: Floats) -> Floats:
    """Return the differences, and -inf where either side is not feasible."""
    is_feasible = np.isfinite(values) & np.isfinite(others)
    differences = np.full(is_feasible.shape, -np.inf)
    np.subtract(values, others, out=differences, where=is_feasible)
    return differences
