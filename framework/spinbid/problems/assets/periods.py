"""Work out what days of offers in energy and reserve products earn, all periods at once."""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.case.products import ENERGY
from spinbid.market.columns import Periods
from spinbid.market.money import Sale
from spinbid.market.products import Awards
from spinbid.market.rows import HIGH, LOW
from spinbid.problems.assets.asset import Asset
from spinbid.problems.fleet.periods import FleetPeriods, measure_excess_sales
from spinbid.problems.objective import ChanceConstraint, MeanCvar
from spinbid.problems.outcomes import SettledPoints
from spinbid.search.problem import Scores
from spinbid.threads import in_threads, slices

_AWARDS_AT_ONCE = 2**18  # days × markets × scenarios × periods, for each thread


class ProductPeriods(FleetPeriods):
    def __init__(
        self,
        company: Periods,
        units: Sequence[Asset],
        max_sales: Floats,
        objective: MeanCvar,
        chance_constraint: ChanceConstraint,
    ) -> None:
        by_unit, draws = [unit.periods for unit in units], [None] * len(company)
        super().__init__(company, by_unit, max_sales, draws, objective, chance_constraint)
        self._units, self.markets = units, units[0].markets

    def score(self, days: Floats) -> Scores:
        size = max(_AWARDS_AT_ONCE // self.markets.prices.size, 1)
        parts = in_threads(lambda part: self._score(days[part]), slices(len(days), size))
        return Scores(*np.concatenate(parts, axis=-1))

    def find_highest_prices(self) -> Floats:
        return np.asarray(np.nan_to_num(np.fmax.reduce(self.markets.prices, axis=1)))

    def value(self, profits: Floats) -> Floats:
        """Value each period of profits, which are … × scenarios × periods, beside any contracts."""
        if self.objective.is_separable:
            return self._apply_objective(profits)
        payments = self.markets.contract_payments
        return self._apply_objective(profits + payments) - self._apply_objective(payments)

    def _apply_objective(self, profits: Floats) -> Floats:
        by_period = np.ascontiguousarray(profits.swapaxes(-1, -2))
        # A matrix product's last digit would depend on the size of the batch.
        means = (by_period * self.markets.weights).sum(axis=-1)
        return self.objective.value(by_period, self.markets.weights, means)

    def settle_points(self, days: Floats) -> SettledPoints:
        by_unit, profits, violation = self._clear(days)
        names, mw = (ENERGY, *self._units[0].products.names), sum(own.mw for own in by_unit)
        prices = np.nan_to_num(self.markets.prices)
        sales = {
            name: Sale(award, np.broadcast_to(price, award.shape))
            for name, award, price in zip(names, np.asarray(mw), prices, strict=True)
        }
        return SettledPoints(sales, profits.sum(-1), violation.sum(-1), self.markets.weights)

    def _score(self, days: Floats) -> Floats:
        _, profits, violation = self._clear(days)
        return np.array([self.value(profits).T, violation.T])

    def _clear(self, days: Floats) -> tuple[list[Awards], Floats, Floats]:
        """Return each unit's awards, their profits together, and the violations by period."""
        by_unit, profits = list[Awards](), list[Floats]()
        violation = measure_excess_sales(days[..., HIGH], self.max_sales)
        for place, unit in enumerate(self._units):
            by_unit.append(awards := unit.clear(rows := days[:, :, place]))
            profits.append(unit.profits(awards))
            dropped = self.markets.weights @ ~awards.running * ~np.isnan(rows[..., LOW])
            violation += np.where(dropped > self.drop_limit, 2 + dropped, 0.0)
        return by_unit, np.sum(profits, axis=0), violation
