"""This module holds a day's periods both one by one and as columns, with an entry per period.

Making a `Period` takes longer than all the arithmetic that a price-taker's plan does with it. So
what concerns the whole day reads the columns, and a forecast that can give those outright has its
periods made only if someone asks for them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.case import Case, Unit, over
from spinbid.lazy import LazySequence
from spinbid.market.auction import Auction
from spinbid.market.money import UnitParameters
from spinbid.market.period import Period, make_parameters


class AuctionColumns(NamedTuple):
    """These arrays describe the `Auction` of one market in each period."""

    is_open: Flags
    pivotal: Flags
    tolerance: Floats
    most_unmet: Floats  # MW that only our unit can give, at the highest likely demand
    known_price: Floats  # NaN where the price is not known

    @classmethod
    def of(cls, auctions: Sequence[Auction]) -> Self:
        return cls(
            np.array([auction.is_open for auction in auctions]),
            np.array([auction.pivotal for auction in auctions]),
            np.array([auction.tolerance for auction in auctions]),
            np.array([auction.most_unmet for auction in auctions]),
            np.array([auction.known_price for auction in auctions], float),
        )


class Columns(NamedTuple):
    slots: Indices
    parameters: Any  # `UnitParameters`, with the periods along each field's last axis
    startup_fees: Floats
    utilisation: Floats
    energy: AuctionColumns
    reserve: AuctionColumns

    @classmethod
    def of(cls, periods: Sequence[Period]) -> Self:
        fields = zip(*(period.parameters for period in periods), strict=True)
        return cls(
            np.array([period.slot for period in periods]),
            UnitParameters._make(np.moveaxis(np.array(field), 0, -1) for field in fields),
            np.array([period.unit.startup_fee for period in periods]),
            np.array([period.utilisation for period in periods]),
            AuctionColumns.of([period.energy for period in periods]),
            AuctionColumns.of([period.reserve for period in periods]),
        )

    @classmethod
    def of_case(
        cls,
        case: Case,
        slots: Indices,
        hours: float,
        list_auctions: Callable[[Any], Iterable[AuctionColumns]],
    ) -> Self:
        """Make the columns without the periods. `list_auctions` takes their `parameters`."""
        caps = over(np.nan if case.price_cap is None else case.price_cap, slots)
        rating = case.ratings()(slots)
        parameters = make_parameters(rating, over(hours, slots), caps)
        fees, utilisation = np.asarray(rating.startup_fee), over(case.reserve_utilisation, slots)
        return cls(slots, parameters, fees, utilisation, *list_auctions(parameters))

    @property
    def has_known_prices(self) -> bool:
        return not np.isnan(self.energy.known_price[0])

    @property
    def most_reserve(self) -> Floats:
        """Return the most reserve that can be sold, which is 0 with no reserve market."""
        return np.where(self.reserve.is_open, self.parameters.max_reserve, 0.0)


class Periods(LazySequence[Period]):
    """This sequence makes each period on first use, and also gives all of them as columns."""

    def __init__(
        self, count: int, make: Callable[[int], Period], columns: Columns | None = None
    ) -> None:
        super().__init__(count, make)
        self._given = columns

    @classmethod
    def of(cls, periods: Sequence[Period]) -> "Periods":
        return periods if isinstance(periods, Periods) else cls(len(periods), periods.__getitem__)

    @cached_property
    def columns(self) -> Columns:
        return self._given or Columns.of(self)

    def for_corridors(self) -> "Periods":
        """Return the same periods, with scenarios that serve any corridor."""
        return Periods(len(self), self._for_corridors, self._given)

    def for_any_sale(self) -> "Periods":
        return Periods(len(self), lambda index: self[index].for_any_sale(), self.columns)

    def with_unit(self, unit: Unit) -> "Periods":
        """Return the same auctions for one unit of the fleet that these periods belong to."""
        rating, company = unit.at(self.columns.slots), self.columns.parameters
        columns = self.columns._replace(
            parameters=make_parameters(rating, company.hours, company.price_cap),
            startup_fees=np.asarray(rating.startup_fee),
        )

        def period(index: int) -> Period:
            return replace(self[index], unit=unit.at(self[index].slot))

        return Periods(len(self), period, columns)

    def _for_corridors(self, index: int) -> Period:
        return replace(self[index], has_corridors=True)
