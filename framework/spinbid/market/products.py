"""This module clears a price-taker's steps in energy and in any number of reserve products.

Arrays have the periods last, as a unit's parameters do, and the scenarios before them.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.clearing.products import Room, clear_products
from spinbid.market.money import Sale, UnitParameters
from spinbid.market.pay_as_bid import list_discounts
from spinbid.market.rows import HIGH, LOW, TOP
from spinbid.market.step_rows import SELF_SCHEDULED, read_curves, read_markets


class Products(NamedTuple):
    """These are the reserve products that a unit may sell, in their order of clearing."""

    names: tuple[str, ...]
    signs: Floats  # 1 for an upward product, and -1 for a downward one
    most: Floats  # MW, as products × periods; 0 where there is no market
    utilisation: Floats  # products × periods
    durations: Floats  # hours for which a store must be able to sustain each

    @property
    def called(self) -> Floats:
        """Return by how much a MW of each product moves the output, as products × periods."""
        return self.signs[:, None] * self.utilisation


class Awards(NamedTuple):
    mw: Floats  # markets × … × scenarios × periods, with energy first
    running: Flags  # the same, without the markets
    discounts: Floats | None = None  # for an hour, like `mw`; None under uniform prices

    def of_day(self, day: int) -> "Awards":
        discounts = None if self.discounts is None else self.discounts[:, day]
        return Awards(self.mw[:, day], self.running[day], discounts)


class PriceTaker(NamedTuple):
    """This is one unit in markets whose prices it does not move."""

    parameters: UnitParameters  # of all periods
    products: Products
    prices: Floats  # markets × scenarios × periods, with NaN where there is no market
    is_joint: bool
    pay_as_bid: tuple[bool, ...] = ()  # of each market

    def clear(self, days: Floats) -> Awards:
        """Clear days of offers, which are days × periods × `market.step_rows`."""
        (energy, reserve), parameters = read_curves(days), self.parameters
        by_row = days[..., LOW], days[..., HIGH], days[..., TOP], days[..., SELF_SCHEDULED] == 1
        limits = parameters.min_output, parameters.max_reserve, self.products.most
        room = Room._make(map(np.ascontiguousarray, (*by_row, *limits)))
        steps = np.stack(energy, axis=-1), np.stack(reserve, axis=-1)
        prices = np.ascontiguousarray(self.prices)
        mw, running = clear_products(*steps, room, self.products.signs, prices, self.is_joint)
        if not any(self.pay_as_bid):
            return Awards(mw, running)
        offers = read_markets(days[:, None], len(self.products.names))  # in each scenario
        return Awards(mw, running, list_discounts(self.pay_as_bid, offers, map(Sale, mw, prices)))
