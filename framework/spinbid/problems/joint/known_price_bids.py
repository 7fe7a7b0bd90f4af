"""A price-taker's day. Its corridors are single outputs, and its lines only spell out the MW."""

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.columns import Periods
from spinbid.market.known_price_lines import ALL, lines_selling
from spinbid.market.money import Sale, headroom, profit
from spinbid.market.rows import LOW, RESERVE, TOP
from spinbid.problems.joint.encoding import saturated, share, unsaturated
from spinbid.problems.joint.repair import Paths


class KnownPriceBids:
    """Its one number for a period is the share of the headroom to sell as reserve."""

    genes, has_width = ("reserve",), False

    def __init__(self, periods: Periods) -> None:
        self.periods, columns = periods, periods.columns
        self._parameters = columns.parameters._replace(max_reserve=columns.most_reserve)
        self._price, self._reserve_price = columns.energy.known_price, columns.reserve.known_price
        self._utilisation, capacity = columns.utilisation, columns.parameters.capacity
        self.searched, self.highest_low = (columns.most_reserve > 0)[:, None], capacity
        # The energy line sells any output, and the reserve line none until it is moved down.
        energy = lines_selling(ALL * capacity, self._price, capacity)
        reserve = lines_selling(0 * capacity, self._reserve_price, capacity)
        self._lines = np.hstack([energy, reserve])

    def lines(self, genes: Floats, paths: Paths) -> Floats:
        return self._selling(saturated(genes[..., 0]) * self._room(paths.low, paths.top))

    def genes_of(self, rows: Floats) -> Floats:
        room = self._room(rows[:, LOW], rows[:, TOP])
        return unsaturated(share(self._reserve(rows), room))[:, None]

    def values(self, rows: Floats, running: Flags) -> tuple[Floats, Floats]:
        return self._profits(rows[..., LOW], self._reserve(rows)), np.zeros(running.shape)

    def rows_selling(self, corridors: Floats) -> Floats:
        """Return the bids that sell each corridor's one output, and reserve up to its top."""
        output, _, total = corridors.T
        return np.column_stack([self._selling(np.nan_to_num(total - output)), corridors])

    def _profits(self, energy: Floats, reserve: Floats) -> Floats:
        sales = Sale(energy, self._price), Sale(reserve, self._reserve_price)
        return np.asarray(profit(self._parameters, *sales, self._utilisation))

    def _room(self, output: Floats, top: Floats) -> Floats:
        return np.asarray(headroom(self._parameters._replace(capacity=top), output))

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
