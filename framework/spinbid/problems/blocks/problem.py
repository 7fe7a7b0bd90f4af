"""Which blocks to bid, as one search."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.market.blocks import NONE, Group
from spinbid.problems.blocks.candidates import Candidates
from spinbid.problems.blocks.picking import best_pick
from spinbid.problems.blocks.takings import BlockTakings, with_none
from spinbid.problems.day.limits import on_lot
from spinbid.problems.scenario_model import Appetite, cvar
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

    A number near 0 leaves its place empty, and so does a repeat. The limit prices follow.
    """

    def __init__(
        self, candidates: Candidates, most: int, rules: PriceRules, appetite: Appetite
    ) -> None:
        market, (self._outputs, worths) = candidates.market, candidates.blocks()
        outputs = with_none(self._outputs)
        self._takings = BlockTakings.of(market, outputs, candidates.displaced(outputs))
        self._weights, self._rules, self._appetite = market.weights, rules, appetite
        # What each block leaves the unit poorer by than no block would, before it is paid.
        net_costs = self._takings.costs - np.append(worths, candidates.worth_of_staying_off)
        self._asks = net_costs - net_costs[NONE]
        self._must_run = candidates.limits.earliest_stop != 0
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
        return Group(self._outputs[blocks], self._limit_prices(blocks[None])[0])

    @cached_property
    def optimum(self) -> Floats:
        places, scenarios = len(self.variables), len(self._weights)
        blocks = best_pick(self._values, self.count, places, scenarios, self._must_run)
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
        return np.concatenate([self._value(in_order[part]) for part in slices(len(groups), size)])

    def _value(self, groups: Indices) -> Floats:
        taken = self._takings.taken(groups, self._limit_prices(groups))
        profits = self._takings.profits(taken)
        mean, (_, level, weight) = profits @ self._weights, self._appetite
        return (
            (1 - weight) * mean + weight * cvar(profits, self._weights, level) if weight else mean
        )

    def _limit_prices(self, groups: Indices) -> Floats:
        """NaN in an empty place.

        A unit that cannot stop at once needs some block to be taken. All then ask the same sum
        less, which keeps their order of merit, until the first of them is at the sure price.
        """
        asks, mwh = self._asks[groups], np.where(groups == NONE, np.nan, self._takings.mwh[groups])
        if self._must_run:
            gaps = np.nan_to_num(asks - self._sure_price * mwh, nan=np.inf)
            asks = asks - gaps.min(axis=1, keepdims=True, initial=np.inf)
        return _allowed(asks / mwh, self._rules)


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
