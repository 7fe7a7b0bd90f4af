"""This hill climber tries steps of all sizes around the best point so far."""

import numpy as np
from pydantic import Field

from spinbid import Options, Search, Solver, hookimpl


class ClimbOptions(Options):
    batch: int = Field(20, ge=1)  # points for each step; a batch is scored in one call


def climb(search: Search, rng: np.random.Generator, options: ClimbOptions) -> None:
    lower, upper = search.lower, search.upper
    first = rng.uniform(lower, upper, (options.batch, len(lower)))
    if search.start is not None:  # as for a fleet, where few random points are feasible
        first[0] = search.start
    search.evaluate(first)
    while search.remaining:
        step = (upper - lower) * 10 ** rng.uniform(-4, 0, (options.batch, 1))
        batch = search.best.x + step * rng.standard_normal(step.shape)
        search.evaluate(batch.clip(lower, upper))


@hookimpl
def spinbid_solvers() -> list[Solver]:
    return [Solver("climb", climb, options=ClimbOptions, summary="A hill climber")]
