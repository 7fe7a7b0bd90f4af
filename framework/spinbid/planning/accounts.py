"""Split a profit into revenue by market, and into the cost of fuel, carbon, starts and the rest."""

from math import fsum
from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS, Unit
from spinbid.case.per_period import Slots, value_in
from spinbid.io.rounding import round_noise
from spinbid.market.settlement import Settlement
from spinbid.results.accounts import Amounts

_RESIDUE = 1e-12  # of the revenue, that rounding may leave in a difference


class Accounts(NamedTuple):
    """The profit is the sum of the revenue, less the sum of the costs."""

    revenue: Amounts
    cost: Amounts


def list_cash_flows(unit: Unit, slots: Slots, hours: Any, settled: Settlement) -> Floats:
    """Return rows of energy revenue, reserve revenue, fuel cost and carbon cost.

    The settlement is one unit's, and has either one slot's scenarios or an entry for each slot.
    """
    flows = [np.where(award > 0, award * price, 0.0) for award, price in settled[:2]]
    if fuel := unit.fuel:
        burnt = fuel.burn(slots).total(settled.output)
        flows += [burnt * value_in(fuel.price, slots), burnt * fuel.carbon_cost(slots)]
    else:
        flows += [np.zeros(settled.output.shape)] * 2
    return np.asarray(np.where(settled.dispatched, flows, 0.0) * hours)


def close_accounts(cash_flows: Floats, startup_cost: float, profit: float) -> Accounts:
    """Name the totals of `list_cash_flows`. What they and the starts leave open is `other`."""
    *revenue, fuel, carbon = cash_flows.tolist()
    other = fsum([*revenue, -fuel, -carbon, -startup_cost, -profit])
    other = round_noise(other, _RESIDUE * fsum(map(abs, revenue)) + 1e-9)
    cost = {"fuel": fuel, "carbon": carbon, "starts": startup_cost, "other": other}
    return Accounts(dict(zip(MARKETS, revenue, strict=True)), cost)
