"""Let one period's suppliers make their best responses in turn, from the bids at cost.

After each round, every supplier's regret is measured at the same bids. If the largest has stopped
falling, the suppliers from then on move only part of the way, which calms bids that overshoot. If
that does not help either, the bids cycle.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from spinbid.arrays import Floats
from spinbid.config.stages import Stage
from spinbid.io.validation import Schema
from spinbid.market.clearing.suppliers import settle_suppliers
from spinbid.problems.best_response import (
    BestResponse,
    SlopeRange,
    Turn,
    decode_slope,
    encode_slope,
)
from spinbid.problems.references.best_response import find_best_response
from spinbid.results.equilibrium import Verdict
from spinbid.study.equilibrium.markets import PeriodMarket

_STEP_SHARES = 1.0, 0.5, 0.25  # of the way to a best response
_PATIENCE = 8  # rounds, within which the regret must fall to `_PROGRESS` of its least
_PROGRESS = 0.9
_ROUNDING = 1e-13  # of a supplier's size: a smaller gain is none


class EquilibriumKeys(Schema):
    rounds: int = Field(100, ge=1, le=10_000)
    tolerance: float = Field(1e-6, gt=0, le=1)  # of each supplier's size


class Iteration(NamedTuple):
    """These are the bids with the least regret that was met, and the way to them."""

    verdict: Verdict
    slopes: Floats  # markets × suppliers
    regrets: Floats  # of each supplier at those bids, for an hour
    history: list[float]  # the largest regret at the start, and after each round


def iterate(stage: Stage, seed: int, keys: EquilibriumKeys, market: PeriodMarket) -> Iteration:
    game, history = _Game(market), list[float]()
    best, least, step_shares = (game.slopes, np.empty(0)), np.inf, iter(_STEP_SHARES)
    step_share: float | None = next(step_shares)
    mark, marked_round = np.inf, 0  # the regret that is to be bettered, and when it was met
    for number in range(keys.rounds + 1):
        regrets = game.measure_regrets()
        history.append(float(regrets.max()))
        relative = float((regrets / game.sizes).max())
        has_progress = relative < _PROGRESS * least
        if relative < least:
            best, least = (game.slopes.copy(), regrets), relative
        # Slopes settle later than profits do, so the rounds go on while they still gain.
        if least <= _ROUNDING or (least <= keys.tolerance and not has_progress):
            break
        if relative < _PROGRESS * mark:
            mark, marked_round = relative, number
        elif number - marked_round >= _PATIENCE:
            step_share, mark, marked_round = next(step_shares, None), np.inf, number
        if step_share is None or number == keys.rounds:
            break
        game.play_round(stage, seed, number, step_share)
    verdict: Verdict = "out of rounds" if step_share else "cycles"
    return Iteration("converged" if least <= keys.tolerance else verdict, *best, history)


class _Game:
    """This holds everyone's present slopes. An elastic demand has one too, but no turn."""

    def __init__(self, market: PeriodMarket) -> None:
        self._market, self.slopes = market, market.at_cost.copy()
        sizes = market.sizes[: len(market.places)]
        self.sizes = np.where(sizes > 0, sizes, 1.0)

    def measure_regrets(self) -> Floats:
        """Find what each supplier could gain alone. That is always by the reference's search."""
        problems = map(self._pose, range(len(self.sizes)))
        most = np.array([own.score(own.optimum[None]).value[0] for own in problems])
        return np.asarray(np.maximum(most - self._find_profits()[: len(most)], 0.0))

    def play_round(self, stage: Stage, seed: int, number: int, step_share: float) -> None:
        for place, size in enumerate(self.sizes):
            ranges = SlopeRange(*(own[:, place] for own in self._market.ranges))
            present = encode_slope(self.slopes[:, place], ranges)
            found = stage.solve(
                self._pose(place), seed, "equilibrium", self._market.index, number, place
            ).best
            if found.value > self._find_profits()[place] + _ROUNDING * size:
                self.slopes[:, place] = decode_slope(
                    present + step_share * (found.x - present), ranges
                )

    def _pose(self, place: int) -> BestResponse:
        flattest, typical = (own[:, place].tolist() for own in self._market.ranges)
        turn = Turn(self._market.suppliers, self.slopes, place, *map(SlopeRange, flattest, typical))
        return BestResponse(turn, find_best_response)

    def _find_profits(self) -> Floats:
        return settle_suppliers(self._market.suppliers, self.slopes)[2]
