"""This fast path settles all periods at once, where the prices are known.

At a known price there is nothing to search for: a line sells what it offers at that price, and is
dropped if that is short of its minimum. Nor does one unit matter to another. At a price of 30, the
line 20 + 0.1 q sells 100 MW. With a minimum of 120 it sells nothing, or 120 if that minimum is
self-scheduled.
"""

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.columns import AuctionColumns, Columns
from spinbid.market.money import Sale, headroom
from spinbid.market.residual_demand.supply import effective_slope
from spinbid.market.rows import ENERGY, HIGH, LOW, RESERVE, TOP
from spinbid.market.settlement import Settlement
from spinbid.market.step_rows import has_steps


def settle_at_known_prices(columns: Columns, rows: Floats) -> Settlement | None:
    """Settle `rows`, which are … × periods × row. The result has periods in place of scenarios.

    Return None if the clearing rule is needed: where the prices are not known, for steps, or where
    a flat line ties with the price and so gets a share pro rata.
    """
    if not columns.has_known_prices or has_steps(rows):
        return None
    parameters, limits = columns.parameters, (LOW, HIGH, TOP)
    own = parameters.min_output, parameters.max_output, parameters.capacity
    low, high, top = (
        np.where(np.isnan(rows[..., limit]), mw, rows[..., limit])
        for limit, mw in zip(limits, own, strict=True)
    )
    wanted, is_tied = _offer_at_price(rows[..., ENERGY], columns.energy, high)
    award, epsilon = np.maximum(wanted, low), columns.energy.tolerance
    holds = parameters.self_scheduled | (wanted >= low - epsilon)
    runs = holds & (award > epsilon) & ~np.isnan(rows[..., ENERGY.start])

    room = headroom(parameters._replace(capacity=top), award) * runs
    held, is_reserve_tied = _offer_at_price(rows[..., RESERVE], columns.reserve, room)
    if is_tied.any() or is_reserve_tied.any():
        return None
    energy = _make_sale(np.where(runs, award, 0.0), columns.energy)
    reserve = _make_sale(np.where(held > columns.reserve.tolerance, held, 0.0), columns.reserve)
    return Settlement.of_sales(parameters, energy, reserve, columns.utilisation, runs)


def _offer_at_price(lines: Floats, auctions: AuctionColumns, most: Floats) -> tuple[Floats, Flags]:
    """Return the MW offered at the price, and flags for where a flat offer ties with it."""
    intercept, most = lines[..., 0], most * auctions.is_open
    margin = auctions.known_price - intercept
    slope = effective_slope(intercept, lines[..., 1], most)
    with np.errstate(divide="ignore", invalid="ignore"):
        mw = np.where(margin > 0, np.minimum(margin / slope, most), 0.0)
    return mw, (margin == 0) & (slope == 0) & (most > auctions.tolerance)


def _make_sale(award: Floats, auctions: AuctionColumns) -> Sale:
    return Sale(award, np.broadcast_to(auctions.known_price, award.shape))
