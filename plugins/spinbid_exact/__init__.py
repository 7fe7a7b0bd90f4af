"""Offer the exact reference as a solver. It only asks each problem for its own optimum."""

import numpy as np

from spinbid import Options, Search, Solver, hookimpl


def run(search: Search, rng: np.random.Generator, options: Options) -> None:
    search.evaluate([search.optimum()])


@hookimpl
def spinbid_solvers() -> list[Solver]:
    summary = "Piecewise global search for bids, dynamic programming for the commitment"
    return [Solver("exact", run, summary=summary, bits=True, reference=True)]
