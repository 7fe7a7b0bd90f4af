"""What a fleet's bids earn together in one period."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.expectation import Outlook
from spinbid.market.fleet_settlement import FleetBids, FleetSettlement, fleet_terms, settle_fleet
from spinbid.market.guidance import dearness
from spinbid.market.period import Period
from spinbid.market.residual_demand import Curves
from spinbid.market.rows import HIGH, LOW
from spinbid.market.settlement import Scenarios
from spinbid.problems.scenario_model import Appetite, cvar
from spinbid.search.problem import Scores
from spinbid.threads import in_threads, slices

Draw = Callable[[Period], Scenarios[Curves]]

_AWARDS_AT_ONCE = 2**16  # bids × units × scenarios, for each thread
_ROUNDING = 1e-6  # MW


class FleetPeriod:
    """Its methods take bids × units × rows."""

    def __init__(
        self,
        company: Period,
        members: Sequence[Period],
        max_sales: float,
        draw: Draw | None,
        appetite: Appetite,
    ) -> None:
        """`company` has the whole capacity. With nothing to `draw`, it is the paper's model."""
        self.company, self.members, self.max_sales = company, members, max_sales
        self.terms = fleet_terms([member.terms for member in members])
        self._draw, self.appetite = draw, appetite

    @property
    def at_mean(self) -> bool:
        return self._draw is None

    @cached_property
    def scenarios(self) -> Scenarios[Any]:
        company = self.company
        if self._draw:
            return self._draw(company)
        assert company.energy.mean
        assert company.reserve.mean
        energy = Outlook.of(company.energy.mean, company.energy_reach)
        reserve = Outlook.of(company.reserve.mean, company.reserve_reach)
        return Scenarios(energy, reserve, np.array([company.utilisation]), np.ones(1))

    def after_selling(self, awards: Floats) -> "FleetPeriod":
        """With each unit's energy sold, so that only reserve is cleared and only that counts."""
        sold = [
            replace(own, sold=mw) for own, mw in zip(self.members, awards.tolist(), strict=True)
        ]
        return FleetPeriod(self.company, sold, np.inf, self._draw, self.appetite)

    def settle(self, rows: Floats) -> FleetSettlement:
        return settle_fleet(self.terms, self.scenarios, FleetBids.of_rows(rows))

    def score(self, rows: Floats) -> Scores:
        """Bids are feasible if each unit holds often enough, and they keep `max_sales`."""
        size = max(_AWARDS_AT_ONCE // (rows.shape[1] * len(self.scenarios.weights)), 1)
        if len(rows) <= size:
            return Scores(*self._score(rows))
        parts = in_threads(lambda part: self._score(rows[part]), slices(len(rows), size))
        return Scores(*np.hstack(parts))

    def is_dropped(self, rows: Floats, settled: FleetSettlement) -> Any:
        """Bids × units: whether a unit that bids is dropped too often."""
        share = ~settled.dispatched @ self.scenarios.weights
        return ~np.isnan(rows[..., LOW]) & (share > self.appetite.most_dropped)

    def _score(self, rows: Floats) -> Floats:
        settled, weights = self.settle(rows), self.scenarios.weights
        profits, offered = settled.profit.sum(axis=1), np.nansum(rows[..., HIGH], axis=1)
        violation = np.maximum(offered - self.max_sales - _ROUNDING, 0.0)
        if (is_short := np.isnan(profits)).any():
            sold = (settled.energy.award + settled.reserve.award).sum(axis=1)
            violation += (is_short * (1 + 1 / (1 + sold))).max(axis=1)
            profits[is_short] = 0.0
        if (is_dropped := self.is_dropped(rows, settled)).any():
            # Dispatch turns on the entry price alone, which shows a search the way back.
            entry = dearness(rows[..., 0] + rows[..., 1] * rows[..., LOW])
            violation += np.where(is_dropped, 2 + np.tanh(np.log1p(entry + 1) / 20), 0.0).sum(1)
        _, level, weight = self.appetite
        tail = cvar(profits, weights, level) if weight else 0.0
        return np.array([(1 - weight) * profits @ weights + weight * tail, violation])
