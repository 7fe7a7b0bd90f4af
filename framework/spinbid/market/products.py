"""This module settles a price-taker's steps in energy and in any number of reserve products.

Arrays have the periods last, as a unit's parameters do, and the scenarios before them.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.clearing.products import Room, clear_products
from spinbid.market.money import UnitParameters, hourly_cost
from spinbid.market.rows import HIGH, LOW, TOP
from spinbid.market.step_rows import SELF_SCHEDULED, read_curves


class Products(NamedTuple):
    """These are the reserve products that a unit may sell, in their order of clearing."""

    names: tuple[str, ...]
    signs: Floats  # 1 for an upward product, and -1 for a downward one
    most: Floats  # MW, as products × periods; 0 where there is no market
    utilisation: Floats  # products × periods

    @property
    def called(self) -> Floats:
        """Return by how much a MW of each product moves the output, as products × periods."""
        return self.signs[:, None] * self.utilisation


class Awards(NamedTuple):
    mw: Floats  # markets × … × scenarios × periods, with energy first
    running: Flags  # the same, without the markets


class PriceTaker(NamedTuple):
    """This is one unit in markets whose prices it does not move."""

    parameters: UnitParameters  # of all periods
    products: Products
    prices: Floats  # markets × scenarios × periods, with NaN where there is no market
    is_joint: bool

    def clear(self, days: Floats) -> Awards:
        """Clear days of offers, which are days × periods × `market.step_rows`."""
        (energy, reserve), parameters = read_curves(days), self.parameters
        by_row = days[..., LOW], days[..., HIGH], days[..., TOP], days[..., SELF_SCHEDULED] == 1
        limits = parameters.min_output, parameters.max_reserve, self.products.most
        room = Room._make(map(np.ascontiguousarray, (*by_row, *limits)))
        steps = np.stack(energy, axis=-1), np.stack(reserve, axis=-1)
        prices = np.ascontiguousarray(self.prices)
        return Awards(*clear_products(*steps, room, self.products.signs, prices, self.is_joint))

    def output(self, mw: Floats) -> Floats:
        """Return the energy award, moved up or down by the reserve that is called."""
        called = (share * own for share, own in zip(self.products.called, mw[1:], strict=True))
        return np.asarray(mw[0] + sum(called))

    def profits(self, awards: Awards) -> Floats:
        """Return the profits before starts and stops. Called reserve is costed, but not paid."""
        by_market = zip(np.nan_to_num(self.prices), awards.mw, strict=True)
        revenue = sum(price * mw for price, mw in by_market)
        cost = hourly_cost(self.parameters, self.output(awards.mw))
        return np.where(awards.running, (revenue - cost) * self.parameters.hours, 0.0)
