"""Offer DEAP's genetic algorithm and evolution strategy. DEAP is imported only when one runs."""

import numpy as np

from spinbid import Search, Solver, hookimpl
from spinbid_deap.options import DeapEsOptions, DeapGaOptions


def _run_ga(search: Search, rng: np.random.Generator, options: DeapGaOptions) -> None:
    from spinbid_deap.algorithms import run_ga

    run_ga(search, rng, options)


def _run_es(search: Search, rng: np.random.Generator, options: DeapEsOptions) -> None:
    from spinbid_deap.algorithms import run_es

    run_es(search, rng, options)


@hookimpl
def spinbid_solvers() -> list[Solver]:
    return [
        Solver(
            "deap-ga", _run_ga, options=DeapGaOptions, summary="DEAP's genetic algorithm", bits=True
        ),
        Solver(
            "deap-es",
            _run_es,
            options=DeapEsOptions,
            summary="DEAP's (mu, lambda) evolution strategy",
        ),
    ]
