"""The scenario model scores a bid by what it earns in each of many draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.kernels.guidance import entry_price_penalty
from spinbid.market.kernels.scenarios import BidMeans, average_bids
from spinbid.market.money import Sale
from spinbid.market.offers import NO_OFFER, Bid
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves, no_demand
from spinbid.market.rows import LOW
from spinbid.market.settlement import Scenarios, Settlement, keep_first_draws, settle
from spinbid.problems.objective import ChanceConstraint, MeanCvar, Valuation
from spinbid.problems.outcomes import SettledPoints
from spinbid.threads import slices

_PROFITS_AT_ONCE = 2**22  # bounds the memory that CVaR takes
_CACHE_BYTES = 2**25  # of curves, which the reference, the search and the assessment all need


class Draws:
    """This caches scenarios: those of the first periods while there is room, and the latest."""

    def __init__(self, make: Callable[[Period], Scenarios[Curves]], keep_all: bool = False) -> None:
        self._make, self._free_bytes = make, np.inf if keep_all else _CACHE_BYTES
        self._cache: dict[int | None, tuple[Period, Scenarios[Curves]]] = {}

    def of(self, period: Period) -> Scenarios[Curves]:
        key = period.index if self._free_bytes > 0 or period.index in self._cache else None
        if key not in self._cache or self._cache[key][0] is not period:
            scenarios = self._make(period)
            if key not in self._cache:
                arrays = *scenarios.energy, *scenarios.reserve
                self._free_bytes -= sum(array.nbytes for array in arrays)
            self._cache[key] = period, scenarios
        return self._cache[key][1]


@dataclass(frozen=True)
class ScenarioModel:
    period: Period
    draws: Draws
    objective: MeanCvar
    chance_constraint: ChanceConstraint

    @property
    def weights(self) -> Floats:
        return self.draws.of(self.period).weights

    def value(self, bids: Floats) -> Valuation:
        """Value each bid. A bid is feasible if it keeps the chance constraint on dispatch."""
        means, value = self._average_and_value(bids)
        return Valuation(value, self._measure_violation(bids, means), means.output)

    def settle_each(self, bids: Floats) -> SettledPoints:
        """Settle many bids. Where one is dropped, only its energy award of 0 means anything."""
        kept = np.empty((5, len(bids), len(self.weights)))
        violation = self._measure_violation(bids, self._average_bids(bids, kept))
        profit, energy, reserve = kept[0], Sale(*kept[1:3]), Sale(*kept[3:])
        profit[(violation > 0)[:, None] & (energy.award == 0)] = 0.0  # no search needs those losses
        return SettledPoints.of_period(energy, reserve, profit, violation, self.weights)

    def with_first_draws(self, count: int) -> "ScenarioModel":
        """Keep only so many draws. Any drop that all draws allow may fall among those few."""
        fewer = keep_first_draws(self.draws.of(self.period), count)
        allowed = self.chance_constraint.max_drop_probability * len(self.weights) / count
        return replace(
            self, draws=Draws(lambda _: fewer), chance_constraint=ChanceConstraint(allowed)
        )

    def holds(self, bids: Floats) -> Flags:
        """Tell whether each bid keeps the chance constraint on dispatch."""
        allowed = self.chance_constraint.limit_for(self.period.unit)
        scenarios = self.draws.of(self.period)
        energy_alone = scenarios._replace(reserve=no_demand(len(scenarios.weights)))
        return average_bids(self.period.parameters, energy_alone, bids).dropped <= allowed

    def settle(self, bid: Bid) -> Settlement:
        """Settle a bid in sample."""
        return settle(self.period.parameters, self.draws.of(self.period), bid)

    @cached_property
    def without_us(self) -> Settlement:
        return replace(self, period=self.period.without_us()).settle(Bid(NO_OFFER))

    def profits_by_scenario(self, bid: Floats) -> Floats:
        """Return what a search counts for one bid, which includes any loss that a drop spares."""
        profits = np.empty((1, len(self.weights)))
        self._average_bids(bid[None], profits[None])
        return np.asarray(profits[0])

    def _measure_violation(self, bids: Floats, means: BidMeans) -> Floats:
        allowed = self.chance_constraint.limit_for(self.period.unit)
        violation, too_risky = means.reserve_shortfall, means.dropped > allowed
        if too_risky.any():
            # The entry price alone decides dispatch, and guides a search where the count is flat.
            least = bids[:, LOW] if bids.shape[1] > LOW else self.period.min_output
            entry = entry_price_penalty(bids[:, 0] + bids[:, 1] * least)
            violation = np.where(too_risky, 1 + means.dropped - allowed + entry, 0.0) + violation
        return violation

    def _average_and_value(self, bids: Floats) -> tuple[BidMeans, Floats]:
        """Return the bids' means and their values. A CVaR or contracts need each scenario."""
        if self.objective.is_separable and not self.period.hedged_mwh:
            means = self._average_bids(bids)
            return means, means.profit
        weights, averages, values = self.weights, list[BidMeans](), []
        figures = 5 if self.period.contracts.mw and not self.period.sold else 1
        for batch in slices(len(bids), max(_PROFITS_AT_ONCE // (figures * len(weights)), 1)):
            kept = np.empty((figures, batch.stop - batch.start, len(weights)))
            averages.append(self._average_bids(bids[batch], kept))
            if figures == 1:
                values.append(self.objective.value(kept[0], weights, averages[-1].profit))
            else:
                values.append(self._value_with_contracts(kept[0], Sale(*kept[1:3])))
        return BidMeans(*np.hstack(averages)), np.concatenate(values)

    def _value_with_contracts(self, profits: Floats, energy: Sale) -> Floats:
        """Return by how much each bid and the contracts are worth more than the contracts alone."""
        pay, price_when_off = self.period.settle_contracts, self.without_us.energy.price
        hedged = profits + pay(np.where(energy.award > 0, energy.price, price_when_off))
        when_off = self.objective.value(pay(price_when_off), self.weights)
        return self.objective.value(hedged, self.weights) - when_off

    def _average_bids(self, bids: Floats, keep: Floats | None = None) -> BidMeans:
        return average_bids(self.period.parameters, self.draws.of(self.period), bids, keep)
