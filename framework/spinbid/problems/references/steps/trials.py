"""Clear trial offers of one unit in one period, beside those of the company's other units.

All of the reference's values come from the settlement itself. They so allow for ties, price caps,
the other market, and what the company's other units lose by a lower price.
"""

from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.offers import StepCurve
from spinbid.market.rows import LOW, Corridor
from spinbid.market.settlement import Settlement
from spinbid.market.step_rows import (
    SELF_SCHEDULED,
    count_steps,
    drop_padding,
    read_curves,
    with_step_count,
)
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.references.first_draws import FIRST_DRAWS
from spinbid.problems.steps.units import StepUnit

ENERGY, RESERVE = 0, 1  # the places of the markets
_STEPS_TO_SPARE = 4  # with so many, a curve can afford one for its minimum and one for its top


class PeriodTrials:
    """Each trial is the unit's row of `market.step_rows`."""

    def __init__(self, unit: StepUnit, place: int, period: FleetPeriod, rows: Floats) -> None:
        """Hold the other units to their `rows`."""
        self.unit, self.place, self.period, self.index = unit, place, period, period.company.index
        self.own, self.rules = unit.periods[self.index], unit.rules_in(self.index)
        self.weights = period.scenarios.weights
        self.sells_reserve = unit.limits.most_reserve[self.index] > 0
        self.off = with_step_count(np.empty(0), self.rules.max_steps)
        others = rows.copy()
        others[place] = np.nan
        self._others = with_step_count(others, count_steps(others))

    def settle(self, rows: Floats) -> Settlement:
        return self.period.settle(self._place_among_others(rows))

    def value(self, rows: Floats, weights: Floats | None = None) -> Floats:
        """Return the company's value with each row, or -inf where that is not feasible."""
        if not len(rows):
            return np.empty(0)
        scores = self.period.score(self._place_among_others(rows), weights)
        return np.where(scores.violation > 0, -np.inf, scores.value)

    def pick_best(self, *rows: Floats) -> Floats:
        """Return the first of the best rows that make an offer, to rounding."""
        stacked = np.array(rows)
        values = np.where(np.isnan(stacked[:, LOW]), -np.inf, self.value(stacked))
        best = values.max()
        return rows[int(np.argmax(values >= best - 1e-9 * (1 + abs(best))))]

    def can_push_out_rivals(self, market: int) -> bool:
        """Tell whether our offers can leave a rival short of its minimum, and so remove it."""
        scenarios = self.period.scenarios
        bands = (scenarios.reserve if market == RESERVE else scenarios.energy).bands
        return bool((bands["last"] > bands["first"]).any() or (bands["lowest"] > 0).any())

    @cached_property
    def sample(self) -> "PeriodTrials":
        """These trials see only some of many random draws, which suffice to shape a curve."""
        is_drawn = self.own.is_drawn and len(self.weights) > FIRST_DRAWS
        if not (is_drawn and self.rules.max_steps >= _STEPS_TO_SPARE):
            return self
        return PeriodTrials(
            self.unit, self.place, self.period.with_first_draws(FIRST_DRAWS), self._others
        )

    @cached_property
    def prices_without(self) -> Floats:
        """These are the prices without the unit, as markets × scenarios."""
        settled = self.period.settle(self._others[None])
        return np.array([settled.energy.price.ravel(), settled.reserve.price.ravel()])

    def _place_among_others(self, rows: Floats) -> Floats:
        count = max(count_steps(rows), count_steps(self._others))
        bids = np.tile(with_step_count(self._others, count), (len(rows), 1, 1))
        bids[:, self.place] = with_step_count(rows, count)
        return bids


class CurveTrials:
    """These trials change the curve of one market, and keep the rest of a row."""

    def __init__(self, period: PeriodTrials, market: int, row: Floats, corridor: Corridor) -> None:
        self.period, self.market, self.row, self.top = period, market, row, corridor.top
        self.curves = [drop_padding(curve) for curve in read_curves(row)]
        self.sure_price = period.unit.sure_prices[market, period.index]
        self.has_steps_to_spare = period.rules.max_steps >= _STEPS_TO_SPARE
        self.must_hold = market == ENERGY and not period.own.unit.is_free_to_stop
        self.low, self.high = corridor.low, corridor.high
        if market == RESERVE:
            limits, index, round_mw = period.unit.limits, period.index, period.rules.round_mw
            least = corridor.low if period.unit.has_binding_ramps else limits.min_output[index]
            most = min(limits.most_reserve[index], limits.capacity[index])
            # The clearing cuts an offer to the headroom, so a last lot may reach past that.
            self.low, self.high = 0.0, float(min(round_mw(most, -1), round_mw(self.top - least, 1)))

    def make_rows(self, curves: StepCurve) -> Floats:
        energy, reserve = self.curves
        both = (curves, reserve) if self.market == ENERGY else (energy, curves)
        return self.period.unit.make_rows(*both, self.top, self.period.index)

    def make_row(self, curve: StepCurve) -> Floats:
        """Make one row, with room for all the steps that the exchange allows."""
        return with_step_count(self.make_rows(curve), self.period.rules.max_steps)

    def make_probes(self, starts: Floats, prices: Floats, ends: Floats) -> Floats:
        """Make rows that sell `starts` MW at any price, and the rest up to `ends` at `prices`."""
        lowest = np.full(len(starts), np.min(prices, initial=self.sure_price) - 1)
        # A step of no MW would end the offer, so the second then comes first.
        first = np.where(starts > 0, [lowest, starts], [prices, ends])
        rows = self.make_rows(StepCurve(*np.stack([first, [prices, ends]], axis=-1)))
        if self.market == ENERGY:
            rows[:, LOW], rows[:, SELF_SCHEDULED] = starts, True
        return rows

    def make_must_takes(self, mw: Floats, below: float = np.inf) -> Floats:
        """Sell those MW at any price, and ask what a probe does whose lowest price is `below`."""
        return self.make_probes(mw, np.full(len(mw), min(self.sure_price, below)), mw)

    def value(self, rows: Floats) -> Floats:
        return self.period.value(rows, self._weights)

    @cached_property
    def _weights(self) -> Floats:
        """A CVaR does not add up over steps, so the present row's worst scenarios stand for it."""
        period = self.period
        if period.period.objective.is_separable or np.isnan(self.row[LOW]):
            return period.weights
        settled = period.settle(self.row[None])
        profits = settled.profit[0].sum(axis=0) + period.period.settle_contracts(settled)[0]
        return period.period.objective.reweight(profits, period.weights)
