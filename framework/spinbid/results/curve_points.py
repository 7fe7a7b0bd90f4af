"""Write step offers as the points of a curve, which is how Nord Pool takes them."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from spinbid.results.plan import Step


class PriceGrid(NamedTuple):
    tick: float
    floor: float
    cap: float


def list_curve_points(steps: Sequence[Step], grid: PriceGrid) -> Iterator[dict[str, Any]]:
    """Yield a row for each point of each energy offer. Sales are negative volumes."""
    energy = (step for step in steps if step.market == "energy")
    for (period, unit), listed in groupby(energy, lambda step: (step.period, step.unit)):
        offer = list(listed)
        where = {"period": period, "start": offer[0].start, "end": offer[0].end, "unit": unit}
        where["side"] = offer[0].side
        points = trace_steps([(step.price, step.cumulative_mw) for step in offer], grid)
        if offer[0].side == "buy":  # a store's one step, at any price
            points = dict.fromkeys((grid.floor, grid.cap), -offer[0].mw)
        yield from (where | {"price": price, "volume": -mw + 0.0} for price, mw in points.items())


def trace_steps(steps: Sequence[tuple[float, float]], grid: PriceGrid) -> dict[float, float]:
    """Return the MW at each point, from the floor to the cap, for steps of a price and an end.

    The exchange interpolates between points, so a step rises over the tick below its price:

    >>> trace_steps([(-500, 180), (26, 400)], PriceGrid(0.01, -500, 4000))
    {-500: 180, 25.99: 180, 26: 400, 4000: 400}
    """
    points, before = {grid.floor: 0.0}, 0.0
    for price, end in steps:
        if price > grid.floor:
            points[round(price - grid.tick, 9)] = before
        points[price] = before = end
    return points | {grid.cap: before}
