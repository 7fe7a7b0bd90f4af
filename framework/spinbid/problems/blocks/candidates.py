"""Find the candidate blocks of a group: the best day for each of many sets of scenarios.

In the best group, each block is the best day for the scenarios that take it. With a few scenarios,
every set of them is tried. With more, the sets are single scenarios and clusters of those whose own
best days are alike, up to the set of all, whose block is the best fixed schedule.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.market.blocks import Displacement
from spinbid.problems.blocks.schedules import (
    Schedules,
    estimate_terminal_values,
    find_best_schedules,
)
from spinbid.problems.blocks.settlement import BlockMarket
from spinbid.problems.blocks.states import StateGraph, list_output_levels
from spinbid.problems.joint.limits import DayLimits

FEW_SCENARIOS = 8
MOST_CLUSTERED, MOST_SETS = 1024, 511


class TerminalValueInputs(NamedTuple):
    midnight_step: float | None  # the usual change of price at midnight; None if no day follows
    stated_value: float | None  # the user's terminal value of running


class Candidates:
    def __init__(
        self,
        market: BlockMarket,
        limits: DayLimits,
        tomorrow: TerminalValueInputs,
        hints: Sequence[Floats],
        with_areas: bool,
    ) -> None:
        """Take as `hints` any days of outputs to allow besides those on the lattice.

        Only blocks that are to be cleared need the areas that they displace.
        """
        self.market, self.limits, self._tomorrow = market, limits, tomorrow
        levels = list_output_levels(limits, market.periods, hints)
        self._graph = StateGraph.of(limits, market.commitment, levels)
        # Periods × levels, and then 0 MW. That also stands in for the padding, which is not used.
        self._levels = np.column_stack([np.nan_to_num(levels, posinf=0.0), np.zeros(len(levels))])
        self._displaced = list(market.displaced(self._levels.T, with_areas))

    def fixed_schedule(self) -> Schedules:
        """Return the one day that earns most on average; no day if none is feasible."""
        return self._find_best_for([range(len(self._earnings))])

    def blocks(self) -> Schedules:
        """Return each distinct block, by rising MWh, so that neighbours are alike."""
        outputs, terminal_values = self._find_best_for(list(self._list_scenario_sets()))
        _, firsts = np.unique(np.column_stack([outputs.sum(1), outputs]), return_index=True, axis=0)
        firsts = firsts[outputs[firsts].any(axis=1)]
        return Schedules(outputs[firsts], terminal_values[firsts])

    def displaced(self, outputs: Floats) -> Iterator[Displacement]:
        """Look up what `BlockMarket.displaced` would give, for outputs on the lattice."""
        for columns, (price, area) in zip(
            self.find_levels(outputs).T, self._displaced, strict=True
        ):
            yield Displacement(price[:, columns], area[:, columns])

    def find_levels(self, outputs: Floats) -> Indices:
        """Return the place on the lattice of each output, which are … × periods."""
        return np.asarray((self._levels == outputs[..., None]).argmax(axis=-1))

    def find_prices(self, levels: Indices, taken: Indices) -> Floats:
        """Look up each period's price, given the blocks' places and the one in each scenario."""
        if self.market.periods[0].is_price_taker:
            return np.broadcast_to(self._prices[..., -1], (*taken.shape, levels.shape[1]))
        firsts = np.arange(0, self._prices.size, self._prices.shape[-1])
        return self._prices.take(firsts.reshape(self._prices.shape[:2]) + levels[taken])

    @cached_property
    def terminal_value_if_off(self) -> float:
        """Return the terminal value of the state that the day ends in if no block is taken."""
        state = self._graph.first
        for _ in range(len(self.limits)):
            state = self._graph.moves.off_state[state]
        return float(self._terminal_values[state])

    def estimate_terminal_value(self) -> float:
        """Return the best terminal value, if tomorrow's schedule is fixed before its prices."""
        mean = np.average(self._estimate_next_day(), 0, self.market.weights)
        return float(estimate_terminal_values(self._graph, mean[None], np.ones(1)).max())

    @cached_property
    def price_scale(self) -> float:
        """Return the largest absolute price in any scenario."""
        return max(float(np.nanmax(np.abs(price), initial=0.0)) for price, _ in self._displaced)

    @cached_property
    def _prices(self) -> Floats:
        """Return the prices as scenarios × periods × levels."""
        return np.stack([price for price, _ in self._displaced], axis=1)

    @cached_property
    def _earnings(self) -> Floats:
        """Return the profits in that shape; -inf where there is no demand."""
        costs = self.market.running_costs(self._levels.T).T
        earned = self._prices * self._levels * self.market.hours - costs
        return np.where(np.isnan(earned), -np.inf, earned)

    @cached_property
    def _terminal_values(self) -> Floats:
        midnight_step, stated = self._tomorrow
        if stated is not None or midnight_step is None:
            return np.where(self._graph.is_running, stated or 0.0, 0.0)
        return estimate_terminal_values(self._graph, self._estimate_next_day(), self.market.weights)

    def _estimate_next_day(self) -> Floats:
        """Repeat each scenario's earnings, shifted to begin a usual step from its last price."""
        first, last = (self._displaced[period].price[:, -1] for period in (0, -1))
        shifts = last + (self._tomorrow.midnight_step or 0.0) - first
        return np.asarray(self._earnings + shifts[:, None, None] * self._levels * self.market.hours)

    def _list_scenario_sets(self) -> Iterator[Sequence[int]]:
        count = len(self._earnings)
        if count <= FEW_SCENARIOS:
            for size in range(1, count + 1):
                yield from combinations(range(count), size)
            return
        from scipy.cluster.hierarchy import linkage

        scenarios = np.arange(count)[-MOST_CLUSTERED:]
        days, _ = find_best_schedules(self._graph, self._earnings[scenarios], self._terminal_values)
        sets = [[scenario] for scenario in scenarios.tolist()]
        if len(days) < len(scenarios):  # some scenario has no feasible day, so they do not pair up
            yield from sets[-MOST_SETS:]
            return
        for one, other, *_ in linkage(days, "ward"):
            sets.append(sets[int(one)] + sets[int(other)])
        yield from sets[-MOST_SETS:]  # the last are the largest

    def _find_best_for(self, sets: Sequence[Sequence[int]]) -> Schedules:
        weights, earnings = self.market.weights, self._earnings
        means = [np.average(earnings[[*own]], 0, weights[[*own]]) for own in sets]
        return find_best_schedules(self._graph, np.array(means), self._terminal_values)
