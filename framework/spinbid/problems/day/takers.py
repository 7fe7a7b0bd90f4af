"""A price-taker's day. Its corridors are single outputs, and its lines only spell out the MW."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.money import Sale, Terms, headroom, profit
from spinbid.market.period import Period
from spinbid.market.rows import LOW, RESERVE, TOP
from spinbid.market.taker_lines import line_selling
from spinbid.problems import taker
from spinbid.problems.day.limits import DayLimits, Opening
from spinbid.problems.day.paths import PathFinder, Paths
from spinbid.problems.day.runs import BestDay, best_day
from spinbid.problems.day.shares import saturated, share, unsaturated
from spinbid.problems.taker import Move, Takings, Worth


class TakerBids:
    """Its one number for a period is the share of the headroom to sell as reserve."""

    genes, has_width = ("reserve",), False

    def __init__(self, periods: Sequence[Period]) -> None:
        self._periods = periods
        terms, *prices = zip(*map(Takings.of, periods), strict=True)
        # With an array over the periods in each field, the formulas settle the whole day at once.
        self._terms = Terms(*(np.moveaxis(np.array(f), 0, -1) for f in zip(*terms, strict=True)))  # type: ignore[arg-type]
        self._price, self._reserve_price, self._utilisation = map(np.array, prices)
        self.searched = (np.asarray(self._terms.max_reserve) > 0)[:, None]
        self.highest_low = np.asarray(self._terms.capacity)
        # The energy line sells any output, and the reserve line none until it is moved down.
        self._lines = np.array(
            [
                (
                    *line_selling(1.1 * period.unit.capacity, period.energy, period.unit.capacity),
                    *line_selling(0.0, period.reserve, period.unit.capacity),
                )
                for period in periods
            ]
        )

    def lines(self, genes: Floats, paths: Paths) -> Floats:
        return self._selling(saturated(genes[..., 0]) * self._room(paths.low, paths.top))

    def genes_of(self, rows: Floats) -> Floats:
        room = self._room(rows[:, LOW], rows[:, TOP])
        return unsaturated(share(self._reserve(rows), room))[:, None]

    def values(self, rows: Floats, running: Flags) -> tuple[Floats, Floats]:
        return self._profits(rows[..., LOW], self._reserve(rows)), np.zeros(running.shape)

    def best_rows(self, finder: PathFinder) -> Floats | None:
        if not (best := best_outputs(finder.limits, self._periods)):
            return None
        output, _, total = best.corridors.T
        return np.column_stack([self._selling(np.nan_to_num(total - output)), best.corridors])

    def best_profits(self) -> Floats:
        sales = [(np.nan, 0) if p.unit.is_out else taker.best_sale(p) for p in self._periods]
        return self._profits(*np.array(sales).T)

    def _profits(self, energy: Floats, reserve: Floats) -> Floats:
        sales = Sale(energy, self._price), Sale(reserve, self._reserve_price)
        return np.asarray(profit(self._terms, *sales, self._utilisation))

    def _room(self, output: Floats, top: Floats) -> Floats:
        return np.asarray(headroom(self._terms._replace(capacity=top), output))  # type: ignore[arg-type]

    def _selling(self, reserve: Floats) -> Floats:
        lines = np.broadcast_to(self._lines, (*reserve.shape, 4)).copy()
        lines[..., RESERVE.start] -= reserve * lines[..., RESERVE.start + 1]
        return lines

    def _reserve(self, rows: Floats) -> Floats:
        """The MW that the rows' lines sell."""
        intercept, slope = np.moveaxis(rows[..., RESERVE], -1, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            offered = np.nan_to_num((self._reserve_price - intercept) / slope)
        return np.asarray(offered.clip(0, self._room(rows[..., LOW], rows[..., TOP])))


def best_outputs(limits: DayLimits, periods: Sequence[Period]) -> BestDay | None:
    """A price-taker's exact day; None if there is none."""
    return best_day(limits, _ExactCourse(limits, [Takings.of(period) for period in periods]))


class _RunSoFar(NamedTuple):
    worth: Worth
    before: Worth
    move: Move
    period: int
    earlier: "_RunSoFar | None"


class _ExactCourse:
    def __init__(self, limits: DayLimits, takings: list[Takings]) -> None:
        self._takings, self._shutdown = takings, limits.shutdown
        figures = limits.floor, limits.ceiling, limits.capacity, limits.up, limits.down
        self._moves = [
            Move._make([*row, limits.includes_reserve]) for row in np.transpose(figures).tolist()
        ]

    def begin(self, period: int, value: float, opening: Opening, ends: bool) -> _RunSoFar | None:
        """As a step from 0 MW, whose ramp is the opening."""
        move = self._moves[period]
        move = move._replace(floor=max(move.floor, opening.least), up=opening.most, down=0.0)
        return self._step(Worth.of(0.0, float(value)), move, period, ends, None)

    def advance(self, state: _RunSoFar, period: int, ends: bool) -> _RunSoFar | None:
        return self._step(state.worth, self._moves[period], period, ends, state)

    def best(self, state: _RunSoFar) -> float:
        return state.worth.best

    def covers(self, one: _RunSoFar, other: _RunSoFar) -> bool:
        return taker.covers(one.worth, other.worth)

    def trace(self, state: _RunSoFar) -> Iterator[tuple[float, float, float]]:
        output = state.worth.best_output
        step: _RunSoFar | None = state
        while step:
            total = taker.best_total(step.before, step.move, self._takings[step.period], output)
            yield output, output, total
            output, step = taker.best_origin(step.before, step.move, output, total), step.earlier

    def _step(
        self, before: Worth, move: Move, period: int, ends: bool, earlier: _RunSoFar | None
    ) -> _RunSoFar | None:
        if ends:
            top = min(move.top, self._shutdown) if move.includes_reserve else move.top
            move = move._replace(ceiling=min(move.ceiling, self._shutdown), top=top)
        if max(move.floor, before.slopes[0, 0] - move.down) > move.ceiling + taker.SLACK:
            return None  # as `step` would find, at many times the cost
        worth = taker.step(before, move, self._takings[period])
        return _RunSoFar(worth, before, move, period, earlier) if worth.best > -np.inf else None
