"""Offer uniform random search, the baseline that any solver should beat."""

import numpy as np

from spinbid import Options, Search, Solver, hookimpl

_BATCH = 1000


def run(search: Search, rng: np.random.Generator, options: Options) -> None:
    while search.remaining:
        size = min(_BATCH, search.remaining), len(search.lower)
        search.evaluate(rng.uniform(search.lower, search.upper, size))


@hookimpl
def spinbid_solvers() -> list[Solver]:
    return [Solver("random", run, summary="Uniform random search", multi_objective=True)]
