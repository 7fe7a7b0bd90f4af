"""This module clears an exclusive group of block orders, each of which offers a whole day's MW.

The exchange takes the one block that adds most welfare: the area under the residual demand that the
block displaces, less what it asks. It takes none that would get less than it asks at the prices
which follow. Of equal blocks it takes the first.

Say that the demand left to us pays 30 for 60 MW, and 20 for any more. In one hour, a block of 100
MW displaces 60 × 30 + 40 × 20 = 2,600, and is paid 100 × 20. At a limit price of 15 it adds 1,100,
and beats one of 50 MW at 10, which adds 1,000. At a limit of 21 it would add 500, but is refused.
"""

from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.jit import compiled, inner
from spinbid.market.clearing.lines import clear
from spinbid.market.money import UnitParameters, paid
from spinbid.market.offers import ANY_PRICE
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.residual_demand.supply import Supply, tolerance

NONE = -1  # in place of a block's number

_ROUNDING = 1e-12  # of a block's money; within it, blocks are equal and a price is met


class Group(NamedTuple):
    """An exclusive group holds block orders, of which the exchange accepts one at most."""

    outputs: Floats  # blocks × periods, in MW
    limit_prices: Floats


class Displacement(NamedTuple):
    """This holds the price and the displaced value at each of our outputs in one period.

    Both arrays are scenarios × outputs, and are NaN where an output exceeds the whole demand.
    """

    price: Floats
    area: Floats  # under the residual demand up to that output, for an hour


def displaced(
    unit: UnitParameters, curves: Curves, count: int, outputs: Floats, with_areas: bool = True
) -> Displacement:
    """Return the price and the displaced area at each output, in `count` scenarios.

    The curves must be built for any output from 0 to the largest. The areas take most of the time,
    and are 0 unless they are asked for.
    """
    distinct, places = np.unique(outputs, return_inverse=True)
    price, area = _integrate(unit, curves, count, distinct, with_areas)
    return Displacement(price[:, places], area[:, places])


@compiled
def price_corners(curves: Curves, most: float) -> Floats:
    """Return the outputs below `most` at which the first scenario's price may bend or jump."""
    corners = np.empty(len(curves.knots) + len(curves.stages) + 2 * len(curves.bands) + 1)
    return corners[: _list_corners(curves, 0, most, corners)]


@compiled
def accept_blocks(areas: Floats, revenues: Floats, groups: Indices, asks: Floats) -> Indices:
    """Return the number of the accepted block, or NONE, as groups × scenarios.

    `areas` and `revenues` are blocks × scenarios, over the day. A row of `groups` has the numbers
    of some blocks, and the same row of `asks` has their limit prices times their MWh.

    >>> areas, revenues = np.array([[2600.0], [1500.0]]), np.array([[2000.0], [1500.0]])
    >>> asks = np.array([[1500.0, 500], [2100, 500], [2100, 1600]])
    >>> accept_blocks(areas, revenues, np.array([[0, 1]] * 3), asks).ravel().tolist()
    [0, 1, -1]
    """
    taken, most = np.full((len(groups), areas.shape[1]), NONE), np.empty(areas.shape[1])
    for row in range(len(groups)):
        most[:] = -np.inf
        for place in range(groups.shape[1]):
            block, ask = groups[row, place], asks[row, place]
            for draw in range(len(most)):
                rounding = _ROUNDING * (abs(ask) + abs(areas[block, draw]))
                welfare, is_paid = areas[block, draw] - ask, revenues[block, draw] >= ask - rounding
                wins = is_paid & (welfare > most[draw] + rounding)
                taken[row, draw] = block if wins else taken[row, draw]
                most[draw] = welfare if wins else most[draw]
    return taken


@compiled
def _integrate(
    parameters: UnitParameters, curves: Curves, count: int, outputs: Floats, with_areas: bool
) -> Floats:
    """Return the prices and the areas, as 2 × scenarios × outputs. The outputs must rise.

    The price is a straight line between corners, so two prices inside a piece give its area.
    """
    out = np.full((2, count, len(outputs)), np.nan)
    corners = np.empty(len(curves.knots) + len(curves.stages) + 2 * len(curves.bands) + 1)
    for draw in range(count):
        found = _list_corners(curves, draw, outputs[-1], corners) if with_areas else 0
        demand, area, done, corner = curves.bands[draw].demand, 0.0, 0.0, 0
        for index in range(len(outputs)):
            if outputs[index] > demand + tolerance(demand):
                break
            while with_areas and done < outputs[index]:
                while corner < found and corners[corner] <= done:
                    corner += 1
                end = min(corners[corner], outputs[index]) if corner < found else outputs[index]
                near = _clear_must_take(curves, draw, 0.75 * done + 0.25 * end)
                far = _clear_must_take(curves, draw, 0.25 * done + 0.75 * end)
                area += (end - done) * _average_capped_price(parameters, near, far)
                done = end
            out[0, draw, index] = paid(parameters, _clear_must_take(curves, draw, outputs[index]))
            out[1, draw, index] = area
    return out


@inner
def _clear_must_take(curves: Curves, draw: int, mw: float) -> float:
    """Return the clearing price if we sell exactly this many MW at any price."""
    price = clear(curves, draw, Supply(ANY_PRICE, 0.0, mw, mw), True)[0].price
    return float(np.inf if price > ANY_PRICE / 2 else price)


@inner
def _average_capped_price(parameters: UnitParameters, near: float, far: float) -> float:
    """Return the mean capped price of a straight piece, from its prices at 1/4 and 3/4 along."""
    middle, rise = (near + far) / 2, 2 * abs(far - near)
    above = middle + rise / 2 - parameters.price_cap  # NaN with no cap
    if 0 < above < rise < np.inf:
        return middle - above**2 / rise / 2
    return paid(parameters, middle)


@inner
def _list_corners(curves: Curves, draw: int, most: float, out: Floats) -> int:
    """Fill `out` with the sorted corners of the price below `most` MW, and count them."""
    band, count = curves.bands[draw], 0
    while True:
        count = _insert(out, count, band.unmet, most)
        for index in range(band.first, band.last + 1):
            stage = curves.stages[index]
            count = _insert(out, count, stage.room, most)
            for knot in range(stage.last, stage.first - 1, -1):
                count = _insert(out, count, curves.knots[knot].left, most)
        if not band.lowest > 0:
            return count
        count, band = _insert(out, count, band.lowest, most), curves.bands[band.next]


@inner
def _insert(ordered: Floats, count: int, mw: Any, most: float) -> int:
    """Insert an output in order, if it lies between 0 and `most`, and return the new count."""
    if not 0 < mw < most:
        return count
    place = count
    while place and ordered[place - 1] > mw:
        ordered[place], place = ordered[place - 1], place - 1
    ordered[place] = mw
    return count + 1
