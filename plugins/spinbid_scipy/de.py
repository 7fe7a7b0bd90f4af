"""Run SciPy's differential evolution, tuned for bids and scoring a generation at a time."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from spinbid import Options, Search


class ScipyDeOptions(Options):
    population: int = Field(50, ge=6, le=100_000)  # rounded up to a multiple of the variables
    strategy: Literal["best1bin", "rand1bin", "randtobest1bin", "currenttobest1bin"] = "rand1bin"
    min_weight: float = Field(0.5, ge=0, lt=2)  # each generation draws its weight between the two
    max_weight: float = Field(1.0, ge=0, lt=2)
    crossover: float = Field(0.7, ge=0, le=1)


def run(search: Search, rng: np.random.Generator, options: ScipyDeOptions) -> None:
    from scipy.optimize import differential_evolution

    differential_evolution(
        lambda columns: search.evaluate(columns.T).loss,
        list(zip(search.lower, search.upper, strict=True)),
        strategy=options.strategy,
        maxiter=search.remaining,
        popsize=math.ceil(options.population / len(search.lower)),
        mutation=(options.min_weight, options.max_weight),
        recombination=options.crossover,
        tol=0,
        atol=-1,  # or a population that is all on one plateau counts as converged
        polish=False,  # a gradient step is of no use on a function with jumps
        vectorized=True,
        updating="deferred",
        rng=rng,
        x0=search.start,
    )
