"""Make one unit's offers within given corridors, for all periods at once.

Under joint clearing they are its costs. Under sequential clearing, the markets take turns, from the
last to the first, and each slice of MW also asks what it would have earned in the later ones.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.offers import ANY_PRICE, StepCurve
from spinbid.market.rows import LOW
from spinbid.market.step_rows import (
    count_steps,
    interleave,
    make_step_rows,
    read_markets,
    with_step_count,
)
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.references.products.awards import find_best_awards
from spinbid.problems.references.products.opportunity_costs import (
    find_opportunity_costs,
    find_paid_prices,
)
from spinbid.problems.steps.rules import join_steps
from spinbid.problems.steps.units import ALL_DAY

_EQUAL_STEPS = 16  # of a quadratic cost, before any are joined to keep `max_steps`
_SAMPLED_AWARDS = 8  # of the scenarios' best, at which an offer is cut too
_FEW_STEPS = 3  # with no more, an offer cannot follow its costs
_TURNS = 2  # of each market
_CLEARANCE = 0.01  # by which a price keeps off a scenario's, where the tick is finer
_BELOW_KINK = 1e-6  # MW, so that a marginal cost is that of the MW before


class OfferMaker:
    """Its methods take and give the unit's day, as periods × `market.step_rows`."""

    def __init__(
        self, unit: ThermalUnit, corridors: Floats, value: Callable[[Floats], Floats]
    ) -> None:
        """Take periods × (low, high, top), with NaN for off, and the objective of each period."""
        self._unit, self._taker, self._value = unit, unit.price_taker, value
        self._low, self._high, self._top = corridors.T
        self._cost = unit.unit.at(unit.periods.columns.slots).cost
        self._best = find_best_awards(unit, corridors).mw
        self._clearance = max(unit.rules.tick, _CLEARANCE)
        self._highest = np.fmin(unit.rules.highest, self._taker.parameters.price_cap)
        products, footroom = unit.products, self._high - unit.limits.min_output
        room = np.where(products.signs[:, None] > 0, self._top - self._low, footroom)
        self._most = [self._high, *np.minimum(products.most, room)]  # MW, in each market

    def offer_at_cost(self) -> Floats:
        """Offer all MW at their marginal cost, which for reserve is that of its called share."""
        ends = self._list_ends(0, self._unit.list_cost_cuts(_EQUAL_STEPS))
        starts = np.vstack([self._low, ends[:-1]])
        energy = self._make_curve(0, self._cost.marginal((starts + ends) / 2), ends)
        output = self._unit.markets.weights @ self._unit.output(self._best)
        return self._make_rows([energy, *self._offer_products_at(self._cost.marginal(output))])

    def find_best(self) -> Floats:
        """Return the best offers that are found. In a tie, those nearest to cost are kept."""
        days = [self._offer_whole_corridors(), self.offer_mean_awards()]
        if self._unit.rules.max_steps <= _FEW_STEPS:  # it may then pay to leave the dearest MW out
            for high in self._list_ends(0, self._list_cuts(0))[:-1]:
                high = np.maximum(high, self._unit.limits.floor)
                corridors = np.column_stack([self._low, high, self._top])
                days.append(type(self)(self._unit, corridors, self._value)._offer_whole_corridors())
        return self._pick_best(*days)

    def _offer_whole_corridors(self) -> Floats:
        rows = self.offer_at_cost()
        if self._taker.is_joint:
            rows = self._pick_best(rows, *self._vary_called_cost(rows))
            if not any(self._taker.pay_as_bid):
                return rows
        markets, suited = range(len(self._most)), 0  # offers in a row that suit all the others
        for market in [*reversed(markets)] * _TURNS:
            # Here the new offer wins a tie, since it suits prices that no scenario has.
            before, rows = rows, self._pick_best(*self._price_in_later_markets(rows, market), rows)
            old, new = _stack([before, rows])
            suited = suited + 1 if np.array_equal(old, new, equal_nan=True) else 1
            if suited == len(markets):
                break
        return rows

    def _pick_best(self, *days: Floats) -> Floats:
        """Take each period from the first day that is best in it, to rounding."""
        stacked = _stack(days)
        values = self._value(self._unit.profits(self._taker.clear(stacked)))
        best = values.max(axis=0)
        chosen = np.argmax(values >= best - 1e-11 * np.abs(best) - 1e-7, axis=0)
        return np.asarray(stacked[chosen, np.arange(len(chosen))])

    def _offer_products_at(self, marginal: Floats) -> Iterator[StepCurve]:
        for market, called in enumerate(self._unit.products.called, 1):
            yield self._make_curve(market, (called * marginal)[None], self._most[market][None])

    def _vary_called_cost(self, rows: Floats) -> Iterator[Floats]:
        """Price the called reserve at each energy step's cost in turn, and then withhold it."""
        energy, *products = self._read(rows)
        called = self._unit.products.called.any(axis=1)
        if not called.any() or not (self._cost.kinks or np.any(self._cost.quadratic)):
            return
        for end in np.nan_to_num(energy.ends.T[: count_steps(rows)]):
            yield self._make_rows(
                [energy, *self._offer_products_at(self._cost.marginal(end - _BELOW_KINK))]
            )
        for product in np.flatnonzero(called).tolist():
            kept = [*products]
            kept[product] = StepCurve(*np.full((2, len(rows), 1), np.nan))
            yield self._make_rows([energy, *kept])

    def offer_mean_awards(self) -> Floats:
        """Offer just the mean of the best awards, at prices that are sure to sell them."""
        means, prices = self._unit.markets.weights @ self._best, self._taker.prices
        sure = np.nan_to_num(np.fmin.reduce(prices, axis=1)) - self._clearance
        # Where no energy is to sell, its offer only keeps the unit online.
        is_idle = means[0] < self._unit.limits.floor / 2
        sure[0] = np.where(
            is_idle & (self._low == 0), prices[0].max(axis=0) + self._clearance, sure[0]
        )
        means[0] = round_to_lot(means[0], self._unit.rules.lot, 0)
        sure = np.minimum(self._unit.rules.round_prices(sure), self._highest)
        return self._make_rows(
            list(map(self._make_curve, range(len(means)), sure[:, None], means[:, None]))
        )

    def _price_in_later_markets(self, rows: Floats, market: int) -> Iterator[Floats]:
        """Offer each slice of one market's MW at its best price, with the other offers held.

        An offer must rise, and those prices may not. So they are raised in one result, and lowered
        in the other.
        """
        curves, weights = self._read(rows), self._unit.markets.weights
        ends = self._list_ends(market, self._list_cuts(market))
        amounts = np.vstack([0 * self._low if market else self._low, ends])[..., None]
        curves[market] = StepCurve(np.full(amounts.shape, -ANY_PRICE), amounts)
        trials = self._unit.make_rows(curves[0], interleave(curves[1:]), self._top, ALL_DAY)
        trials[..., LOW] = rows[:, LOW] if market else amounts[..., 0]
        rules = self._taker.pay_as_bid  # the slices' own prices are still to be found
        taker = self._taker._replace(pay_as_bid=(*rules[:market], False, *rules[market + 1 :]))
        awards, prices = taker.clear(trials), self._taker.prices[market]
        gains = np.diff(self._unit.profits(awards), axis=0) / self._taker.parameters.hours
        sold = np.diff(awards.mw[market], axis=0)
        if rules[market]:
            asks = self._unit.rules.round_prices(prices, -1)
            best = find_paid_prices(gains, sold, prices, asks, weights, self._clearance)
        else:
            best = find_opportunity_costs(gains, sold, prices, weights, self._clearance)
        own_cost = self._cost.marginal(self._low if market else ends - _BELOW_KINK)
        own_cost = own_cost * (self._unit.products.called[market - 1] if market else 1.0)
        for rising in (best, np.fmin.accumulate(best[::-1])[::-1]):
            # A slice that no scenario has room for asks its own cost.
            asked = np.where(np.isnan(best), own_cost, rising)
            curves[market] = self._make_curve(market, asked, ends)
            yield self._make_rows(curves)

    def _list_cuts(self, market: int) -> list[Floats]:
        """List the MW at which a slice's cost may change."""
        count, products = len(self._unit.markets.weights), self._unit.products
        places = np.unique(np.linspace(0, count - 1, _SAMPLED_AWARDS).round().astype(int))
        cuts = list(np.sort(self._best[market], axis=0)[places])
        if market:
            return cuts
        upward, downward = (products.most[products.signs == sign] for sign in (1, -1))
        limits = self._unit.limits
        cuts += [*(self._top - mw for mw in (*upward, *upward.cumsum(axis=0), limits.most_reserve))]
        cuts += [limits.min_output + mw for mw in (*downward, *downward.cumsum(axis=0))]
        return [*cuts, *self._unit.list_cost_cuts(_EQUAL_STEPS)]

    def _list_ends(self, market: int, cuts: Sequence[Floats]) -> Floats:
        """Return the rising ends of one market's slices, as slices × periods."""
        most = self._most[market]
        ends = round_to_lot(np.sort([*cuts, most], axis=0), self._unit.rules.lot, -1)
        return np.asarray(ends.clip(0.0 if market else self._low, most))

    def _make_curve(self, market: int, prices: Floats, ends: Floats) -> StepCurve:
        """Make slices × periods into an offer that keeps the exchange's rules."""
        unit, rules = self._unit, self._unit.rules
        ends = round_to_lot(ends, rules.lot, -1).round(9)
        ends = np.where(prices > self._highest, 0.0, ends)  # such MW could never sell at a gain
        prices = rules.round_prices(np.minimum(prices, self._highest))
        if not market:
            prices, ends = self._add_first_step(prices, ends)
        curve = join_steps(prices.T, ends.T, unit.least_mw)
        keeps_first = not market and bool(unit.self_schedules.any() or unit.has_binding_ramps)
        while np.any(~np.isnan(curve.prices[:, rules.max_steps :])):
            curve = self._join_nearest_steps(curve, keeps_first)
        return StepCurve(*(own[:, : rules.max_steps] for own in curve))

    def _add_first_step(self, prices: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Put the corridor's low end first, at a price that is sure to sell it."""
        unit, rules = self._unit, self._unit.rules
        first_end = np.maximum(self._low, unit.limits.floor).round(9)
        edges = np.maximum.accumulate(np.vstack([np.where(self._low > 0, first_end, 0.0), ends]))
        has_mw = np.diff(edges, axis=0) > 0
        second = np.where(has_mw, prices, prices.max(axis=0)).min(axis=0)
        # A step that is accepted whole must keep a price of its own.
        is_whole = unit.self_schedules | unit.has_binding_ramps
        below = rules.round_prices(second - self._clearance * is_whole, -1)
        first = np.where(self._low > 0, np.minimum(below, unit.entry_prices), second)
        prices = np.maximum(prices, rules.round_prices(first + self._clearance * is_whole, 1))
        return np.vstack([first, prices]), np.vstack([first_end, ends])

    def _join_nearest_steps(self, curve: StepCurve, keeps_first: bool) -> StepCurve:
        """In each offer with too many steps, join the two that differ least."""
        (prices, ends), rules = curve, self._unit.rules
        widths = np.diff(ends, prepend=0.0)
        errors = np.diff(prices) * np.minimum(widths[:, 1:], widths[:, :-1])
        errors[:, 0] *= ANY_PRICE if keeps_first or self._low.any() else 1.0
        over = np.flatnonzero(~np.isnan(prices[:, rules.max_steps]))
        first = np.nanargmin(errors[over], axis=1)
        pair = over[:, None], np.column_stack([first, first + 1])
        mean = rules.round_prices(np.average(prices[pair], 1, widths[pair]))
        prices = prices.copy()
        prices[pair] = np.where(first == 0, prices[over, 0], mean)[:, None]
        return join_steps(prices, ends, self._unit.least_mw)

    def _read(self, rows: Floats) -> list[StepCurve]:
        return read_markets(rows, len(self._unit.products.names))

    def _make_rows(self, curves: Sequence[StepCurve]) -> Floats:
        rows = self._unit.make_rows(curves[0], interleave(curves[1:]), self._top, ALL_DAY)
        rows[np.isnan(self._low)] = np.nan
        return rows


class ReserveOfferMaker(OfferMaker):
    """This makes offers once energy has cleared. Each corridor's two ends are its award."""

    def _make_rows(self, curves: Sequence[StepCurve]) -> Floats:
        sold = StepCurve(np.full((len(self._low), 1), -ANY_PRICE), self._low[:, None])
        is_held = np.ones(len(self._low), bool)
        return make_step_rows(sold, interleave(curves[1:]), self._low, self._top, is_held)


def _stack(days: Sequence[Floats]) -> Floats:
    count = max(map(count_steps, days))
    return np.array([with_step_count(rows, count) for rows in days])
