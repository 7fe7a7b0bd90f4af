"""Pairs of an energy arc and a reserve arc, on each of which profit has one top."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from spinbid.market.clearing import Flags, Floats
from spinbid.market.period import RESERVE, Period
from spinbid.problems.exact.arcs import Arcs, Indices, margin
from spinbid.problems.exact.coupling import Band
from spinbid.problems.exact.zoom import zoom
from spinbid.search.problem import Scores, Space

TOLERANCE = 1e-9  # relative to the profit
INFEASIBLE = -1e100


@dataclass(frozen=True)
class Pairs:
    """A bid is a pair, and how far it lies along each of the two arcs."""

    period: Period
    space: Space
    score: Callable[[Floats], Scores]
    energy: Arcs
    reserve: Arcs
    offered: Floats  # for each reserve arc, the headroom that it was cut for
    cheapest: Flags  # for each reserve arc, whether it is just the cheapest bid of the box
    energy_arc: Indices
    reserve_arc: Indices

    @classmethod
    def of(
        cls,
        period: Period,
        space: Space,
        score: Callable[[Floats], Scores],
        energy: Arcs,
        bands: list[Band],
    ) -> Self:
        reserve = Arcs(*map(np.concatenate, zip(*(band.arcs for band in bands), strict=True)))
        reserve_band = np.repeat(np.arange(len(bands)), [len(band.arcs.bids) for band in bands])
        award = period.mean_award(energy.bids.reshape(-1, 2)).reshape(-1, 2).mean(axis=1)
        headroom = period.unit.headroom(np.maximum(award, period.unit.min_output))[:, None]
        energy_band = (headroom < [band.lowest for band in bands]).sum(axis=1, keepdims=True)
        # All bids that sell the whole headroom fare alike, and the cheapest stands for them.
        cheapest = (reserve.bids == space.lower[RESERVE]).all(axis=(1, 2))
        fits = cheapest | (reserve.outcomes[:, 0, 0] <= headroom + period.reserve.tolerance)
        energy_arc, reserve_arc = np.nonzero(fits & (energy_band == reserve_band))
        offered = np.array([band.highest for band in bands])[reserve_band]
        return cls(
            period, space, score, energy, reserve, offered, cheapest, energy_arc, reserve_arc
        )

    def bids(self, pair: Indices, energy_way: Floats, reserve_way: Floats) -> Floats:
        energy = self.energy.bid_at(self.energy_arc[pair], energy_way)
        headroom = self.period.unit.headroom(self.period.mean_award(energy))
        # Stop short of the headroom, where the outcome jumps, so that the arc stays smooth.
        least, most = self.reserve.outcomes[self.reserve_arc[pair], :, 0].T
        clearance = margin(self.period.reserve)
        reach = np.ones(len(pair))
        np.divide(headroom - clearance - least, most - least, reach, where=most - least > clearance)
        reserve = self.reserve.bid_at(self.reserve_arc[pair], reserve_way * reach.clip(0, 1))
        return np.column_stack([energy, reserve]).clip(self.space.lower, self.space.upper)

    def values(self, pair: Indices, energy_way: Floats, reserve_way: Floats) -> Floats:
        return self.value_of(self.bids(pair, energy_way, reserve_way))

    def value_of(self, bids: Floats) -> Floats:
        scores = self.score(bids)
        return np.where(scores.violation > 0, INFEASIBLE, scores.value)

    def best_reserve(self, pair: Indices, energy_way: Floats) -> tuple[Floats, Floats]:
        def values(i: Indices, reserve_way: Floats) -> Floats:
            return self.values(pair[i], energy_way[i], reserve_way)

        return zoom(values, len(pair), TOLERANCE / 10)

    def best_values(self, pair: Indices, energy_way: Floats) -> Floats:
        return self.best_reserve(pair, energy_way)[1]

    def take(self, pair: Indices) -> Self:
        return replace(self, energy_arc=self.energy_arc[pair], reserve_arc=self.reserve_arc[pair])
