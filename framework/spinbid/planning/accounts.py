"""Split a profit into revenue by market, and into the cost of fuel, carbon, starts and the rest."""

from collections.abc import Collection
from math import fsum
from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS, Unit
from spinbid.case.per_period import Slots, value_in
from spinbid.case.products import ENERGY
from spinbid.io.rounding import round_noise
from spinbid.market.money import Sale
from spinbid.market.settlement import Settlement
from spinbid.problems.assets.asset import StoreOperation
from spinbid.results.accounts import Amounts, StoreUse

_HOURS_A_YEAR = 8760
_RESIDUE = 1e-12  # of the revenue, that rounding may leave in a difference


class Accounts(NamedTuple):
    """The profit is the sum of the revenue, less the sum of the costs."""

    revenue: Amounts
    cost: Amounts


def list_cash_flows(
    unit: Unit,
    slots: Slots,
    hours: Any,
    settled: Settlement,
    products: Collection[Sale] = (),
    discounts: Floats | None = None,
) -> Floats:
    """Return rows of revenue, from energy and from reserve or each product, and of fuel and carbon.

    The settlement is one unit's. Its last axis is either one slot's scenarios, or the slots.
    Under pay-as-bid, `discounts` has what each market pays less in a whole period.
    """
    sales = settled.energy, *(products or [settled.reserve])
    flows = [np.where(award != 0, award * price, 0.0) for award, price in sales]
    if fuel := unit.fuel:
        burnt = fuel.burn(slots).total(settled.output)
        flows += [burnt * value_in(fuel.price, slots), burnt * fuel.carbon_cost(slots)]
    else:
        flows += [np.zeros(settled.output.shape)] * 2
    cash_flows = np.asarray(np.where(settled.dispatched, flows, 0.0) * hours)
    if discounts is not None:
        cash_flows[: len(sales)] -= discounts[: len(sales)]
    return cash_flows


def sum_revenue(cash_flows: Floats) -> float:
    """Add up all markets' revenue in some rows of `list_cash_flows`."""
    return float(cash_flows[:-2].sum())


def summarise_store(
    name: str, unit: Unit, operation: StoreOperation, revenue: float, hours: float
) -> StoreUse:
    """Describe what a store did over so many hours, for that revenue less its purchases."""
    assert unit.storage
    kw_years = 1000 * float(np.max(unit.capacity)) * hours / _HOURS_A_YEAR
    cycles = float(operation.discharged.sum()) / unit.storage.energy
    per_kw_year = revenue / kw_years if kw_years else 0.0
    return StoreUse(name, unit.storage.energy, unit.storage.first_level, cycles, per_kw_year)


def close_accounts(
    cash_flows: Floats, startup_cost: float, profit: float, products: Collection[str]
) -> Accounts:
    """Name the totals of `list_cash_flows`. What they and the starts leave open is `other`."""
    *revenue, fuel, carbon = cash_flows.tolist()
    other = fsum([*revenue, -fuel, -carbon, -startup_cost, -profit])
    other = round_noise(other, _RESIDUE * fsum(map(abs, revenue)) + 1e-9)
    cost = {"fuel": fuel, "carbon": carbon, "starts": startup_cost, "other": other}
    markets = (ENERGY, *products) if products else MARKETS
    return Accounts(dict(zip(markets, revenue, strict=True)), cost)
