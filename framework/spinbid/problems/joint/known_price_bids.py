"""At known prices, a day's corridors are single outputs, and its lines only encode the MW."""

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.columns import Periods
from spinbid.market.known_price_lines import ALL, lines_selling
from spinbid.market.money import Sale, headroom, profit
from spinbid.market.rows import LOW, RESERVE, TOP
from spinbid.problems.joint.encoding import saturate, share, unsaturate
from spinbid.problems.joint.repair import RepairedDays
from spinbid.problems.outcomes import SettledPoints


class KnownPriceBids:
    """A period's bid has one gene, which is the share of the headroom to sell as reserve."""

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

    def decode(self, genes: Floats, repaired: RepairedDays) -> Floats:
        room = self._find_headroom(repaired.low, repaired.top)
        return self._make_lines_selling(saturate(genes[..., 0]) * room)

    def encode(self, rows: Floats) -> Floats:
        room = self._find_headroom(rows[:, LOW], rows[:, TOP])
        return unsaturate(share(self._find_reserve_sold(rows), room))[:, None]

    def evaluate(self, rows: Floats, running: Flags) -> tuple[Floats, Floats]:
        profits = profit(self._parameters, *self._find_sales(rows), self._utilisation)
        return profits, np.zeros(running.shape)

    def settle(self, rows: Floats, running: Flags) -> SettledPoints:
        energy, reserve = (
            Sale(np.where(running, award, 0.0), price) for award, price in self._find_sales(rows)
        )
        profits = np.where(running, self.evaluate(rows, running)[0], 0.0)
        return SettledPoints.at_known_prices(energy, reserve, profits, np.zeros(len(rows)))

    def rows_selling(self, corridors: Floats) -> Floats:
        """Return the bids that sell each corridor's one output, and reserve up to its top."""
        output, _, total = corridors.T
        return np.column_stack([self._make_lines_selling(np.nan_to_num(total - output)), corridors])

    def _find_sales(self, rows: Floats) -> tuple[Sale, Sale]:
        reserve = Sale(self._find_reserve_sold(rows), self._reserve_price)
        return Sale(rows[..., LOW], self._price), reserve

    def _find_headroom(self, output: Floats, top: Floats) -> Floats:
        return np.asarray(headroom(self._parameters._replace(capacity=top), output))

    def _make_lines_selling(self, reserve: Floats) -> Floats:
        lines = np.broadcast_to(self._lines, (*reserve.shape, 4)).copy()
        lines[..., RESERVE.start] -= reserve * lines[..., RESERVE.start + 1]
        return lines

    def _find_reserve_sold(self, rows: Floats) -> Floats:
        """Return the MW of reserve that the rows' lines sell."""
        intercept, slope = np.moveaxis(rows[..., RESERVE], -1, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            offered = np.nan_to_num((self._reserve_price - intercept) / slope)
        return np.asarray(offered.clip(0, self._find_headroom(rows[..., LOW], rows[..., TOP])))
