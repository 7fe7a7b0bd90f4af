"""Which blocks to bid, as one search."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.io.dust import all_without_dust
from spinbid.market.blocks import NONE, Group
from spinbid.problems.blocks.candidates import Candidates
from spinbid.problems.blocks.settlement import BlockCashFlows, BlockMarket, with_none
from spinbid.problems.joint.limits import on_lot
from spinbid.problems.objective import Objective
from spinbid.search.problem import Scores, Space
from spinbid.threads import slices

_SURE = 20  # times the largest price of the scenarios; minus that is below any real price
_FIGURES_AT_ONCE = 2**20  # groups × scenarios; it bounds the memory that a batch takes


class PriceRules(NamedTuple):
    """The exchange's, for limit prices. A tick of 0 is none."""

    tick: float
    floor: float | None
    cap: float | None


class BlockChoice:
    """A point has a number from 0 to 1 for each place in the group, which picks a candidate.

    A number near 0 leaves its place empty, and so does a repeat. The group gets the better
    of its pricings.
    """

    def __init__(
        self,
        candidates: Candidates,
        most: int,
        rules: PriceRules,
        objective: Objective,
        pick_best: Callable[..., list[int]],
    ) -> None:
        market, (self._outputs, worths) = candidates.market, candidates.blocks()
        outputs = with_none(self._outputs)
        self._cash_flows = BlockCashFlows.of(market, outputs, candidates.displaced(outputs))
        self._weights, self._rules, self._objective = market.weights, rules, objective
        worths = np.append(worths, candidates.worth_of_staying_off)
        self._pricings = _pricings(market, self._cash_flows, worths)
        self._must_run = candidates.limits.earliest_stop != 0
        self._pick_best = pick_best
        self._sure_price = sure_price(candidates, rules)

        self.count = len(self._outputs)
        places = min(most, self.count)
        self.space = Space(np.zeros(places), np.ones(places))
        self.variables = tuple(f"block_{place + 1}" for place in range(places))

    def score(self, points: Floats) -> Scores:
        groups = self._groups(points)
        is_idle = self._must_run & (groups == NONE).all(axis=1)
        return Scores(self._values(groups), is_idle.astype(float))

    def group(self, point: Floats) -> Group:
        """The orders that a point stands for."""
        blocks = np.setdiff1d(self._groups(point[None])[0], [NONE])
        pricing = self._pricings[self._by_pricing(blocks[None]).argmax()]
        prices = self._limit_prices(blocks[None], pricing)[0]
        return Group(*map(all_without_dust, (self._outputs[blocks], prices)))

    @cached_property
    def optimum(self) -> Floats:
        places, scenarios = len(self.variables), len(self._weights)
        blocks = self._pick_best(self._values, self.count, places, scenarios, self._must_run)
        choices = np.append(np.array(blocks) + 1, np.zeros(places - len(blocks)))
        return np.asarray((choices + 0.5) / (self.count + 1))

    @cached_property
    def best_value(self) -> float | None:
        """The optimum's value, or None if the unit must run but has no feasible day."""
        scores = self.score(self.optimum[None])
        return None if scores.violation[0] else float(scores.value[0])

    def _groups(self, points: Floats) -> Indices:
        return np.minimum(points * (self.count + 1), self.count).astype(np.intp) - 1

    def _values(self, groups: Indices) -> Floats:
        size = max(_FIGURES_AT_ONCE // len(self._weights), 1)
        in_order = np.sort(groups, axis=1)  # as they are bid, since the first wins a tie
        batches = (self._by_pricing(in_order[part]) for part in slices(len(groups), size))
        return np.concatenate([values.max(axis=0) for values in batches])

    def _by_pricing(self, groups: Indices) -> Floats:
        """Pricings × groups: the value of each."""
        values = []
        for asks in self._pricings:
            taken = self._cash_flows.taken(groups, self._limit_prices(groups, asks))
            profits = self._cash_flows.profits(taken)
            values.append(self._objective.value(profits, self._weights))
        return np.array(values)

    def _limit_prices(self, groups: Indices, pricing: Floats) -> Floats:
        """NaN in an empty place.

        A unit that cannot stop at once needs some block to be taken. All then ask the same sum
        less, which keeps their order of merit, until the first of them is at the sure price.
        """
        asks, mwh = pricing[groups], np.where(groups == NONE, np.nan, self._cash_flows.mwh[groups])
        if self._must_run:
            gaps = np.nan_to_num(asks - self._sure_price * mwh, nan=np.inf)
            asks = asks - gaps.min(axis=1, keepdims=True, initial=np.inf)
        return _allowed(asks / mwh, self._rules)


def _pricings(market: BlockMarket, cash_flows: BlockCashFlows, worths: Floats) -> list[Floats]:
    """The ways to price a group, each as the sum that every candidate asks.

    At cost, a block asks what it leaves the unit poorer by than no block would. But the exchange
    also counts what a block saves buyers by lowering the price, and so favours large ones more than
    their owner does. Asking all of that too would set the order right, yet lose the days of thin
    profit. So the other way asks half.
    """
    net_costs = cash_flows.costs - worths
    at_cost = net_costs - net_costs[NONE]
    if all(period.is_price_taker for period in market.periods):
        return [at_cost]
    buyers_savings = np.nan_to_num(cash_flows.areas - cash_flows.revenues) @ market.weights
    return [at_cost, at_cost + buyers_savings.clip(0) / 2]


def fixed_schedule(candidates: Candidates, rules: PriceRules) -> Group:
    """The best single day, to be sold whatever the prices. It has no block if that is off."""
    outputs = candidates.fixed_schedule().outputs
    outputs = outputs[outputs.any(axis=1)]
    return Group(outputs, np.full(len(outputs), sure_price(candidates, rules)))


def sure_price(candidates: Candidates, rules: PriceRules) -> float:
    """The exchange's floor; or with none, a price far below any that the scenarios have."""
    far_below = -_SURE * max(np.ceil(candidates.price_scale), 1.0)
    return float(_allowed(np.array(far_below if rules.floor is None else rules.floor), rules))


def _allowed(prices: Floats, rules: PriceRules) -> Floats:
    tick, floor, cap = rules
    lowest = -np.inf if floor is None else on_lot(floor, tick, 1)
    highest = np.inf if cap is None else on_lot(cap, tick, -1)
    return np.asarray(on_lot(prices, tick, 0).clip(lowest, max(highest, lowest)))
