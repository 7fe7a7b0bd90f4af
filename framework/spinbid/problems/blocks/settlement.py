"""Work out what blocks cost the unit, and what they displace and are paid in each scenario."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Unit
from spinbid.case.products import ENERGY
from spinbid.forecast.forecast import Forecast
from spinbid.market.blocks import NONE, Displacement, Group, accept_blocks, displaced
from spinbid.market.columns import Periods
from spinbid.market.money import Sale, hourly_cost
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.settlement import Scenarios
from spinbid.problems.commitment import Commitment


class BlockMarket:
    """This holds a day's periods, with a forecast's in-sample or out-of-sample scenarios."""

    def __init__(
        self, unit: Unit, periods: Sequence[Period], forecast: Forecast, *, in_sample: bool
    ) -> None:
        self.periods, self.hours = Periods.of(periods), periods[0].hours
        self._forecast, self._in_sample = forecast, in_sample
        slots = self.periods.columns.slots
        self.commitment = Commitment(unit, self.hours, np.zeros(len(periods)), slots)

    @property
    def weights(self) -> Floats:
        count = self._forecast.in_sample_count
        is_drawn = self._in_sample and not self._forecast.is_in_sample_only
        return np.full(count, 1 / count) if is_drawn else self._forecast.weights

    def displaced(self, outputs: Floats, with_areas: bool = True) -> Iterator[Displacement]:
        """Yield what `outputs` displace in each period in turn. They have a column for each."""
        if (prices := self._forecast.uncertain_prices.get(ENERGY)) is not None:  # of a price-taker
            paid = np.fmin(prices, self.periods.columns.parameters.price_cap).T[..., None]
            areas = paid * outputs.T[:, None]
            yield from map(Displacement, np.broadcast_to(paid, areas.shape), areas)
            return
        for period, own in zip(self.periods, outputs.T, strict=True):

            def work(part: Scenarios[Curves], period: Period = period, own: Floats = own) -> Floats:
                count = len(part.weights)
                return np.array(displaced(period.parameters, part.energy, count, own, with_areas))

            yield Displacement(*np.concatenate(self._map_scenarios(period, work), axis=1))

    def running_costs(self, outputs: Floats) -> Floats:
        """Return each period's running cost, in the shape of `outputs`."""
        costs = hourly_cost(self.periods.columns.parameters, outputs)
        return np.where(outputs > 0, costs * self.hours, 0.0)

    def costs(self, outputs: Floats) -> Floats:
        """Return the cost of each whole day, with its starts and stops."""
        return np.asarray(self.running_costs(outputs).sum(1) - self.commitment.value(outputs > 0))

    def _map_scenarios(
        self, period: Period, work: Callable[[Scenarios[Curves]], Floats]
    ) -> list[Floats]:
        from_nothing = period.for_any_sale()
        if self._in_sample:
            return [work(self._forecast.in_sample_scenarios(from_nothing))]
        return self._forecast.map_out_of_sample(from_nothing, work)


class BlockCashFlows(NamedTuple):
    """These are some blocks' totals over the day. The last row, at NONE, is that of no block."""

    mwh: Floats
    costs: Floats
    areas: Floats  # blocks × scenarios
    revenues: Floats

    @classmethod
    def of(cls, market: BlockMarket, outputs: Floats, by_period: Iterator[Displacement]) -> Self:
        """Sum over the day. `outputs` end with a row of zeros, and displace `by_period`."""
        assert not outputs[NONE].any()
        areas = revenues = np.zeros(1)
        for mw, (price, area) in zip(outputs.T, by_period, strict=True):
            areas = areas + area.T * market.hours
            revenues = revenues + np.where(mw > 0, price * mw, 0.0).T * market.hours
        mwh = outputs.sum(axis=1) * market.hours
        return cls(mwh, market.costs(outputs), *map(np.ascontiguousarray, (areas, revenues)))

    def taken(self, groups: Indices, limit_prices: Floats) -> Indices:
        """Return the number of the accepted block, or NONE, as groups × scenarios."""
        return accept_blocks(self.areas, self.revenues, groups, limit_prices * self.mwh[groups])

    def profits(self, taken: Indices) -> Floats:
        return np.asarray(self.revenues[taken, np.arange(taken.shape[-1])] - self.costs[taken])


class GroupOutcome(NamedTuple):
    """This holds the accepted block and the profit of one group in each scenario."""

    outputs: Floats  # its blocks', and last those of no block
    taken: Indices
    profits: Floats

    @classmethod
    def of(cls, market: BlockMarket, group: Group) -> Self:
        outputs = append_no_block(group.outputs)
        cash_flows = BlockCashFlows.of(market, outputs, market.displaced(outputs))
        (taken,) = cash_flows.taken(np.arange(len(group.outputs))[None], group.limit_prices[None])
        return cls(outputs, taken, cash_flows.profits(taken))

    def by_period(self, market: BlockMarket) -> Iterator[tuple[Sale, Floats]]:
        """Yield each period's sale, and its profit before starts and stops, by clearing anew."""
        costs, scenarios = market.running_costs(self.outputs), np.arange(len(self.taken))
        for index, (prices, _) in enumerate(market.displaced(self.outputs)):
            sale = Sale(self.outputs[self.taken, index], prices[scenarios, self.taken])
            yield sale, sale.award * sale.price * market.hours - costs[self.taken, index]


def append_no_block(outputs: Floats) -> Floats:
    return np.vstack([outputs, np.zeros(outputs.shape[1])])
