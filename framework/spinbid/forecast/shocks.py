"""Draw standard normal shocks for all that is uncertain: rivals' bids, demand and utilisation."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case, Market

_SOBOL_DIMENSIONS = 20_000  # SciPy's limit is just above

Generators = Callable[..., np.random.Generator]  # one for each list of names


class Shocks(NamedTuple):
    """Shocks are standard normal variables, with a row for each draw."""

    demand: Floats
    utilisation: Floats
    energy: Floats  # draws × rivals × 2
    reserve: Floats

    def take(self, draws: slice) -> Self:
        return type(self)(*(variable[draws] for variable in self))


def draw_sobol_shocks(draws: int, rivals: int, rng: np.random.Generator) -> Shocks:
    """Draw the in-sample shocks. Each period is searched alone, so one Sobol set serves all."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    dimensions, blocks = 2 + 4 * rivals, []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # of counts other than 2ⁿ
        for start in range(0, dimensions, _SOBOL_DIMENSIONS):
            engine = qmc.Sobol(min(_SOBOL_DIMENSIONS, dimensions - start), rng=rng)
            # Shuffled, since the same rows of two Sobol sets are not independent.
            rng.shuffle(block := engine.random(draws))
            block += 2.0 ** -(engine.bits + 1)
            blocks.append(ndtri(block, out=block))
    normals = np.hstack(blocks) if len(blocks) > 1 else blocks[0]
    # The first dimensions are the most even, so they go to what matters most.
    energy, reserve = np.hsplit(normals[:, 1:-1], 2)
    shape = draws, rivals, 2
    return Shocks(normals[:, 0], normals[:, -1], energy.reshape(shape), reserve.reshape(shape))


@dataclass(frozen=True)
class OutOfSampleShocks:
    """This is one out-of-sample batch of whole days. It draws each member of `Shocks` on demand.

    The draws are pseudo-random, not quasi-random, so that they give standard errors.
    """

    case: Case
    period: int
    batch: slice
    generators: Generators

    @property
    def demand(self) -> Floats:
        if not self.case.uncertainty.demand_std:
            return np.zeros(self.batch.stop - self.batch.start)
        return self._draw_normals("demand", self.case.uncertainty.demand_persistence)

    @property
    def utilisation(self) -> Floats:
        return self._draw_normals("utilisation", 0)

    @property
    def energy(self) -> Floats:
        return self._draw_rivals("energy")

    @property
    def reserve(self) -> Floats:
        return self._draw_rivals("reserve")

    def _draw_rivals(self, market: Market) -> Floats:
        shape = len(self.case.rivals), 2
        return self._draw_normals(market, self.case.uncertainty.rival_persistence, *shape)

    def _draw_normals(self, name: str, persistence: float, *shape: int) -> Floats:
        """Draw normals whose correlation between any two periods of a day is `persistence`."""

        def draw(when: int | str) -> Floats:
            size = self.batch.stop - self.batch.start, *shape
            return self.generators(name, when, self.batch.start).standard_normal(size)

        if not persistence:
            return draw(self.period)
        of_day = persistence**0.5 * draw("day")
        return np.asarray(of_day + (1 - persistence) ** 0.5 * draw(self.period))
