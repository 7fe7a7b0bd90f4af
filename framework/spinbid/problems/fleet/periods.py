"""Work out what a fleet's bids earn together, in one period and in each period of a day."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.lazy import LazySequence
from spinbid.market.columns import Periods
from spinbid.market.fleet_settlement import FleetBids, settle_fleet, stack_parameters
from spinbid.market.kernels.guidance import entry_price_penalty
from spinbid.market.kernels.known_prices import settle_at_known_prices
from spinbid.market.money import Sale
from spinbid.market.pay_as_bid import list_discounts
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.rows import HIGH, LOW, ROW_LENGTH
from spinbid.market.settlement import Scenarios, Settlement, keep_first_draws
from spinbid.market.step_rows import has_steps, read_curves, with_step_count
from spinbid.problems.models.mean import make_mean_scenario
from spinbid.problems.objective import ChanceConstraint, MeanCvar
from spinbid.problems.outcomes import SettledPoints
from spinbid.search.problem import Scores
from spinbid.threads import in_threads, slices

Draw = Callable[[Period], Scenarios[Curves]]

_AWARDS_AT_ONCE = 2**14  # bids × units × scenarios, for each thread
_ROUNDING = 1e-6  # MW
_CERTAIN = np.ones(1)  # the weight of an only scenario


class FleetPeriod:
    """This settles and scores one period's bids, given as bids × units × rows."""

    def __init__(
        self,
        company: Period,
        unit_periods: Sequence[Period],
        max_sales: float,
        draw: Draw | None,
        objective: MeanCvar,
        chance_constraint: ChanceConstraint,
    ) -> None:
        """Take the period for the whole fleet, `company`, and as each unit sees it.

        With nothing to `draw`, this is the paper's mean model.
        """
        self.company, self.unit_periods, self.max_sales = company, unit_periods, max_sales
        self.parameters = stack_parameters([own.parameters for own in unit_periods])
        self._draw, self.objective, self.chance_constraint = draw, objective, chance_constraint
        self._kept_scores = dict[int, Scores]()

    @property
    def at_mean(self) -> bool:
        return self._draw is None

    @cached_property
    def scenarios(self) -> Scenarios[Any]:
        return self._draw(self.company) if self._draw else make_mean_scenario(self.company)

    @cached_property
    def _drop_limits(self) -> Floats:
        """Return the share of scenarios in which each unit may be dropped; 0 at the mean."""
        limits = [self.chance_constraint.limit_for(own.unit) for own in self.unit_periods]
        return np.zeros(len(limits)) if self.at_mean else np.array(limits)

    def after_selling(self, awards: Floats, tops: Floats) -> "FleetPeriod":
        """Return the period with each unit's energy sold, so that only reserve counts."""
        sold = list(map(Period.after_selling, self.unit_periods, awards.tolist(), tops.tolist()))
        return FleetPeriod(
            self.company, sold, np.inf, self._draw, self.objective, self.chance_constraint
        )

    def with_first_draws(self, count: int) -> "FleetPeriod":
        """Return the period with only so many of its random draws, which are in no order."""
        fewer = keep_first_draws(self.scenarios, count)
        aims = self.objective, self.chance_constraint
        return FleetPeriod(self.company, self.unit_periods, self.max_sales, lambda _: fewer, *aims)

    def settle(self, rows: Floats) -> Settlement:
        return settle_fleet(self.parameters, self.scenarios, FleetBids.of_rows(rows))

    def score(self, rows: Floats, weights: Floats | None = None) -> Scores:
        """Score bids. They are feasible if they keep each chance constraint and `max_sales`.

        With `weights` for the scenarios, the value is the mean by those, and not the objective's.
        """
        if len(batches := self._slice_batches(rows)) == 1:
            return Scores(*self._score(rows, weights)[0])
        parts = in_threads(lambda part: self._score(rows[part], weights)[0], batches)
        return Scores(*np.hstack(parts))

    def score_once(self, rows: Floats) -> Scores:
        """Score bids and keep the scores, for a search that finds most periods as it left them."""
        if (key := hash(rows.tobytes())) not in self._kept_scores:
            self._kept_scores[key] = self.score(rows)
        return self._kept_scores[key]

    def settle_points(self, rows: Floats) -> SettledPoints:
        """Settle bids as `score` does, and sum the units."""

        def settle(part: slice) -> list[Floats]:
            (_, violation), (energy, reserve, profit, *_) = self._score(rows[part], None)
            sales = (x for award, price in (energy, reserve) for x in (award.sum(1), price[:, 0]))
            return [*sales, np.nan_to_num(profit.sum(axis=1)), violation]

        parts = in_threads(settle, self._slice_batches(rows))
        *sales, profit, violation = map(np.concatenate, zip(*parts, strict=True))
        energy, reserve = Sale(*sales[:2]), Sale(*sales[2:])
        return SettledPoints.of_period(energy, reserve, profit, violation, self.scenarios.weights)

    def settle_contracts(self, settlement: Settlement) -> Floats:
        """Return what the contracts pay, as bids × scenarios, if that bears on the best bids."""
        company = self.company
        if not (company.hedged_mwh or (company.contracts.mw and not self.objective.is_separable)):
            return np.zeros((len(settlement.profit), 1))
        return np.asarray(company.settle_contracts(settlement.energy.price[:, 0]))

    @cached_property
    def without_us(self) -> Settlement:
        return self.settle(np.full((1, len(self.unit_periods), ROW_LENGTH), np.nan))

    def find_discounts(self, rows: Floats, settlement: Settlement) -> Floats | float:
        """Return what pay-as-bid takes from each unit's profit in a settlement."""
        if not (has_steps(rows) and any(self.company.pay_as_bid)):
            return 0.0
        by_market = list_discounts(
            self.company.pay_as_bid, read_curves(rows[:, :, None]), settlement[:2]
        )
        return np.asarray(by_market.sum(axis=0) * self.company.hours)

    def is_dropped(self, rows: Floats, settlement: Settlement) -> Any:
        """Tell whether each unit that bids is dropped too often, as bids × units."""
        return _is_dropped(rows, settlement, self.scenarios.weights, self._drop_limits)

    def find_avoided_losses(self, rows: Floats, settlement: Settlement) -> Floats:
        """Return what each dropped unit would have lost at its minimum, and 0 for the others.

        The shape is bids × units × scenarios. A search counts that loss, or it would steer a losing
        unit out of the market.
        """
        is_out = ~settlement.dispatched & ~np.isnan(rows[..., [LOW]])
        losses = np.zeros(is_out.shape)
        if not self.at_mean and (has_drops := is_out.any(axis=(1, 2))).any():
            bids = FleetBids.of_rows(rows[has_drops])
            kept = settle_fleet(self.parameters, self.scenarios, bids, keep_all=True)
            losses[has_drops] = np.fmin(kept.profit, 0.0) * is_out[has_drops]
        return losses

    def _slice_batches(self, rows: Floats) -> list[slice]:
        size = _AWARDS_AT_ONCE // (rows.shape[1] * len(self.scenarios.weights))
        return slices(len(rows), max(size, 1))

    def _score(self, rows: Floats, own_weights: Floats | None) -> tuple[Floats, Settlement]:
        """Return rows of values and violations, and the settlement with its avoided losses."""
        settlement = self.settle(rows)
        if any(self.company.pay_as_bid):
            settlement.profit[:] -= self.find_discounts(rows, settlement)
        is_dropped = np.zeros(rows.shape[:2], bool)
        is_ever_out = ~(settlement.dispatched.all(axis=2) | np.isnan(rows[..., LOW]))
        if is_ever_out.any():
            is_dropped = self.is_dropped(rows, settlement)
            # Bids that are dropped too often rank by their violation alone.
            feasible = np.where(is_dropped.any(axis=1)[:, None, None], np.nan, rows)
            settlement.profit[:] += self.find_avoided_losses(feasible, settlement)
        weights, hedged = self.scenarios.weights, settlement
        has_contracts = bool(self.company.contracts.mw)
        if has_contracts:  # the first unit stands for the company
            hedged = settlement._replace(profit=settlement.profit.copy())
            hedged.profit[:, 0] += self.settle_contracts(settlement)
        scores = _score_settlement(
            rows, hedged, weights, self.max_sales, is_dropped, self.objective
        )
        if own_weights is not None:
            scores[0] = hedged.profit.sum(axis=1) @ own_weights
        elif has_contracts:
            when_off = np.broadcast_to(self.settle_contracts(self.without_us)[0], weights.shape)
            scores[0] -= self.objective.value(when_off, weights)
        return scores, settlement


class FleetPeriods(LazySequence[FleetPeriod]):
    """This scores days × periods × units × rows. At known prices all periods settle at once."""

    def __init__(
        self,
        company: Periods,
        unit_periods: Sequence[Periods],
        max_sales: Floats,
        draws: Sequence[Draw | None],
        objective: MeanCvar,
        chance_constraint: ChanceConstraint,
    ) -> None:
        def period(index: int) -> FleetPeriod:
            own, most = [periods[index] for periods in unit_periods], float(max_sales[index])
            return FleetPeriod(
                company[index], own, most, draws[index], objective, chance_constraint
            )

        super().__init__(len(company), period)
        self.company, self._unit_periods = company, unit_periods
        self.max_sales, self.objective = max_sales, objective
        self._chance_constraint = chance_constraint
        self.drop_limit = chance_constraint.max_drop_probability

    def with_first_draws(self, count: int) -> "FleetPeriods":
        """Return the periods with only so many of their random draws."""

        def draw(period: Period) -> Scenarios[Curves]:
            return self[period.index].with_first_draws(count).scenarios

        draws, aims = [draw] * len(self), (self.objective, self._chance_constraint)
        return FleetPeriods(self.company, self._unit_periods, self.max_sales, draws, *aims)

    def at_known_prices(self, days: Floats) -> list[Settlement] | None:
        """Settle each unit as days × periods; None if periods must be cleared one by one."""
        by_unit = [
            settle_at_known_prices(periods.columns, days[:, :, place])
            for place, periods in enumerate(self._unit_periods)
        ]
        return [own for own in by_unit if own] if all(by_unit) else None

    def score(self, days: Floats) -> Scores:
        """Return the values and the violations, each as periods × days."""
        if not (by_unit := self.at_known_prices(days)):
            scores = [period.score(days[:, index]) for index, period in enumerate(self)]
            return Scores(*np.array([(own.value, own.violation) for own in scores]).swapaxes(0, 1))
        return self._score_at_known_prices(days, by_unit)

    def settle_points(self, days: Floats) -> SettledPoints:
        if not (by_unit := self.at_known_prices(days)):
            by_period = map(FleetPeriod.settle_points, self, days.swapaxes(0, 1))
            return SettledPoints.joined(by_period, self.company)
        total, first = Settlement.combined(by_unit, lambda arrays: np.sum(arrays, 0)), by_unit[0]
        energy = Sale(total.energy.award, first.energy.price)
        reserve = Sale(total.reserve.award, first.reserve.price)
        violation = self._score_at_known_prices(days, by_unit).violation.sum(axis=0)
        return SettledPoints.at_known_prices(energy, reserve, total.profit, violation)

    def _score_at_known_prices(self, days: Floats, by_unit: Sequence[Settlement]) -> Scores:
        rows, max_sales = days.reshape(-1, *days.shape[2:]), np.tile(self.max_sales, len(days))
        settlement = _stack_as_bids(by_unit)
        is_dropped = _is_dropped(rows, settlement, _CERTAIN, self.drop_limit)
        scored = _score_settlement(
            rows, settlement, _CERTAIN, max_sales, is_dropped, self.objective
        )
        return Scores(*scored.reshape(2, *days.shape[:2]).swapaxes(1, 2))

    def find_highest_prices(self) -> Floats:
        """Return the highest price of any scenario without us, as markets × periods."""
        off = with_step_count(np.empty((1, len(self._unit_periods), 0)), 1)
        settled = (period.settle(off) for period in self)
        return np.transpose([(own.energy.price.max(), own.reserve.price.max()) for own in settled])

    def may_drop(self, day: Floats) -> Flags:
        """Flag the periods of one day in which a unit that bids might be dropped."""
        if not (by_unit := self.at_known_prices(day[None])):
            return np.ones(len(self), bool)
        is_dropped = _is_dropped(day, _stack_as_bids(by_unit), _CERTAIN, self.drop_limit)
        return np.asarray(is_dropped.any(axis=1))


def measure_excess_sales(offered: Floats, max_sales: float | Floats) -> Floats:
    """Return the MW by which the units, on the last axis, break Σ offered ≤ max_sales."""
    total = np.where(np.isnan(offered), 0.0, offered).sum(axis=-1)  # quicker than nansum
    return np.asarray(np.maximum(total - max_sales - _ROUNDING, 0.0))


def _stack_as_bids(by_unit: Sequence[Settlement]) -> Settlement:
    """Stack the units' settlements, with each period of each day as a bid in one scenario."""
    shape = -1, len(by_unit), 1
    return Settlement.combined(by_unit, lambda arrays: np.stack(arrays, axis=-1).reshape(shape))


def _is_dropped(
    rows: Floats, settlement: Settlement, weights: Floats, drop_limits: float | Floats
) -> Any:
    share = ~settlement.dispatched @ weights
    return ~np.isnan(rows[..., LOW]) & (share > drop_limits)


def _score_settlement(
    rows: Floats,
    settlement: Settlement,
    weights: Floats,
    max_sales: float | Floats,
    is_dropped: Flags,
    objective: MeanCvar,
) -> Floats:
    """Return a row of values and a row of violations, with a column for each bid."""
    profits = settlement.profit.sum(axis=1)
    violation = measure_excess_sales(rows[..., HIGH], max_sales)
    if (is_short := np.isnan(profits)).any():
        sold = (settlement.energy.award + settlement.reserve.award).sum(axis=1)
        violation += (is_short * (1 + 1 / (1 + sold))).max(axis=1)
        profits[is_short] = 0.0
    if is_dropped.any():
        # Dispatch turns on the entry price alone, which shows a search the way back.
        entry = entry_price_penalty(rows[..., 0] + rows[..., 1] * rows[..., LOW])
        violation += np.where(is_dropped, 2 + np.tanh(np.log1p(entry + 1) / 20), 0.0).sum(1)
    return np.array([objective.value(profits, weights), violation])
