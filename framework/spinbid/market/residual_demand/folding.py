"""Fold a large market into a small one that leaves our unit the same residual demand.

Our unit moves the price only within a narrow *window*, and few rivals start, enter or stop there.
Those are kept as they are. Of the rest, the dear ones never sell, the cheap ones sell all that they
have, and the ones that rise right through the window add up to one line.

With a window from 4 to 5, an offer at 7 + 0.1 q is left out, and 30 MW at 2 and 50 MW at 3 become
80 MW. The lines 1 + 0.1 q and 3 + 0.1 q, of 100 MW each, become 2 + 0.05 q for 200 MW.

A window is first guessed, and then proved. At its foot, the rivals that may be in the market must
leave more than we can sell. At its top, those that are sure to be must meet the demand alone. Then
every clearing lies inside it, and no rival is needed. A draw with no such window stays whole.
"""

from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Floats, Indices, Records
from spinbid.jit import compiled, inner
from spinbid.market.residual_demand.supply import safety_margin, supply_at

_MIN_RIVALS_TO_FOLD = 64
_ATTEMPTS = 8
_SLACK = 0.002  # of the demand: what a window aims to have to spare at each end


class Folded(NamedTuple):
    offers: Records  # a row for each draw
    sizes: Indices  # how many offers of its row each draw has

    @classmethod
    def whole(cls, draws: Records) -> Self:
        return cls(draws, np.full(*draws.shape))


class _PriceWindow(NamedTuple):
    foot: float
    top: float


class _Fold(NamedTuple):
    """This holds the number of folded offers, and the MW supplied at each end of a window.

    Rivals that enter inside the window may be removed, and so count in `all` but not in `sure`.
    """

    size: int
    sure_at_foot: float
    all_at_foot: float
    sure_at_top: float
    all_at_top: float


def fold(draws: Records, demands: Floats, most: float) -> Folded:
    """Fold each draw for an offer of ours of up to `most` MW. `draws` has a row per demand."""
    if draws.shape[1] < _MIN_RIVALS_TO_FOLD:
        return Folded.whole(draws)
    folded = Folded(np.empty_like(draws), np.empty(len(draws), np.intp))
    _fold_each(draws, demands, float(most), _guess_window(draws[0], demands[0]), folded)
    return folded


def _guess_window(offers: Records, demand: float) -> _PriceWindow:
    """Guess a window around the price that the merit order of the offers' mean prices gives."""
    prices = offers["intercept"] + offers["slope"] * offers["max"].clip(None, demand) / 2
    order = prices.argsort()
    supply = offers["max"][order].cumsum()
    foot, top = np.interp([0.9 * demand, 1.1 * demand], supply, prices[order]).tolist()
    margin = 0.01 * (1 + abs(top))  # never empty, so that it can be stretched
    return _PriceWindow(foot, top + margin)


@compiled
def _fold_each(
    draws: Records, demands: Floats, most: float, guess: _PriceWindow, out: Folded
) -> None:
    """Fold each draw into `out`, starting from the last window that was proved."""
    for draw in range(len(draws)):
        given, kept, demand = draws[draw], out.offers[draw], demands[draw]
        window, is_proved = guess, False
        for _ in range(_ATTEMPTS):
            found = _fold_within(given, window, kept)
            margin = safety_margin(demand)
            is_proved = found.all_at_foot + most + margin < demand < found.sure_at_top - margin
            window = _correct_window(window, found, demand, most)
            if is_proved:
                guess, out.sizes[draw] = window, found.size
                break
        if not is_proved:
            out.sizes[draw] = len(given)
            for i in range(len(given)):
                kept[i] = given[i]


@inner
def _fold_within(given: Records, window: _PriceWindow, kept: Records) -> _Fold:
    """Fill `kept` with the offers that stand for the `given` ones inside a window."""
    foot, top = (window.foot, 1.0), (window.top, 0.0)  # a flat offer at an end counts against us
    cheap = rising = mw_per_price = weighted_intercepts = 0.0
    size, sure_at_foot, unsure_at_foot, sure_at_top, unsure_at_top = 0, 0.0, 0.0, 0.0, 0.0
    for i in range(len(given)):
        offer = given[i]
        entry = offer.intercept + offer.slope * offer.min
        end = offer.intercept + offer.slope * offer.max
        if entry > window.top:
            continue
        if end < window.foot:
            cheap += offer.max
        elif entry < window.foot and end > window.top:
            weight = 1 / offer.slope
            rising += offer.max
            mw_per_price += weight
            weighted_intercepts += weight * offer.intercept
        else:
            kept[size] = offer
            size += 1
            if offer.min == 0 or entry < window.foot:
                sure_at_foot += supply_at(offer, foot)
                sure_at_top += supply_at(offer, top)
            else:
                unsure_at_foot += supply_at(offer, foot)
                unsure_at_top += supply_at(offer, top)

    if cheap:
        size = _append(kept, size, window.foot - 1 - abs(window.foot), 0.0, cheap)
    if rising:
        size = _append(kept, size, weighted_intercepts / mw_per_price, 1 / mw_per_price, rising)
    sure_at_foot += cheap + mw_per_price * window.foot - weighted_intercepts
    sure_at_top += cheap + mw_per_price * window.top - weighted_intercepts
    return _Fold(
        size, sure_at_foot, sure_at_foot + unsure_at_foot, sure_at_top, sure_at_top + unsure_at_top
    )


@inner
def _append(offers: Records, size: int, intercept: float, slope: float, mw: float) -> int:
    offer = offers[size]
    offer.intercept, offer.slope, offer.min, offer.max = intercept, slope, 0.0, mw
    return size + 1


@inner
def _correct_window(window: _PriceWindow, found: _Fold, demand: float, most: float) -> _PriceWindow:
    """Move and stretch a window to just fit, as if supply rose outside it as it does inside."""
    width, middle = window.top - window.foot, (window.top + window.foot) / 2
    rise, sure_rise = found.all_at_top - found.sure_at_foot, found.sure_at_top - found.all_at_foot
    if rise > 0:
        missing = (demand - most / 2) - (found.all_at_foot + found.sure_at_top) / 2
        middle += width * missing / rise
    wanted = most + 2 * _SLACK * demand
    width *= wanted / sure_rise if sure_rise > wanted / 2 else 2.0
    return _PriceWindow(middle - width / 2, middle + width / 2)
