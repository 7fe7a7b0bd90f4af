"""State one period of a fleet as a search, with the same units running."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats
from spinbid.market.rows import CORRIDOR, HIGH, LINES, LOW, TOP
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import LINE_GENES, FleetUnit
from spinbid.problems.joint.encoding import share
from spinbid.problems.joint.limits import on_lot
from spinbid.search.problem import Scores, Space

RESERVE_GENES = False, False, True, True, False  # of `PeriodBids`


class PeriodBids:
    """The lines of one period, and the MW of some units, as numbers from 0 to 1 for each unit."""

    genes = *LINE_GENES, "output"

    def __init__(
        self,
        members: Sequence[FleetUnit],
        period: FleetPeriod,
        index: int,
        rows: Floats,
        wanted: ArrayLike,
        reach: Floats | None = None,
    ) -> None:
        """`rows` give who runs and their corridors. `wanted` flags the genes to search.

        `reach` has each unit's least and most output, where ramps narrow its own limits. The
        corridor of such a unit then moves as a whole.
        """
        self.members, self.period, self.index, self._rows = members, period, index, rows
        limits = np.array([(m.limits.floor[index], m.limits.ceiling[index]) for m in members])
        self.floor, self.ceiling = (limits if reach is None else reach).T
        self._moves = np.array([m.is_ramped and reach is not None for m in members])
        self._capacity = np.array([member.limits.capacity[index] for member in members])
        has_lines = np.array([m.lower[index] < m.upper[index] for m in members])
        varies = np.column_stack([has_lines, self.floor < self.ceiling])
        searched = varies & np.asarray(wanted) & ~np.isnan(rows[:, [LOW]])
        self._has_output = searched[:, -1]
        self.space = Space(np.zeros(searched.size), searched.ravel().astype(float))

    def score(self, points: Floats) -> Scores:
        return self.period.score(self.rows(points))

    def rows(self, points: Floats) -> Floats:
        """Points × units × rows."""
        genes = points.reshape(len(points), len(self.members), -1)
        rows = np.tile(self._rows, (len(points), 1, 1))
        for n in np.flatnonzero(~np.isnan(self._rows[:, LOW])).tolist():
            rows[:, n, LINES] = self.members[n].lines(genes[:, n, LINES], self.index)
        high = self.floor + (self.ceiling - self.floor) * genes[..., -1]
        high = on_lot(high, max(member.limits.lot for member in self.members), 0)
        moved_low = np.maximum(rows[..., LOW] + high - rows[..., HIGH], self.floor)
        low = np.where(self._moves, np.minimum(moved_low, high), rows[..., LOW])
        top = np.where(self._moves, np.maximum(rows[..., TOP], high), self._capacity)
        corridors = np.stack([low, high, top], axis=-1)
        rows[..., CORRIDOR] = np.where(self._has_output[:, None], corridors, rows[..., CORRIDOR])
        return rows

    def point(self, rows: Floats) -> Floats:
        """From units × rows; or points, from a batch of those."""
        lines = [m.genes(rows[..., n, LINES], self.index) for n, m in enumerate(self.members)]
        output = share(np.nan_to_num(rows[..., HIGH]) - self.floor, self.ceiling - self.floor)
        genes = np.concatenate([np.stack(lines, axis=-2), output[..., None]], axis=-1)
        return np.asarray(genes.reshape(*rows.shape[:-2], -1).clip(0, self.space.upper))
