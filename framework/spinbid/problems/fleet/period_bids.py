"""State one period of a fleet as a search, with the same units running."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats
from spinbid.market.rows import CORRIDOR, HIGH, LINES, LOW, TOP
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.joint.encoding import LINE_GENES, share
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.outcomes import SettledPoints
from spinbid.search.problem import Scores, Space

RESERVE_GENES = False, False, True, True, False  # of `PeriodBids`


class PeriodBids:
    """A point has genes from 0 to 1 for each unit's lines in one period, and for its MW."""

    genes = *LINE_GENES, "output"

    def __init__(
        self,
        units: Sequence[FleetUnit],
        period: FleetPeriod,
        index: int,
        rows: Floats,
        to_search: ArrayLike,
        reach: Floats | None = None,
    ) -> None:
        """Take the running units and their corridors from `rows`. `to_search` flags genes.

        `reach` has each unit's least and most output, where ramps narrow its own limits. The
        corridor of such a unit then moves as a whole.
        """
        self.units, self.period, self.index, self._rows = units, period, index, rows
        limits = np.array([(u.limits.floor[index], u.limits.ceiling[index]) for u in units])
        self.floor, self.ceiling = (limits if reach is None else reach).T
        self._shifts_corridor = np.array([u.has_binding_ramps and reach is not None for u in units])
        self._capacity = np.array([unit.limits.capacity[index] for unit in units])
        has_lines = np.array([unit.lower[index] < unit.upper[index] for unit in units])
        varies = np.column_stack([has_lines, self.floor < self.ceiling])
        searched = varies & np.asarray(to_search) & ~np.isnan(rows[:, [LOW]])
        self._has_output = searched[:, -1]
        self.space = Space(np.zeros(searched.size), searched.ravel().astype(float))

    def score(self, points: Floats) -> Scores:
        return self.period.score(self.rows(points))

    def settle_points(self, points: Floats) -> SettledPoints:
        return self.period.settle_points(self.rows(points))

    def rows(self, points: Floats) -> Floats:
        """Decode points into bids, as points × units × rows."""
        genes = points.reshape(len(points), len(self.units), -1)
        rows = np.tile(self._rows, (len(points), 1, 1))
        for n in np.flatnonzero(~np.isnan(self._rows[:, LOW])).tolist():
            rows[:, n, LINES] = self.units[n].decode_lines(genes[:, n, LINES], self.index)
        high = self.floor + (self.ceiling - self.floor) * genes[..., -1]
        high = round_to_lot(high, max(unit.limits.lot for unit in self.units), 0)
        moved_low = np.maximum(rows[..., LOW] + high - rows[..., HIGH], self.floor)
        low = np.where(self._shifts_corridor, np.minimum(moved_low, high), rows[..., LOW])
        top = np.where(self._shifts_corridor, np.maximum(rows[..., TOP], high), self._capacity)
        corridors = np.stack([low, high, top], axis=-1)
        rows[..., CORRIDOR] = np.where(self._has_output[:, None], corridors, rows[..., CORRIDOR])
        return rows

    def point(self, rows: Floats) -> Floats:
        """Encode bids of units × rows as a point, or a batch of them as points."""
        lines = [u.encode_lines(rows[..., n, LINES], self.index) for n, u in enumerate(self.units)]
        output = share(np.nan_to_num(rows[..., HIGH]) - self.floor, self.ceiling - self.floor)
        genes = np.concatenate([np.stack(lines, axis=-2), output[..., None]], axis=-1)
        return np.asarray(genes.reshape(*rows.shape[:-2], -1).clip(0, self.space.upper))
