"""An outcome is what a day's bids come to, by period and unit, on whichever route."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import fsum
from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Market
from spinbid.case.products import CONTRACTS
from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.market.money import Sale
from spinbid.market.period import Period
from spinbid.market.settlement import Settlement
from spinbid.planning.accounts import Accounts, close_accounts
from spinbid.planning.feasibility import DEMAND_KEYS, SET_A_PRICE_CAP
from spinbid.planning.ramps import Outputs
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.assets.asset import StoreOperation
from spinbid.results.plan import BlockOrder, Survey
from spinbid.results.wording import name_periods


class MeanOutcome(NamedTuple):
    """These are a unit's means over the scenarios: of one period, or of each as arrays."""

    running: Any  # whether any scenario dispatches it
    dispatch_probability: Any
    energy_award: Any
    energy_price: Any
    reserve_award: Any
    reserve_price: Any
    profit: Any  # before starts and stops
    least_award: Any  # of energy, when it is dispatched
    most_total: Any  # of energy and reserve together, in any scenario

    @classmethod
    def of(cls, settled: Settlement, weights: Floats) -> Self:
        """Average awards and profit over all scenarios, and prices over those with an award."""
        runs = bool(settled.dispatched.any())
        priced = settled.dispatched if runs else ~settled.dispatched
        energy, reserve = (
            Sale(_mean(sale.award, weights), _mean(sale.price[priced], weights[priced]))
            for sale in (settled.energy, settled.reserve)
        )
        profit, probability = _mean(settled.profit, weights), _mean(settled.dispatched, weights)
        awards, totals = settled.energy.award, settled.energy.award + settled.reserve.award
        return cls(runs, probability, *energy, *reserve, profit, awards[priced].min(), totals.max())

    @classmethod
    def at_known_prices(cls, settled: Settlement) -> Self:
        """Take a settlement that has the periods in place of scenarios."""
        energy, reserve, profit, runs, _ = settled
        total = energy.award + reserve.award
        return cls(runs, runs.astype(float), *energy, *reserve, profit, energy.award, total)

    @classmethod
    def stacked(cls, periods: Sequence[Self]) -> Self:
        return cls(*map(np.array, zip(*periods, strict=True)))

    @property
    def energy(self) -> Sale:
        return Sale(self.energy_award, self.energy_price)

    @property
    def reserve(self) -> Sale:
        return Sale(self.reserve_award, self.reserve_price)


@dataclass(frozen=True)
class UnitOutcome:
    """This is one unit's day. Each array has an entry or a row for each period."""

    day: UnitDay
    means: MeanOutcome
    startup_costs: Floats
    shutdown_costs: Floats
    bids: Floats  # as in `market.rows`, with NaN where no line is bid
    corridors: Floats  # those to report, with NaN for none
    cash_flows: Floats  # the day's means, as in `accounts.list_cash_flows`
    blocks: Sequence[BlockOrder] | None = None  # None if it bids curves
    products: Mapping[str, Sale] = field(default_factory=dict)  # the means of each
    store: StoreOperation | None = None

    @property
    def has_line(self) -> Flags:
        return ~np.isnan(self.bids[:, 0])

    @property
    def profit(self) -> float:
        return fsum((self.means.profit - self.startup_costs - self.shutdown_costs).tolist())

    @cached_property
    def outputs(self) -> Outputs:
        """These are the corridors with the most that any scenario awards, or the mean awards."""
        means, ends = self.means, self.corridors[:, :2].T
        low, high = np.where(np.isnan(ends), means.energy_award, ends)
        mean_total = means.energy_award + means.reserve_award
        total = np.where(np.isnan(ends[0]), mean_total, means.most_total)
        return Outputs(means.running, low, high, np.maximum(high, total))


class Shortage(NamedTuple):
    """Our bids leave a market short in some scenario, and it has no price cap."""

    period: int  # from 0
    market: Market
    mw: float  # below the expected demand

    @classmethod
    def find(cls, period: Period, settled: Settlement) -> Self | None:
        """Look in a settlement of units × scenarios."""
        if not (is_short := np.isnan(settled.profit).any(axis=0)).any():
            return None
        market: Market = (
            "energy" if np.isnan(settled.energy.price[0, is_short]).any() else "reserve"
        )
        least_sold = getattr(settled, market).award[:, is_short].sum(axis=0).min()
        return cls(period.index, market, getattr(period, market).unmet - least_sold)


def shortage_error(shortages: Sequence[Shortage], config: Config) -> InputError:
    first, *others = shortages
    short = f"{first.mw:g} MW short" if first.mw > 0 else "short"
    cause = f"period {first.period + 1} is {short} of {first.market} with these bids"
    if others:
        cause += f", which also fall short in {name_periods(other.period for other in others)}"
    return config.case_document.error(DEMAND_KEYS[first.market], f"{cause}; {SET_A_PRICE_CAP}")


@dataclass(frozen=True)
class DayOutcome:
    """No array has both periods and scenarios, so a long day takes little memory."""

    units: Sequence[UnitOutcome]  # in the planning order
    profits: Floats  # the day's in each scenario, after starts and stops
    holds: Flags  # whether each scenario dispatches the units wherever they have to run
    shortages: Sequence[Shortage] = ()
    survey: Survey | None = None  # if the settlement has found the price bands already
    contracts: Floats | None = None  # their mean payment in each period, which `profits` include

    def with_contracts(self, payments: Floats, weights: Floats) -> Self:
        """Add what contracts pay, as scenarios × periods."""
        profits = self.profits + payments.sum(axis=1)
        return replace(self, profits=profits, contracts=weights @ payments)

    @property
    def profit(self) -> float:
        return self._operating_profit + (0.0 if self.contracts is None else fsum(self.contracts))

    @property
    def _operating_profit(self) -> float:
        return fsum(unit.profit for unit in self.units)

    @property
    def startup_cost(self) -> float:
        return fsum(unit.startup_costs.sum() for unit in self.units)

    @property
    def shutdown_cost(self) -> float:
        return fsum(unit.shutdown_costs.sum() for unit in self.units)

    @property
    def accounts(self) -> Accounts:
        cash_flows = np.sum([unit.cash_flows for unit in self.units], axis=0)
        products = self.units[0].products
        accounts = close_accounts(cash_flows, self.startup_cost, self._operating_profit, products)
        if self.contracts is not None:
            accounts.revenue[CONTRACTS] = fsum(self.contracts)
        return accounts


class ProductTrading(NamedTuple):
    """This is what a unit really sold of one reserve product, in each period."""

    name: str
    sale: Sale  # with a price of NaN where there was no market
    called: Floats  # MW by which that moved the output

    @classmethod
    def joined(cls, days: Sequence[Self]) -> Self:
        names, sales, called = zip(*days, strict=True)
        return cls(names[0], Sale(*np.hstack(sales)), np.hstack(called))


class Trading(NamedTuple):
    """This is what a unit really sold and earned in each period, before its starts and stops."""

    running: Flags
    energy: Floats
    reserve: Floats
    profits: Floats
    energy_prices: Floats  # each counts only where there is an award
    reserve_prices: Floats
    missed: int = 0  # periods in which it was to be dispatched, but its steps were not
    products: tuple[ProductTrading, ...] = ()  # of which `reserve` is then the upward total
    store: StoreOperation | None = None
    discounts: Floats | None = None  # under pay-as-bid, as markets × periods

    @classmethod
    def of(cls, settled: Settlement, missed: int = 0) -> Self:
        """Take a unit's settlement that has the periods in place of scenarios."""
        energy, reserve, profits, running, _ = settled
        prices = [np.where(sale.award != 0, sale.price, 0.0) for sale in (energy, reserve)]
        return cls._make(
            [running, energy.award, reserve.award, profits, *prices, missed, (), None, None]
        )

    @classmethod
    def joined(cls, days: Sequence[Self]) -> Self:
        """Join the days' awards and prices. Their discounts, which only accounts need, are left."""
        *by_period, missed, products, stores, _ = zip(*days, strict=True)
        joined = tuple(map(ProductTrading.joined, zip(*products, strict=True)))
        store = stores[0] and StoreOperation._make(map(np.hstack, zip(*stores, strict=True)))
        return cls._make([*map(np.hstack, by_period), sum(missed), joined, store, None])

    @property
    def outputs(self) -> Outputs:
        return Outputs(self.running, self.energy, self.energy, self.energy + self.reserve)

    def as_settlement(self, utilisation: Floats) -> Settlement:
        sales = Sale(self.energy, self.energy_prices), Sale(self.reserve, self.reserve_prices)
        called = [own.called for own in self.products] or [utilisation * self.reserve]
        return Settlement(*sales, self.profits, self.running, self.energy + np.sum(called, axis=0))


def _mean(values: Floats | Flags, weights: Floats) -> float:
    """Do what `np.average` does, without the checks that take most of its time."""
    return float((values * weights).sum() / weights.sum())
