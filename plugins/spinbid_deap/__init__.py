"""Offer DEAP's genetic algorithm and evolution strategy. DEAP is imported only when one runs."""

import numpy as np

from spinbid import Options, Search, Solver, hookimpl
from spinbid_deap.options import DeapEsOptions, DeapGaOptions, DeapNsga2Options


def _make_solver(name: str, options: type[Options], method: str, **traits: bool) -> Solver:
    """Make the solver that calls the function of that `name` in `algorithms`."""

    def run(search: Search, rng: np.random.Generator, options: Options) -> None:
        from spinbid_deap import algorithms

        getattr(algorithms, name)(search, rng, options)

    return Solver(f"deap-{name}", run, options=options, summary=f"DEAP's {method}", **traits)


@hookimpl
def spinbid_solvers() -> list[Solver]:
    return [
        _make_solver("ga", DeapGaOptions, "genetic algorithm", bits=True),
        _make_solver("es", DeapEsOptions, "(mu, lambda) evolution strategy"),
        _make_solver(
            "nsga2", DeapNsga2Options, "NSGA-II, for several objectives", multi_objective=True
        ),
    ]
