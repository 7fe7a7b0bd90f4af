"""Find each period's best bid at known prices, where no ramp joins it to the next."""

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled
from spinbid.market.columns import Columns
from spinbid.market.kernels.known_prices import settle_at_known_prices
from spinbid.market.known_price_lines import lines_selling
from spinbid.market.rows import LINES, ROW_LENGTH
from spinbid.problems.joint.limits import find_least_sale
from spinbid.problems.references.known_prices.value_function import (
    DayPrices,
    read_period_prices,
    solve_period,
)


def find_best_bids(columns: Columns) -> tuple[Floats, Floats]:
    """Return each period's lines, and their profit, which is NaN where the unit cannot run."""
    limits = columns.parameters
    least = find_least_sale(limits.min_output, columns.energy.tolerance)
    sales = _solve_periods(
        DayPrices.of(columns), np.column_stack([least, limits.max_output, limits.capacity])
    )
    prices = columns.energy.known_price, columns.reserve.known_price
    rows = np.full((len(sales), ROW_LENGTH), np.nan)
    rows[:, LINES] = np.hstack(
        [lines_selling(*pair, limits.capacity) for pair in zip(sales.T, prices, strict=True)]
    )
    settled = settle_at_known_prices(columns, rows)
    assert settled  # no line is flat
    return rows[:, LINES], np.where(settled.dispatched, settled.profit, np.nan)


@compiled
def _solve_periods(prices: DayPrices, limits: Floats) -> Floats:
    sales = np.zeros((len(limits), 2))
    for period in range(len(limits)):
        least, most, top = limits[period]
        if top > 0:
            sales[period] = solve_period(read_period_prices(prices, period), least, most, top)
    return sales
