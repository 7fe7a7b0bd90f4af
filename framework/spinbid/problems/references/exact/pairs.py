"""Pair the energy arcs with the reserve arcs, so that profit has one maximum on each pair."""

from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.market.rows import RESERVE
from spinbid.problems.models.mean import MeanModel
from spinbid.problems.references.exact.arcs import AWARD, FIRST, Arcs
from spinbid.problems.references.exact.coupling import ReserveBand
from spinbid.search.problem import Space


class Pairs(NamedTuple):
    energy: Arcs
    reserve: Arcs
    offered: Floats  # for each reserve arc, the headroom that it was cut for
    cheapest: Flags  # for each reserve arc, whether it is just the cheapest bid of the box
    energy_arc: Indices
    reserve_arc: Indices

    @classmethod
    def of(cls, model: MeanModel, space: Space, energy: Arcs, bands: list[ReserveBand]) -> Self:
        period = model.period
        reserve = Arcs(*map(np.concatenate, zip(*(band.arcs for band in bands), strict=True)))
        reserve_band = np.repeat(np.arange(len(bands)), [len(band.arcs.bids) for band in bands])
        award = model.mean_award(energy.bids.reshape(-1, 2)).reshape(-1, 2).mean(axis=1)
        headroom = period.headroom(np.maximum(award, period.min_output))[:, None]
        # Bands fall, so an energy arc's is the number that lie wholly above its headroom.
        energy_band = (headroom < [band.lowest for band in bands]).sum(axis=1, keepdims=True)
        # All bids that sell the whole headroom fare alike, and the cheapest stands for them.
        cheapest = (reserve.bids == space.lower[RESERVE]).all(axis=(1, 2))
        fits = cheapest | (reserve.outcomes[:, FIRST, AWARD] <= headroom + period.reserve.tolerance)
        goes_with = fits & (energy_band == reserve_band)  # energy arcs × reserve arcs
        energy_arc, reserve_arc = np.array(np.nonzero(goes_with), order="C")
        offered = np.array([band.highest for band in bands])[reserve_band]
        return cls(energy, reserve, offered, cheapest, energy_arc, reserve_arc)
