"""This module settles several units' offers together. Arrays are bids × units × scenarios."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.clearing.expectation import NO_SUMS, MeanMarket
from spinbid.market.clearing.fleet import clear_fleet
from spinbid.market.money import Sale, UnitParameters, headroom
from spinbid.market.offers import Bid, Demand, Line, Offer, StepCurve
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.residual_demand.supply import tolerance
from spinbid.market.rows import CORRIDOR, ENERGY, RESERVE
from spinbid.market.settlement import Scenarios, Settlement
from spinbid.market.step_rows import SELF_SCHEDULED, has_steps, read_curves


class FleetBids(NamedTuple):
    """A fleet's offers are laid out as bids × units × tranches, as `clear_fleet` takes them."""

    energy: Floats
    reserve: Floats
    corridors: Floats  # bids × units × (low, high, top); NaN for a unit that is off
    self_scheduled: Flags | None = None  # bids × units; None where the units' own keys decide

    @classmethod
    def of_rows(cls, rows: Floats) -> Self:
        """Lay out rows, which are bids × units × row. A line is one tranche, and so is a step."""
        if has_steps(rows):
            energy, reserve = map(_list_tranches, read_curves(rows))
            return cls(energy, reserve, rows[..., CORRIDOR], rows[..., SELF_SCHEDULED] == 1)
        lines = np.full((2, *rows.shape[:2], 1, 3), np.inf)
        lines[0, ..., 0, :2], lines[1, ..., 0, :2] = rows[..., ENERGY], rows[..., RESERVE]
        return cls(lines[0], lines[1], rows[..., CORRIDOR])

    @classmethod
    def of(
        cls, by_unit: Sequence[Bid], corridors: Floats, self_scheduled: Flags | None = None
    ) -> Self:
        """Lay out one bid of the fleet, from each unit's lines or steps."""
        tranches = [[_list_tranches(offer) for offer in bid] for bid in by_unit]
        longest = max(len(own) for markets in tranches for own in markets)
        offers = np.full((2, 1, len(by_unit), max(longest, 1), 3), np.nan)
        for unit, markets in enumerate(tranches):
            for market, own in enumerate(markets):
                offers[market, 0, unit, : len(own)] = own
        return cls(offers[0], offers[1], corridors[None], self_scheduled)


def _list_tranches(offer: Offer) -> Floats:
    """Return rows of intercept, slope and last MW. Energy that is sold already offers none."""
    if isinstance(offer, StepCurve):
        tranches = np.zeros((*offer.prices.shape, 3))
        tranches[..., 0], tranches[..., 2] = offer
        return tranches
    return np.array([[*offer, np.inf]]) if isinstance(offer, Line) else np.empty((0, 3))


def stack_parameters(by_unit: Sequence[UnitParameters]) -> UnitParameters:
    """Stack the units' parameters into columns, so that the formulas take all units at once."""
    kinks = np.zeros((max(len(parameters.kinks) for parameters in by_unit), 2, len(by_unit), 1))
    for unit, parameters in enumerate(by_unit):
        kinks[: len(parameters.kinks), :, unit, 0] = parameters.kinks
    columns: dict[str, Any] = {
        name: np.array([[getattr(parameters, name)] for parameters in by_unit])
        for name in UnitParameters._fields
        if name not in ("kinks", "hours", "price_cap")
    }
    return by_unit[0]._replace(kinks=kinks, **columns)


def settle_fleet(
    parameters: UnitParameters,
    scenarios: Scenarios[Any],
    bids: FleetBids,
    *,
    keep_all: bool = False,
) -> Settlement:
    """Settle a fleet's bids, as `settle` does one unit's.

    If the parameters have energy `sold`, only reserve is cleared. With `keep_all`, a unit that the
    market would drop runs at its minimum instead.
    """
    shape = *bids.corridors.shape[:2], len(scenarios.weights)
    low, high, top = np.fmax(bids.corridors, 0.0).transpose(2, 0, 1)  # 0 for a unit that is off
    held = parameters.self_scheduled if bids.self_scheduled is None else bids.self_scheduled
    self_scheduled = np.ravel(held) | keep_all

    def sell(demand: Demand, offers: Floats, minimums: Floats, most: Floats) -> Sale:
        curves, sums = demand[:2] if isinstance(demand, MeanMarket) else (demand, NO_SUMS)
        minimums = np.ascontiguousarray(minimums)
        awards, prices = clear_fleet(curves, sums, offers, minimums, most, self_scheduled)
        is_capped = (prices == np.inf) | (prices > parameters.price_cap)
        awards[awards <= tolerance(curves.bands[0]["demand"])] = 0.0
        return Sale(awards, np.where(is_capped, parameters.price_cap, prices)[:, None])

    no_prices = np.zeros((shape[0], 1, shape[2]))
    if np.any(parameters.sold):
        energy = Sale(np.full(shape, parameters.sold), no_prices)
    else:
        energy = sell(scenarios.energy, bids.energy, low, np.full(shape, high[..., None]))
    runs = (energy.award > 0) | (keep_all & (high > 0))[..., None]
    if isinstance(scenarios.reserve, Curves) and not scenarios.reserve.bands["demand"].any():
        reserve = Sale(np.zeros(shape), no_prices)
    else:
        room = headroom(parameters._replace(capacity=top[..., None]), energy.award) * runs
        reserve = sell(scenarios.reserve, bids.reserve, 0 * low, room)
    return Settlement.of_sales(parameters, energy, reserve, scenarios.utilisation, runs)
