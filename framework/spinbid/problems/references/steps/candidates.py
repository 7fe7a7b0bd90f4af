"""Choose the quantities and the prices among which one offer's best curve is sought.

A small grid of lots and ticks is taken whole. Otherwise the quantities are an even spread, with the
kinks of the costs. The prices are the marginal costs, and those just below the scenarios' prices,
since a step does best to undercut the offer that it displaces.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.ticks import LEAST_MW, undercut
from spinbid.problems.joint.limits import MW_TOLERANCE, round_to_lot
from spinbid.problems.references.steps.trials import ENERGY, RESERVE, CurveTrials

_CLEARINGS = 30_000  # of a step in a scenario, that one grid may take
_FEWEST_QUANTITIES, _MOST_QUANTITIES = 7, 32  # in a spread; there are twice as many prices
_COMPLETE_CLEARINGS, _COMPLETE_STEPS = (
    4_000_000,
    200_000,
)  # that whole grids may take: a day's, and one
_MOST_PAID_PRICES = 400
_BELOW_KINK = 1e-6  # MW, so that a marginal cost is that of the MW before


class Grid(NamedTuple):
    """These are the candidates for one curve, with the marginal cost up to each end."""

    prices: Floats
    ends: Floats
    costs: Floats
    is_tried: Flags  # prices × ends
    is_complete: bool = False  # whether any curve on the ticks and lots has its equal here


def make_complete_grid(trials: CurveTrials) -> Grid | None:
    """Return all lots, and each tick that sells otherwise than the others; or None if too many."""
    period, rules = trials.period, trials.period.rules
    if not (rules.tick and rules.lot) or period.own.has_known_prices:
        return None
    lots = max(round((trials.high - trials.low) / rules.lot), 0) + 1
    most_steps = _COMPLETE_CLEARINGS / len(period.weights) / len(period.unit.periods)
    most_ticks = min(most_steps, _COMPLETE_STEPS) / (lots * (lots + 1) / 2)
    prices = np.unique(period.prices_without[trials.market])
    if period.own.is_price_taker:  # it matters only on which side of each price a step lies
        near = np.add.outer(prices, [-rules.tick, 0, rules.tick]).ravel()
        ticks = np.unique([rules.round_prices(near, side) for side in (-1, 1)])
    else:
        highest = min(prices[-1], rules.highest)
        count = np.clip((highest - trials.sure_price) / rules.tick + 3, 1, most_ticks + 1)
        ticks = trials.sure_price + rules.tick * np.arange(count)
    if len(ticks) > most_ticks:
        return None
    ends = rules.round_mw(np.linspace(trials.low, trials.high, lots))
    _, costs = _probe(trials, ends)
    return _make_grid(trials, np.append(ticks, costs), ends, costs)._replace(is_complete=True)


def make_coarse_grid(trials: CurveTrials) -> Grid:
    """Return candidates over the whole range."""
    count = 0 if _is_piecewise_linear(trials) else _count_quantities(trials)
    marks = np.array([*_list_marks(trials)])
    ends = _list_quantities(trials, marks, np.linspace(trials.low, trials.high, count))
    seen, costs = _probe(trials, ends)
    at_cost = [trials.period.rules.round_prices(costs, side) for side in (-1, 1)]
    grid = _make_grid(trials, np.hstack([_list_undercuts(trials, seen), *at_cost]), ends, costs)
    own = trials.period.own
    if own.is_price_taker or own.hedged_mwh > 0 or not trials.has_steps_to_spare:
        return grid
    # With steps to spare, none need ask less than the MW before it cost, unless we sold forward.
    least = np.minimum.accumulate(np.append(-np.inf, costs[:-1])[::-1])[::-1]
    is_tried = grid.prices[:, None] >= np.minimum(least, grid.prices[-1])
    return grid._replace(is_tried=is_tried)


def make_near_grid(trials: CurveTrials, zoom: int) -> Grid | None:
    """Return candidates beside the present curve, or None if they could add nothing."""
    present, rules = trials.curves[trials.market], trials.period.rules
    if _is_piecewise_linear(trials) or not len(present.prices):
        return None
    parts = _count_quantities(trials) * 2**zoom
    mw_reach = max((trials.high - trials.low) / parts, rules.lot)
    near_mw = np.add.outer(present.ends, [-mw_reach, mw_reach]).ravel()
    ends = _list_quantities(trials, present.ends, near_mw)
    seen, costs = _probe(trials, ends)
    price_reach = max(np.ptp(seen) / parts, rules.tick)
    near = np.add.outer(present.prices, [-price_reach, 0, price_reach]).ravel()
    grid = _make_grid(trials, np.hstack([_list_undercuts(trials, seen), near]), ends, costs)
    # A candidate is tried only if it is near some step of the curve in both price and MW.
    is_level = np.abs(grid.prices[:, None] - present.prices) <= 1.1 * price_reach + rules.tick
    first, last = np.append(0, present.ends[:-1]) - 1.1 * mw_reach, present.ends + 1.1 * mw_reach
    is_along = (first <= ends[:, None]) & (ends[:, None] <= last)
    return grid._replace(is_tried=is_level @ is_along.T)


def _make_grid(trials: CurveTrials, prices: Floats, ends: Floats, costs: Floats) -> Grid:
    """Put the prices on the tick, and add those that are sure to sell."""
    period, lowest = trials.period, [trials.sure_price]
    if trials.market == ENERGY:
        lowest.append(period.unit.entry_prices[period.index])
    allowed = np.unique(period.rules.round_prices(np.append(prices, lowest)))
    return Grid(allowed, ends, costs, np.ones((len(allowed), len(ends)), bool))


def _count_quantities(trials: CurveTrials) -> int:
    count = (_CLEARINGS / len(trials.period.weights) / 2) ** 0.5
    return int(np.clip(count, _FEWEST_QUANTITIES, _MOST_QUANTITIES))


def _is_piecewise_linear(trials: CurveTrials) -> bool:
    own = trials.period.own
    return own.is_price_taker and not own.unit.cost.quadratic


def _list_quantities(trials: CurveTrials, marks: Floats, spread: Floats) -> Floats:
    """Return the allowed MW on both sides of each mark, and those nearest to a spread."""
    rules, marks = trials.period.rules, np.append(marks, [trials.low, trials.high])
    on_lots = [round_to_lot(marks, rules.lot, side) for side in (-1, 1)]
    mw = np.concatenate([*on_lots, rules.round_mw(spread)]).round(9)
    mw = np.unique(mw.clip(trials.low, trials.high))
    return np.asarray(mw[np.diff(mw, append=np.inf) >= LEAST_MW - MW_TOLERANCE])


def _list_marks(trials: CurveTrials) -> Iterator[float]:
    """Yield the MW at which the marginal cost jumps, or at which a price-taker does best."""
    period, (energy, reserve) = trials.period, trials.curves
    own, prices = period.own, period.prices_without[trials.market]
    if trials.market == ENERGY:
        yield from (kink.mw for kink in own.unit.cost.kinks)
        yield from trials.top - reserve.ends[-1:]
    if not own.is_price_taker:
        return
    yield from trials.curves[trials.market].ends
    if trials.market == RESERVE:
        yield from trials.top - energy.ends
        paying = own.unit.cost.reserve_at(prices.mean(), energy.ends, own.utilisation)
        yield from np.minimum(np.ravel(paying), trials.high)
        return
    yield from trials.top - reserve.ends
    if own.unit.cost.quadratic:
        best = own.unit.cost.output_at(_take_sample(prices, _MOST_QUANTITIES))
        yield from period.rules.round_mw(best)


def _list_undercuts(trials: CurveTrials, seen: Floats) -> Floats:
    """Return prices just below a sample of those seen, and one above them all."""
    period, count = trials.period, 2 * _count_quantities(trials)
    if period.own.is_price_taker and period.own.pay_as_bid[trials.market]:
        count = _MOST_PAID_PRICES  # each step is paid its price, so a sample would lose money
    sample, tick = _take_sample(seen, count).tolist(), period.rules.tick
    return np.array([*(undercut(price, tick) for price in sample), -undercut(-sample[-1], tick)])


def _take_sample(prices: Floats, count: int) -> Floats:
    """Return so many of the distinct prices, spread evenly from the lowest to the highest."""
    distinct = np.unique(prices.round(9))
    places = np.linspace(0, len(distinct) - 1, min(count, len(distinct)))
    return np.asarray(distinct[places.round().astype(int)])


def _probe(trials: CurveTrials, ends: Floats) -> tuple[Floats, Floats]:
    """Sell each quantity at any price. Return all prices seen, and the marginal cost up to each.

    For energy, that includes the opportunity cost: the reserve's profit that the MW displace.
    """
    period, own, place = trials.period, trials.period.own, trials.period.place
    settled = period.settle(trials.make_must_takes(ends))
    sale = settled.reserve if trials.market == RESERVE else settled.energy
    seen = np.append(sale.price, period.prices_without[trials.market])
    if trials.market == RESERVE:
        output = settled.energy.award[0, place] @ period.weights + own.utilisation * ends
        return seen, (own.utilisation * own.unit.cost.marginal(output - _BELOW_KINK)).round(6)
    revenue = sale.award[:, place] * sale.price[:, 0]
    net_cost = (revenue - settled.profit[:, place] / own.hours) @ period.weights
    later = np.diff(net_cost) / np.diff(ends)
    first = later[:1] if len(later) else [own.unit.cost.marginal(ends[0] - _BELOW_KINK)]
    return seen, np.append(first, later).round(6)
