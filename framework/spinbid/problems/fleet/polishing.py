"""One period's bids with the same units running, as a search, and improved by small moves."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spinbid.arrays import Floats
from spinbid.market.rows import CORRIDOR, ENERGY, HIGH, LINES, LOW, TOP
from spinbid.problems.day.limits import on_lot
from spinbid.problems.day.shares import share
from spinbid.problems.fleet.members import LINE_GENES, FleetUnit
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.search.problem import Scores, Space

RESERVE_GENES = False, False, True, True, False  # of `PeriodBids`

_STEPS = np.array([1, -1, 0.25, -0.25])
_FIRST_STEP, _LAST_STEP = 0.25, 1e-5
_AS_GOOD = 1e-9  # of a period's profit
_ABOVE_MINIMUM = 1e-7  # MW, so that rounding does not drop a line that sells its minimum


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


def polished(bids: PeriodBids, rows: Floats, rounds: int) -> Floats:
    """A compass search. Each round tries every number up and down, and then the gains together."""
    point, step, free = bids.point(rows), _FIRST_STEP, np.flatnonzero(bids.space.free)
    moves = (_STEPS[:, None, None] * np.eye(len(point))[free]).reshape(-1, len(point))
    for _ in range(rounds if len(free) else 0):
        tried = np.vstack([point, (point + step * moves).clip(0, 1)])
        lost = losses(bids.score(tried))
        gains = (lost[0] - lost[1:]).reshape(len(_STEPS), len(free))
        if not gains.max() > _AS_GOOD * abs(lost[0]):
            if (step := step / 8) < _LAST_STEP:
                break
            continue
        together = np.zeros(len(point))
        together[free] = step * _STEPS[gains.argmax(axis=0)] * (gains.max(axis=0) > 0)
        tried = np.vstack([tried[lost.argmin()], point + np.outer([1, 0.5, 0.25], together)])
        point = tried[losses(bids.score(tried.clip(0, 1))).argmin()].clip(0, 1)
    return better(bids, rows, bids.rows(point[None])[0])


def as_lines(bids: PeriodBids, rows: Floats) -> Floats:
    """Each unit that has no ramp to keep offers all its MW, by a line through its mean outcome."""
    period, index, rows = bids.period, bids.index, rows.copy()
    sale, weights = period.settle(rows[None]).of_bid(0).energy, period.scenarios.weights
    awards, price = sale.award @ weights, sale.price[0] @ weights
    for row, member, award in zip(rows, bids.members, awards, strict=True):
        if member.is_ramped or np.isnan(row[LOW]):
            continue
        ceiling, capacity = member.limits.ceiling[index], member.limits.capacity[index]
        line = member.through(index, ENERGY, max(award, row[LOW] + _ABOVE_MINIMUM), price)
        at_cost = member.at_cost[index, ENERGY]
        is_full_at_cost = award >= ceiling - _ABOVE_MINIMUM and at_cost @ (1, ceiling) < price
        row[ENERGY], row[HIGH], row[TOP] = at_cost if is_full_at_cost else line, ceiling, capacity
    return rows


def better(bids: PeriodBids, plain: Floats, other: Floats) -> Floats:
    """The `plain` rows, unless the others gain more than rounding."""
    first, second = losses(bids.period.score(np.array([plain, other])))
    return other if second < first - _AS_GOOD * abs(first) - 1e-5 else plain


def losses(scores: Scores) -> Floats:
    """In money where bids are feasible, and far above any money where not."""
    return np.where(scores.violation > 0, 1e18 * (1 + scores.violation), -scores.value)
