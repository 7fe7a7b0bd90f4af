"""What a fleet's bids earn together, in one period and in each of a day's."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.lazy import LazySequence
from spinbid.market.clearing.expectation import MeanMarket
from spinbid.market.columns import Periods
from spinbid.market.fleet_settlement import (
    FleetBids,
    fleet_parameters,
    settle_fleet,
)
from spinbid.market.kernels.guidance import dearness
from spinbid.market.kernels.known_prices import settle_at_known_prices
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.rows import HIGH, LOW
from spinbid.market.settlement import Scenarios, Settlement
from spinbid.problems.objective import ChanceConstraint, Objective
from spinbid.search.problem import Scores
from spinbid.threads import in_threads, slices

Draw = Callable[[Period], Scenarios[Curves]]

_AWARDS_AT_ONCE = 2**16  # bids × units × scenarios, for each thread
_ROUNDING = 1e-6  # MW
_SURE = np.ones(1)  # the weight of an only scenario


class FleetPeriod:
    """Its methods take bids × units × rows."""

    def __init__(
        self,
        company: Period,
        members: Sequence[Period],
        max_sales: float,
        draw: Draw | None,
        objective: Objective,
        chance_constraint: ChanceConstraint,
    ) -> None:
        """`company` has the whole capacity. With nothing to `draw`, it is the paper's model."""
        self.company, self.members, self.max_sales = company, members, max_sales
        self.parameters = fleet_parameters([member.parameters for member in members])
        self._draw, self.objective, self.chance_constraint = draw, objective, chance_constraint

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
        energy = MeanMarket.of(company.energy.mean, company.energy_reach)
        reserve = MeanMarket.of(company.reserve.mean, company.reserve_reach)
        return Scenarios(energy, reserve, np.array([company.utilisation]), np.ones(1))

    @cached_property
    def _drop_limits(self) -> Floats:
        """Each unit may be dropped so often. In one mean scenario, a bid that drops is no bid."""
        limits = [self.chance_constraint.limit_for(own.unit) for own in self.members]
        return np.zeros(len(limits)) if self.at_mean else np.array(limits)

    def after_selling(self, awards: Floats, tops: Floats) -> "FleetPeriod":
        """With each unit's energy sold, so that only reserve is cleared and only that counts."""
        sold = list(map(Period.after_selling, self.members, awards.tolist(), tops.tolist()))
        return FleetPeriod(
            self.company, sold, np.inf, self._draw, self.objective, self.chance_constraint
        )

    def settle(self, rows: Floats) -> Settlement:
        return settle_fleet(self.parameters, self.scenarios, FleetBids.of_rows(rows))

    def score(self, rows: Floats) -> Scores:
        """Bids are feasible if each unit holds often enough, and they keep `max_sales`."""
        size = max(_AWARDS_AT_ONCE // (rows.shape[1] * len(self.scenarios.weights)), 1)
        if len(rows) <= size:
            return Scores(*self._score(rows))
        parts = in_threads(lambda part: self._score(rows[part]), slices(len(rows), size))
        return Scores(*np.hstack(parts))

    def is_dropped(self, rows: Floats, settled: Settlement) -> Any:
        """Bids × units: whether a unit that bids is dropped too often."""
        return _is_dropped(rows, settled, self.scenarios.weights, self._drop_limits)

    def losses_if_kept(self, rows: Floats, settled: Settlement) -> Floats:
        """Bids × units × scenarios: what a dropped unit would have lost at its minimum; else 0.

        A search counts that loss, or it would steer a losing unit out of the market.
        """
        is_out = ~settled.dispatched & ~np.isnan(rows[..., [LOW]])
        losses = np.zeros(is_out.shape)
        if not self.at_mean and (has_drops := is_out.any(axis=(1, 2))).any():
            bids = FleetBids.of_rows(rows[has_drops])
            kept = settle_fleet(self.parameters, self.scenarios, bids, keep_all=True)
            losses[has_drops] = np.fmin(kept.profit, 0.0) * is_out[has_drops]
        return losses

    def _score(self, rows: Floats) -> Floats:
        settled = self.settle(rows)
        if not self.at_mean:
            # Bids that are dropped too often rank by their violation alone.
            is_too_risky = self.is_dropped(rows, settled).any(axis=1)
            feasible = np.where(is_too_risky[:, None, None], np.nan, rows)
            settled.profit[:] += self.losses_if_kept(feasible, settled)
        return _scored(
            rows, settled, self.scenarios.weights, self.max_sales, self._drop_limits, self.objective
        )


class FleetPeriods(LazySequence[FleetPeriod]):
    """Its methods take days × periods × units × rows. Fixed prices settle all periods at once."""

    def __init__(
        self,
        company: Periods,
        members: Sequence[Periods],
        max_sales: Floats,
        draws: Sequence[Draw | None],
        objective: Objective,
        chance_constraint: ChanceConstraint,
    ) -> None:
        def period(index: int) -> FleetPeriod:
            own, most = [member[index] for member in members], float(max_sales[index])
            return FleetPeriod(
                company[index], own, most, draws[index], objective, chance_constraint
            )

        super().__init__(len(company), period)
        self.company, self._members = company, members
        self.max_sales, self._objective = max_sales, objective
        self._drop_limit = chance_constraint.max_drop_probability

    def at_known_prices(self, days: Floats) -> list[Settlement] | None:
        """Each unit's, as days × periods; None if the periods have to be cleared one by one."""
        by_unit = [
            settle_at_known_prices(member.columns, days[:, :, place])
            for place, member in enumerate(self._members)
        ]
        return [own for own in by_unit if own] if all(by_unit) else None

    def score(self, days: Floats) -> Scores:
        """Each as periods × days."""
        if not (by_unit := self.at_known_prices(days)):
            scores = [period.score(days[:, index]) for index, period in enumerate(self)]
            return Scores(*np.array([(own.value, own.violation) for own in scores]).swapaxes(0, 1))
        rows, max_sales = days.reshape(-1, *days.shape[2:]), np.tile(self.max_sales, len(days))
        scored = _scored(
            rows, _as_bids(by_unit), _SURE, max_sales, self._drop_limit, self._objective
        )
        return Scores(*scored.reshape(2, *days.shape[:2]).swapaxes(1, 2))

    def may_drop(self, day: Floats) -> Flags:
        """The periods of one day in which not all units that bid are known to hold."""
        if not (by_unit := self.at_known_prices(day[None])):
            return np.ones(len(self), bool)
        return np.asarray(_is_dropped(day, _as_bids(by_unit), _SURE, self._drop_limit).any(axis=1))


def _as_bids(by_unit: Sequence[Settlement]) -> Settlement:
    """With each period of each day as a bid, in one scenario."""
    shape = -1, len(by_unit), 1
    return Settlement.combined(by_unit, lambda arrays: np.stack(arrays, axis=-1).reshape(shape))


def _is_dropped(
    rows: Floats, settled: Settlement, weights: Floats, drop_limits: float | Floats
) -> Any:
    share = ~settled.dispatched @ weights
    return ~np.isnan(rows[..., LOW]) & (share > drop_limits)


def _scored(
    rows: Floats,
    settled: Settlement,
    weights: Floats,
    max_sales: float | Floats,
    drop_limits: float | Floats,
    objective: Objective,
) -> Floats:
    """Rows of value and violation, with a column for each bid."""
    profits, offered = settled.profit.sum(axis=1), np.nansum(rows[..., HIGH], axis=1)
    violation = np.maximum(offered - max_sales - _ROUNDING, 0.0)
    if (is_short := np.isnan(profits)).any():
        sold = (settled.energy.award + settled.reserve.award).sum(axis=1)
        violation += (is_short * (1 + 1 / (1 + sold))).max(axis=1)
        profits[is_short] = 0.0
    if (is_dropped := _is_dropped(rows, settled, weights, drop_limits)).any():
        # Dispatch turns on the entry price alone, which shows a search the way back.
        entry = dearness(rows[..., 0] + rows[..., 1] * rows[..., LOW])
        violation += np.where(is_dropped, 2 + np.tanh(np.log1p(entry + 1) / 20), 0.0).sum(1)
    return np.array([objective.value(profits, weights), violation])
