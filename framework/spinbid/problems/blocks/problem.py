"""State the choice of the blocks to bid as one search."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.io.rounding import round_noise_in_array
from spinbid.market.blocks import NONE, Group
from spinbid.market.money import Sale
from spinbid.problems.blocks.candidates import Candidates
from spinbid.problems.blocks.settlement import BlockCashFlows, BlockMarket, append_no_block
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.objective import MeanCvar
from spinbid.problems.outcomes import SettledPoints
from spinbid.search.problem import Scores, Space
from spinbid.threads import slices

_FLOOR_MULTIPLE = 20  # times the largest price of the scenarios; minus that is below any real price
_BATCH_ELEMENTS = 2**20  # groups × scenarios; it bounds the memory that a batch takes


class PriceRules(NamedTuple):
    """These are the exchange's rules for limit prices. A tick of 0 means no rounding."""

    tick: float
    floor: float | None
    cap: float | None


class BlockChoice:
    """A point has a gene from 0 to 1 for each place in the group, which picks a candidate.

    A gene near 0 leaves its place empty, and so does a repeat. The group gets its better pricing.
    """

    def __init__(
        self,
        candidates: Candidates,
        most: int,
        rules: PriceRules,
        objective: MeanCvar,
        pick_best: Callable[..., list[int]],
    ) -> None:
        market, (self._outputs, terminal_values) = candidates.market, candidates.blocks()
        outputs = append_no_block(self._outputs)
        self._candidates, self._levels = candidates, candidates.find_levels(outputs)
        self._cash_flows = BlockCashFlows.of(market, outputs, candidates.displaced(outputs))
        self._weights, self._rules, self._objective = market.weights, rules, objective
        terminal_values = np.append(terminal_values, candidates.terminal_value_if_off)
        self._pricings = _list_pricings(market, self._cash_flows, terminal_values)
        self._must_run = candidates.limits.earliest_stop != 0
        self._pick_best = pick_best
        self._floor_price = find_floor_price(candidates, rules)

        self.count = len(self._outputs)
        places = min(most, self.count)
        self.space = Space(np.zeros(places), np.ones(places))
        self.variables = tuple(f"block_{place + 1}" for place in range(places))

    def score(self, points: Floats) -> Scores:
        groups = self._decode_groups(points)
        return Scores(self._value_groups(groups), self._measure_violation(groups))

    def settle_points(self, points: Floats) -> SettledPoints:
        groups = np.sort(self._decode_groups(points), axis=1)
        by_pricing = self._accept_by_pricing(groups)
        taken = by_pricing[self._value(by_pricing).argmax(axis=0), np.arange(len(groups))]
        mw = append_no_block(self._outputs)[taken]
        nothing = np.broadcast_to(0.0, mw.shape)
        energy = Sale(mw, self._candidates.find_prices(self._levels, taken))
        sales = {"energy": energy, "reserve": Sale(nothing, nothing)}
        violation = self._measure_violation(groups)
        return SettledPoints(sales, self._cash_flows.profits(taken), violation, self._weights)

    def group(self, point: Floats) -> Group:
        """Return the orders that a point stands for."""
        blocks = np.setdiff1d(self._decode_groups(point[None])[0], [NONE])
        pricing = self._pricings[self._value_by_pricing(blocks[None]).argmax()]
        prices = self._find_limit_prices(blocks[None], pricing)[0]
        return Group(*map(round_noise_in_array, (self._outputs[blocks], prices)))

    @cached_property
    def optimum(self) -> Floats:
        places, scenarios = len(self.variables), len(self._weights)
        blocks = self._pick_best(self._value_groups, self.count, places, scenarios, self._must_run)
        choices = np.append(np.array(blocks) + 1, np.zeros(places - len(blocks)))
        return np.asarray((choices + 0.5) / (self.count + 1))

    @cached_property
    def best_value(self) -> float | None:
        """Return the optimum's value, or None if the unit must run but has no feasible day."""
        scores = self.score(self.optimum[None])
        return None if scores.violation[0] else float(scores.value[0])

    def _decode_groups(self, points: Floats) -> Indices:
        return np.minimum(points * (self.count + 1), self.count).astype(np.intp) - 1

    def _value_groups(self, groups: Indices) -> Floats:
        size = max(_BATCH_ELEMENTS // len(self._weights), 1)
        in_order = np.sort(groups, axis=1)  # as they are bid, since the first wins a tie
        batches = (self._value_by_pricing(in_order[part]) for part in slices(len(groups), size))
        return np.concatenate([values.max(axis=0) for values in batches])

    def _value_by_pricing(self, groups: Indices) -> Floats:
        """Return the value of each group under each pricing, as pricings × groups."""
        return self._value(self._accept_by_pricing(groups))

    def _accept_by_pricing(self, groups: Indices) -> Indices:
        """Return the block that the exchange takes, as pricings × groups × scenarios."""
        prices = (self._find_limit_prices(groups, asks) for asks in self._pricings)
        return np.array([self._cash_flows.taken(groups, own) for own in prices])

    def _value(self, taken_by_pricing: Indices) -> Floats:
        profits = map(self._cash_flows.profits, taken_by_pricing)
        return np.array([self._objective.value(own, self._weights) for own in profits])

    def _measure_violation(self, groups: Indices) -> Floats:
        """Return 1 for a group with no block, if the unit cannot stop."""
        return np.asarray(self._must_run & (groups == NONE).all(axis=1), float)

    def _find_limit_prices(self, groups: Indices, pricing: Floats) -> Floats:
        """Return the limit price of each place in each group, or NaN in an empty place.

        A unit that cannot stop at once needs some block to be taken. All then ask the same sum
        less, which keeps their order of merit, until the first of them is at the floor price.
        """
        asks, mwh = pricing[groups], np.where(groups == NONE, np.nan, self._cash_flows.mwh[groups])
        if self._must_run:
            gaps = np.nan_to_num(asks - self._floor_price * mwh, nan=np.inf)
            asks = asks - gaps.min(axis=1, keepdims=True, initial=np.inf)
        return _round_to_rules(asks / mwh, self._rules)


def _list_pricings(
    market: BlockMarket, cash_flows: BlockCashFlows, terminal_values: Floats
) -> list[Floats]:
    """List the ways to price a group, each as the sum that every candidate asks.

    At cost, a block asks what it leaves the unit poorer by than no block would. But the exchange
    also counts what a block saves buyers by lowering the price, and so favours large ones more than
    their owner does. Asking all of that too would set the order right, yet lose the days of thin
    profit. So the other way asks half.
    """
    net_costs = cash_flows.costs - terminal_values
    at_cost = net_costs - net_costs[NONE]
    if all(period.is_price_taker for period in market.periods):
        return [at_cost]
    buyers_savings = np.nan_to_num(cash_flows.areas - cash_flows.revenues) @ market.weights
    return [at_cost, at_cost + buyers_savings.clip(0) / 2]


def make_fixed_block(candidates: Candidates, rules: PriceRules) -> Group:
    """Return the best single day as a block to sell at any price; no block if that day is off."""
    outputs = candidates.fixed_schedule().outputs
    outputs = outputs[outputs.any(axis=1)]
    return Group(outputs, np.full(len(outputs), find_floor_price(candidates, rules)))


def find_floor_price(candidates: Candidates, rules: PriceRules) -> float:
    """Return the exchange's floor, or without one a price far below all in the scenarios."""
    far_below = -_FLOOR_MULTIPLE * max(np.ceil(candidates.price_scale), 1.0)
    floor = far_below if rules.floor is None else rules.floor
    return float(_round_to_rules(np.array(floor), rules))


def _round_to_rules(prices: Floats, rules: PriceRules) -> Floats:
    tick, floor, cap = rules
    lowest = -np.inf if floor is None else round_to_lot(floor, tick, 1)
    highest = np.inf if cap is None else round_to_lot(cap, tick, -1)
    return np.asarray(round_to_lot(prices, tick, 0).clip(lowest, max(highest, lowest)))
