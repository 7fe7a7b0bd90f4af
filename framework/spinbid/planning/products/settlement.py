"""Settle the units' awards in energy and reserve products: in the scenarios, and on the day."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.garbage import pause_garbage_collector
from spinbid.market.money import Sale
from spinbid.market.products import Awards
from spinbid.market.settlement import Settlement
from spinbid.planning.accounts import list_cash_flows
from spinbid.planning.curves.settlement import make_unit_outcome
from spinbid.planning.curves.step_cutting import list_day_steps
from spinbid.planning.outcome import DayOutcome, MeanOutcome, ProductTrading, Trading, UnitOutcome
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.assets.asset import Asset, StoreOperation
from spinbid.results.plan import Step


class UnitSettlement(NamedTuple):
    """This is one unit's day. Each array is scenarios × periods."""

    unit: Asset
    totals: Settlement  # whose reserve is that of all upward products together
    products: dict[str, Sale]
    operation: StoreOperation | None  # of a store
    discounts: Floats | None  # of each market, under pay-as-bid

    def average(self, values: Floats) -> Floats:
        """Return each period's mean over the scenarios that have a value, or NaN if none has."""
        weights = self.unit.markets.weights
        known = weights @ ~np.isnan(values)
        return np.asarray(weights @ np.nan_to_num(values) / np.where(known > 0, known, np.nan))

    def average_sale(self, sale: Sale) -> Sale:
        return Sale(*map(self.average, sale))

    def average_products(self) -> dict[str, Sale]:
        return {name: self.average_sale(sale) for name, sale in self.products.items()}

    def as_trading(self, missed: int = 0) -> Trading:
        """Take the one scenario of a day as it turned out."""
        products = tuple(
            ProductTrading(name, Sale(award[0], price[0]), called * award[0])
            for (name, (award, price)), called in zip(
                self.products.items(), self.unit.products.called, strict=False
            )
        )
        operation = self.operation and StoreOperation._make(own[0] for own in self.operation)
        return Trading.of(self.totals.of_bid(0), missed)._replace(
            products=products,
            store=operation,
            discounts=None if self.discounts is None else self.discounts[:, 0],
        )


def clear_day(units: Sequence[Asset], bids: Floats) -> list[UnitSettlement]:
    """Clear and settle one day of offers, which is periods × units × `market.step_rows`."""
    cleared = (unit.clear(bids[None, :, n]) for n, unit in enumerate(units))
    return settle_awards(units, [awards.of_day(0) for awards in cleared])


def settle_awards(units: Sequence[Asset], by_unit: Sequence[Awards]) -> list[UnitSettlement]:
    prices, is_upward = units[0].markets.prices, np.append(False, units[0].products.signs > 0)
    company = np.sum([own.mw[is_upward] for own in by_unit], axis=0)
    reserve_price = _average_by_mw(prices[is_upward], company)

    def settle(unit: Asset, awards: Awards) -> UnitSettlement:
        mw, running, discounts = awards
        if unit.unit.is_free_to_stop:  # to be online is then no commitment
            running = np.asarray(mw.any(axis=0))
        sales = Sale(mw[0], prices[0]), Sale(mw[is_upward].sum(axis=0), reserve_price)
        totals = Settlement(*sales, unit.profits(awards), running, unit.output(mw))
        listed = enumerate(unit.markets.products, 1)
        products = {product.name: Sale(mw[market], prices[market]) for market, product in listed}
        if discounts is not None:
            discounts = discounts * unit.periods.columns.parameters.hours
        return UnitSettlement(unit, totals, products, unit.operate(mw), discounts)

    return list(map(settle, units, by_unit))


def summarise_day(
    days: Sequence[UnitDay], by_unit: Sequence[UnitSettlement], bids: Floats, corridors: Floats
) -> DayOutcome:
    """Average the settlements. `corridors` are those of the bids that a plan is to report."""
    units = list(map(_summarise_unit, days, by_unit, bids.swapaxes(0, 1), corridors.swapaxes(0, 1)))
    switching = sum((unit.startup_costs + unit.shutdown_costs).sum() for unit in units)
    profits = np.sum([own.totals.profit for own in by_unit], axis=(0, 2))
    dispatched = np.array([own.totals.dispatched for own in by_unit])
    holds = (dispatched == dispatched.any(axis=1, keepdims=True)).all(axis=(0, 2))
    return DayOutcome(units, profits - switching, holds)


@pause_garbage_collector()
def list_fleet_steps(portfolio: Portfolio, bids: Floats) -> list[Step]:
    """List a day's steps by period, and within one in the case's order of units."""
    markets, by_unit = portfolio.config.case.markets, bids.swapaxes(0, 1)
    named = portfolio.as_listed(list(zip(portfolio.names, by_unit, strict=True)))
    steps = (step for name, rows in named for step in list_day_steps(rows, markets, name or None))
    return sorted(steps, key=lambda step: step.period)


def _summarise_unit(
    day: UnitDay, settled: UnitSettlement, bids: Floats, corridors: Floats
) -> UnitOutcome:
    energy, reserve, profit, dispatched, _ = totals = settled.totals
    means = MeanOutcome(
        dispatched.any(axis=0),
        np.where(dispatched.all(axis=0), 1.0, settled.average(dispatched.astype(float))),
        *settled.average_sale(energy),
        *settled.average_sale(reserve),
        profit=settled.average(profit),
        least_award=np.where(dispatched, energy.award, np.inf).min(axis=0),
        most_total=(energy.award + reserve.award).max(axis=0),
    )
    slots, hours = day.periods.columns.slots, day.config.period_hours
    flows = list_cash_flows(
        day.unit, slots, hours, totals, settled.products.values(), settled.discounts
    )
    cash_flows = flows.sum(axis=2) @ settled.unit.markets.weights
    outcome = make_unit_outcome(day, means, bids, corridors, cash_flows)
    if own := settled.operation:
        store = StoreOperation(
            settled.average(own.levels),
            settled.average(own.discharged),
            np.asarray(own.is_broken.any(axis=0)),
        )
        outcome = replace(outcome, store=store)
    return replace(outcome, products=settled.average_products())


def _average_by_mw(prices: Floats, mw: Floats) -> Floats:
    """Average some markets' prices by their MW, or evenly with none sold; NaN if none is open."""
    weights = np.where(mw.any(axis=0), mw, ~np.isnan(prices))
    total = weights.sum(axis=0)
    return np.asarray(np.nansum(weights * prices, axis=0) / np.where(total > 0, total, np.nan))
