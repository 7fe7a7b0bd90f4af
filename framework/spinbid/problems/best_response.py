"""State one supplier's best response as a search: its two slopes, with all others' held."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, formula
from spinbid.market.clearing.suppliers import Suppliers, settle_suppliers
from spinbid.search.problem import Scores, Space

_STEEPEST = 1e7  # times the typical slope
_SPACE = Space(np.zeros(2), np.ones(2))


class SlopeRange(NamedTuple):
    """Genes from 0 to 1 stand for slopes from the `flattest` up, with `typical` in the middle."""

    flattest: Any
    typical: Any


@formula
def decode_slope(gene: Any, slopes: SlopeRange) -> Any:
    return slopes.flattest + slopes.typical * gene / (1 - gene + 1 / _STEEPEST)


@formula
def encode_slope(slope: Any, slopes: SlopeRange) -> Any:
    ratio = np.maximum(slope - slopes.flattest, 0.0) / slopes.typical
    return np.minimum(ratio * (1 + 1 / _STEEPEST) / (1 + ratio), 1.0)


class Turn(NamedTuple):
    """This is all that a supplier knows when its turn comes."""

    market: Suppliers
    slopes: Floats  # of everyone, as markets × suppliers
    place: int
    energy: SlopeRange
    reserve: SlopeRange


class BestResponse:
    """A point has a gene for the energy slope and one for the reserve slope. Any is feasible."""

    space = _SPACE

    def __init__(self, turn: Turn, find_optimum: Callable[[Turn], Floats]) -> None:
        self._turn, self._find_optimum = turn, find_optimum

    def score(self, points: Floats) -> Scores:
        return Scores(
            _find_profits(self._turn, np.ascontiguousarray(points)), np.zeros(len(points))
        )

    @property
    def optimum(self) -> Floats:
        return self._find_optimum(self._turn)


@compiled
def _find_profits(turn: Turn, points: Floats) -> Floats:
    slopes, profits = turn.slopes.copy(), np.empty(len(points))
    for n in range(len(points)):
        slopes[0, turn.place] = decode_slope(points[n, 0], turn.energy)
        slopes[1, turn.place] = decode_slope(points[n, 1], turn.reserve)
        profits[n] = settle_suppliers(turn.market, slopes)[2][turn.place]
    return profits
