"""This module settles several units' offers together. Arrays are bids × units × scenarios."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats, Records
from spinbid.jit import compiled, formula
from spinbid.market.clearing.expectation import NO_SUMS, MeanMarket
from spinbid.market.clearing.fleet import clear_fleet
from spinbid.market.money import Sale, UnitParameters, apply_corridor, headroom, paid, profit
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
    held = parameters.self_scheduled if bids.self_scheduled is None else bids.self_scheduled
    energy, reserve = map(_Market.of, (scenarios.energy, scenarios.reserve), bids[:2])
    corridors = np.fmax(bids.corridors, 0.0, order="C")  # all 0 for a unit that is off
    is_held = np.ravel(held) | keep_all
    return _settle(parameters, energy, reserve, scenarios.utilisation, corridors, is_held, keep_all)


class _Market(NamedTuple):
    """These are the arguments of `clear_fleet` that tell one market from the other."""

    curves: Curves
    sums: Records
    offers: Floats

    @classmethod
    def of(cls, demand: Demand, offers: Floats) -> Self:
        if isinstance(demand, MeanMarket):
            return cls(demand.curves, demand.sums, offers)
        return cls(demand, NO_SUMS, offers)


@compiled
def _settle(
    fleet: Any,
    energy_market: _Market,
    reserve_market: _Market,
    utilisation: Floats,
    corridors: Floats,
    is_held: Flags,
    keep_all: bool,
) -> Settlement:
    """Take the `fleet`'s stacked parameters. A search's batches are too small to repay NumPy."""
    bids, units, draws = shape = len(corridors), corridors.shape[1], len(utilisation)
    most, runs, first = np.empty(shape), np.empty(shape, np.bool_), _pick_unit(fleet, 0)
    energy = Sale(np.empty(shape), np.zeros((bids, 1, draws)))
    for bid, n in np.ndindex(bids, units):
        for draw in range(draws):
            most[bid, n, draw], energy.award[bid, n, draw] = corridors[bid, n, 1], fleet.sold[n, 0]
    if not fleet.sold.any():
        energy = _sell(first, energy_market, corridors[:, :, 0].copy(), most, is_held)

    for bid, n in np.ndindex(bids, units):
        low, high, top = corridors[bid, n]
        unit = apply_corridor(_pick_unit(fleet, n), low, high, top)
        for draw in range(draws):
            runs[bid, n, draw] = energy.award[bid, n, draw] > 0 or (keep_all and high > 0)
            most[bid, n, draw] = headroom(unit, energy.award[bid, n, draw]) * runs[bid, n, draw]
    reserve = Sale(np.zeros(shape), np.zeros((bids, 1, draws)))
    if reserve_market.curves.bands["demand"].any():
        reserve = _sell(first, reserve_market, np.zeros((bids, units)), most, is_held)

    earned, output = np.zeros(shape), np.empty(shape)
    for bid, n in np.ndindex(bids, units):
        unit = _pick_unit(fleet, n)
        for draw in range(draws):
            sold = Sale(energy.award[bid, n, draw], energy.price[bid, 0, draw])
            held = Sale(reserve.award[bid, n, draw], reserve.price[bid, 0, draw])
            output[bid, n, draw] = sold.award + utilisation[draw] * held.award
            if runs[bid, n, draw]:
                earned[bid, n, draw] = profit(unit, sold, held, utilisation[draw])
    return Settlement(energy, reserve, earned, runs, output)


@compiled
def _sell(
    unit: UnitParameters, market: _Market, least: Floats, most: Floats, is_held: Flags
) -> Sale:
    """Clear one market, drop awards that are only rounding, and apply the price cap."""
    awards, prices = clear_fleet(market.curves, market.sums, market.offers, least, most, is_held)
    rounding = tolerance(market.curves.bands[0].demand)
    for i, award in enumerate(awards.flat):
        awards.flat[i] = 0.0 if award <= rounding else award
    for i, price in enumerate(prices.flat):
        prices.flat[i] = paid(unit, price)
    return Sale(awards, prices.reshape((len(prices), 1, prices.shape[1])))


@formula
def _pick_unit(fleet: Any, n: int) -> UnitParameters:
    return UnitParameters(
        fleet.min_output[n, 0],
        fleet.max_output[n, 0],
        fleet.capacity[n, 0],
        fleet.max_reserve[n, 0],
        fleet.self_scheduled[n, 0],
        fleet.no_load_cost[n, 0],
        fleet.linear[n, 0],
        fleet.quadratic[n, 0],
        fleet.hours,
        fleet.price_cap,
        fleet.kinks[:, :, n, 0],
        fleet.sold[n, 0],
        fleet.sunk_profit[n, 0],
    )
