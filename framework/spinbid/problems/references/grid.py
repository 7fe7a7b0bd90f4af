"""Search a grid for the best bid over draws. docs/method/exact.md gives the guarantee.

A mean over draws has far too many small jumps to list, so each market's ranges are covered by a
grid, with the other market's bid held, and the best points are zoomed in on. That is repeated until
neither market gains. A grid of 0, 0.25, 0.5, 0.75 and 1 with a peak at 0.5 would next try the steps
of a sixteenth around 0.5, and then those of a sixty-fourth around the best of them.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import ENERGY, RESERVE
from spinbid.problems.models.scenarios import ScenarioModel
from spinbid.search.problem import Scores, Space

_SWEEPS, _TOLERANCE = 6, 1e-6  # a sweep that gains a smaller share of the profit is the last
_STEPS = np.array([-3, -2, -1, 1, 2, 3])


class _Resolution(NamedTuple):
    points: int  # of the grid
    starts: int  # its best peaks, that are zoomed in on
    rounds: int  # each four times finer


class _EntryLimit(NamedTuple):
    """A bid may offer the unit's minimum at no more than this price."""

    minimum: float
    price: float


_FIXED, _ALONE = _Resolution(1, 1, 0), _Resolution(257, 4, 10)
_INTERCEPTS, _SLOPES = _Resolution(17, 1, 4), _Resolution(33, 1, 7)  # where both are searched


def search_best_bid(
    model: ScenarioModel, space: Space, score: Callable[[Floats], Scores], start: Floats
) -> Floats:
    """Return the best bid found, no worse than `start`; or the cheapest if none is feasible."""
    if not model.holds(space.lower[None])[0]:
        return space.lower
    best, least = start, score(start[None]).loss[0]
    markets = [ENERGY, RESERVE] if model.period.reserve.is_open else [ENERGY]
    entry_price = _find_highest_entry_price(model, space)
    limits = _EntryLimit(model.period.min_output, entry_price), _EntryLimit(0.0, np.inf)

    def loss(market: slice, held: Floats, coefficients: Floats) -> Floats:
        nonlocal best, least
        bids = np.tile(held, (len(coefficients), 1))
        bids[:, market] = coefficients
        losses = score(bids).loss
        if losses.min() < least:
            best, least = bids[losses.argmin()], losses.min()
        return losses

    for turn in range(_SWEEPS * len(markets) if len(markets) > 1 else 1):
        market, before = markets[turn % 2], least
        box = space.lower[market], space.upper[market]
        _search(partial(loss, market, best), *box, limits[turn % 2])
        if turn and before - least < _TOLERANCE:
            break
    return best


def _find_highest_entry_price(model: ScenarioModel, space: Space) -> float:
    """Bisect for the highest entry price that keeps the chance constraint on dispatch."""
    cheap, dear = space.lower, space.upper
    if model.holds(dear[None])[0]:
        return np.inf
    for _ in range(14):
        bids = np.linspace(cheap, dear, 9)
        first_dropped = 1 + np.count_nonzero(model.holds(bids[1:-1]))
        cheap, dear = bids[first_dropped - 1], bids[first_dropped]
    entry = float(cheap[0] + cheap[1] * model.period.min_output)
    return entry - 1e-11 * abs(entry)  # so that no rounding tips a bid over


def _search(
    loss: Callable[[Floats], Floats], lower: Floats, upper: Floats, entry: _EntryLimit
) -> None:
    """Try one market's bids up to an entry price: for each intercept, the best slope."""
    (cheapest, flattest), (most, steepest_of_all) = lower, upper
    free_intercept, free_slope = lower < upper
    across = _FIXED if not free_intercept else _INTERCEPTS if free_slope else _ALONE
    along = _FIXED if not free_slope else _SLOPES if free_intercept else _ALONE
    dearest = np.clip(entry.price - flattest * entry.minimum, cheapest, most)

    def minimise_over_slopes(fractions: Floats) -> Floats:
        intercepts = (cheapest + (dearest - cheapest) * fractions.reshape(-1, 1)).clip(None, most)
        entering = (entry.price - intercepts) / entry.minimum if entry.minimum else np.inf
        steepest = np.clip(entering, flattest, steepest_of_all)

        def losses(steps: Floats) -> Floats:
            # Squared, since the award changes fastest where the offer is flattest.
            slopes = (flattest + (steepest - flattest) * steps**2).clip(None, steepest_of_all)
            bids = np.stack(np.broadcast_arrays(intercepts, slopes), axis=-1)
            return loss(bids.reshape(-1, 2)).reshape(steps.shape)

        return _minimise(losses, len(intercepts), along).reshape(fractions.shape)

    _minimise(minimise_over_slopes, 1, across)


def _minimise(losses: Callable[[Floats], Floats], count: int, resolution: _Resolution) -> Floats:
    """Minimise `count` functions on [0, 1] at once. `losses` takes a row of points for each."""
    grid = np.linspace(0, 1, resolution.points)
    values = losses(np.tile(grid, (count, 1)))
    around = np.pad(values, ((0, 0), (1, 1)), constant_values=np.inf)
    is_peak = (values < around[:, :-2]) & (values <= around[:, 2:])
    peaks = np.argsort(np.where(is_peak, values, np.inf), kind="stable")[:, : resolution.starts]
    position, value = grid[peaks], np.take_along_axis(values, peaks, 1)
    for zoom in range(1, resolution.rounds + 1):
        tried = (position[..., None] + _STEPS * grid[1] / 4**zoom).clip(0, 1)
        values = losses(tried.reshape(count, -1)).reshape(tried.shape)
        better = np.take_along_axis(tried, values.argmin(axis=2)[..., None], 2)[..., 0]
        position = np.where(values.min(axis=2) < value, better, position)
        value = np.minimum(values.min(axis=2), value)
    return np.asarray(value.min(axis=1))
