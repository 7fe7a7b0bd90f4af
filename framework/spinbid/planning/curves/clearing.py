"""Clear the portfolio's offers in one period.

A fleet's kernel can clear any number of units. One unit has its own, which is several times faster.
Both give a `Settlement` of units × scenarios, so nothing above this module tells them apart.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple, Self, cast

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.forecast.forecast import Forecast
from spinbid.market.fleet_settlement import FleetBids, settle_fleet
from spinbid.market.offers import ANY_PRICE, NO_OFFER, Bid, Line, MustTake, StepCurve
from spinbid.market.pay_as_bid import list_discounts
from spinbid.market.period import Period
from spinbid.market.rows import CORRIDOR, ENERGY, LINES, ROW_LENGTH, Corridor, has_corridors
from spinbid.market.settlement import Settlement
from spinbid.market.step_rows import SELF_SCHEDULED, drop_padding, has_steps, read_curves
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.hourly import Model
from spinbid.problems.models.scenarios import ScenarioModel

MEAN_MODEL_DRAWS = 512  # there a large market's full draws would take longer than its plan

_RESIDUAL_DEMAND_POINTS = 33


class Offers(NamedTuple):
    """These are each unit's lines or steps in one period."""

    bids: Sequence[Bid]
    corridors: Floats  # units × (low, high, top), with NaN for a unit that is off
    self_scheduled: Flags | None = None  # of each unit, where its own key does not decide


class PeriodClearing(ABC):
    """The `rows` that its methods take are units × `market.rows`."""

    company: Period  # with the auctions, and all that the units together can sell
    units: Sequence[Period]

    @property
    @abstractmethod
    def in_sample_weights(self) -> Floats: ...

    @abstractmethod
    def settle(self, offers: Sequence[Offers], forecast: Forecast) -> list[Settlement]:
        """Settle each set of offers out of sample, with as few draws of the scenarios as can be."""

    @abstractmethod
    def settle_in_sample(self, rows: Floats) -> Settlement:
        """Settle lines in the scenarios that a search sees, or in the paper's one mean scenario."""

    @abstractmethod
    def count_searched_profits(self, rows: Floats, running: Flags) -> Floats:
        """Return what a search counts for the `running` units, in each of its scenarios."""

    @abstractmethod
    def estimate_dispatch(self, rows: Floats, forecast: Forecast) -> Floats:
        """Return each unit's probability of dispatch, out of sample."""

    def pay_as_bid(self, offers: Offers, settled: Settlement) -> tuple[Settlement, Floats | None]:
        """Take any discounts from the profits, and return them too: units × markets × scenarios."""
        if not (any(self.company.pay_as_bid) and isinstance(offers.bids[0].energy, StepCurve)):
            return settled, None
        rules = self.company.pay_as_bid[:2]
        steps = cast(Sequence[Sequence[StepCurve]], offers.bids)
        by_unit = (
            list_discounts(rules, own, settled.of_unit(n)[:2]) for n, own in enumerate(steps)
        )
        discounts = np.array(list(by_unit)) * self.company.hours
        return settled._replace(profit=settled.profit - discounts.sum(axis=1)), discounts

    def settle_contracts(
        self, settled: Settlement, settle: Callable[[Floats], Settlement]
    ) -> Floats:
        """Return what contracts pay beside a settlement. `settle` makes one like it of any rows."""
        price, is_out = settled.energy.price[0], ~settled.dispatched.any(axis=0)
        if is_out.any():  # one unit's kernel then has the price at which it would have stayed in
            off = settle(np.full((len(self.units), ROW_LENGTH), np.nan))
            price = np.where(is_out, off.energy.price[0], price)
        return np.asarray(self.company.settle_contracts(price))

    def settle_contracts_in_sample(self, rows: Floats) -> Floats:
        return self.settle_contracts(self.settle_in_sample(rows), self.settle_in_sample)

    def settle_rows(self, forecast: Forecast, rows: Floats) -> Settlement:
        return self.settle([self.offers_of(rows)], forecast)[0]

    def largest_sale(self, own: Period) -> float:
        """Return the most energy that the company may sell, given one unit in its corridor."""
        return self.company.unit.capacity

    def has_market_price(self, settled: Settlement) -> Flags:
        """Tell in which scenarios a settlement's prices are those at which the market cleared."""
        return np.ones(settled.profit.shape[-1], bool)

    def probe_residual_demand(self) -> list[Offers]:
        """Return offers whose prices trace the residual demand, if one chart can show that."""
        return []

    def _list_probed_outputs(self) -> Floats:
        unit = self.units[0].unit
        count = 2 if self.company.has_known_prices else _RESIDUAL_DEMAND_POINTS
        return np.linspace(unit.min_output, unit.capacity, count)

    def offers_of(self, rows: Floats) -> Offers:
        """Turn rows into lines or steps. A line with no corridor has the unit's own limits."""
        if has_steps(rows):
            bids = [Bid(*map(drop_padding, read_curves(row))) for row in rows]
            return Offers(bids, rows[:, CORRIDOR], rows[:, SELF_SCHEDULED] == 1)
        limits = [(p.unit.min_output, p.unit.max_output, p.unit.capacity) for p in self.units]
        corridors = np.where(np.isnan(rows[:, CORRIDOR]), limits, rows[:, CORRIDOR])
        corridors[np.isnan(rows[:, 0])] = np.nan
        return Offers(list(map(Period.bid, self.units, rows)), corridors)

    def in_market(self, company: Period) -> Self:
        """Return a copy whose `settle` meets another period's auctions, such as the real ones."""
        moved = copy(self)
        moved.company = company
        return moved


class FleetClearing(PeriodClearing):
    def __init__(self, period: FleetPeriod) -> None:
        self._period, self.company, self.units = period, period.company, period.unit_periods

    @property
    def in_sample_weights(self) -> Floats:
        return self._period.scenarios.weights

    def settle(self, offers: Sequence[Offers], forecast: Forecast) -> list[Settlement]:
        parameters, bids = self._period.parameters, [FleetBids.of(*each) for each in offers]
        batches = forecast.map_out_of_sample(
            self.company, lambda part: [settle_fleet(parameters, part, each) for each in bids]
        )
        return [Settlement.joined(parts).of_bid(0) for parts in zip(*batches, strict=True)]

    def settle_in_sample(self, rows: Floats) -> Settlement:
        return self._period.settle(rows[None]).of_bid(0)

    def count_searched_profits(self, rows: Floats, running: Flags) -> Floats:
        settled = self._period.settle(rows[None])
        profit = settled.profit - self._period.find_discounts(rows[None], settled)
        (by_unit,) = profit + self._period.find_avoided_losses(rows[None], settled)
        return np.asarray(np.nan_to_num(by_unit[running].sum(axis=0)))

    def estimate_dispatch(self, rows: Floats, forecast: Forecast) -> Floats:
        forecast = (
            forecast.limit_out_of_sample(MEAN_MODEL_DRAWS) if len(self.units) > 1 else forecast
        )
        (settled,) = self.settle([self.offers_of(rows)], forecast)
        return np.asarray(np.minimum(settled.dispatched @ forecast.weights, 1.0))

    def probe_residual_demand(self) -> list[Offers]:
        if len(self.units) > 1 or np.isfinite(self._period.max_sales):
            return []
        at_any_price, is_held = [Bid(Line(ANY_PRICE, 0.0))], np.ones(1, bool)
        return [
            Offers(at_any_price, np.full((1, 3), mw), is_held) for mw in self._list_probed_outputs()
        ]


class UnitClearing(PeriodClearing):
    def __init__(self, model: Model) -> None:
        self._model, self.company, self.units = model, model.period, [model.period]

    @property
    def in_sample_weights(self) -> Floats:
        return self._model.weights

    def settle(self, offers: Sequence[Offers], forecast: Forecast) -> list[Settlement]:
        settled = list[Settlement]()
        for _, alike in groupby(map(self._place, offers), lambda placed: placed[0].unit):
            periods, bids = zip(*alike, strict=True)
            settled += map(_add_unit_axis, forecast.settle(periods[0], bids))
        return settled

    def settle_in_sample(self, rows: Floats) -> Settlement:
        period, bid = self._place(self.offers_of(rows))
        model = self._model if period is self.company else replace(self._model, period=period)
        return _add_unit_axis(model.settle(bid))

    def count_searched_profits(self, rows: Floats, running: Flags) -> Floats:
        assert isinstance(self._model, ScenarioModel)
        return self._model.profits_by_scenario(rows[0] if has_corridors(rows) else rows[0, LINES])

    def estimate_dispatch(self, rows: Floats, forecast: Forecast) -> Floats:
        period, _ = self._place(self.offers_of(rows))
        return np.array([forecast.dispatch_probability(period, Line(*rows[0, ENERGY]))])

    def largest_sale(self, own: Period) -> float:
        return own.unit.max_output

    def has_market_price(self, settled: Settlement) -> Flags:
        """Leave out the scenarios that drop the unit, whose price is that of its staying in."""
        (dispatched,) = settled.dispatched
        return np.asarray(dispatched if dispatched.any() else ~dispatched)

    def probe_residual_demand(self) -> list[Offers]:
        unit = self.company.unit
        limits = np.array([(unit.min_output, unit.max_output, unit.capacity)])
        return [Offers([Bid(MustTake(mw))], limits) for mw in self._list_probed_outputs()]

    def _place(self, offers: Offers) -> tuple[Period, Bid]:
        """Return the period within the bid's corridor, or without us if the unit is off."""
        (bid,), (corridor,), _ = offers
        if np.isnan(corridor[0]):
            return self.company.without_us(), Bid(NO_OFFER)
        narrowed = self.company.within(Corridor(*corridor.tolist()))
        return self.company if narrowed.unit == self.company.unit else narrowed, bid


def _add_unit_axis(settled: Settlement) -> Settlement:
    return Settlement.combined([settled], np.array)
