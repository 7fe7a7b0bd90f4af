"""Offer pymoo's algorithms. pymoo is slow to import, so that waits until one is chosen."""

import numpy as np

from spinbid import Options, Search, Solver, hookimpl
from spinbid_pymoo.options import CatalogueOptions, CmaesOptions, DeOptions, GaOptions, PsoOptions


def _make_solver(name: str, options: type[Options], method: str, **traits: bool) -> Solver:
    """Make the solver that calls the function of that `name` in `algorithms`."""

    def run(search: Search, rng: np.random.Generator, options: Options) -> None:
        from spinbid_pymoo import algorithms

        getattr(algorithms, name)(search, rng, options)

    return Solver(f"pymoo-{name}", run, options=options, summary=f"pymoo's {method}", **traits)


def _run_any(search: Search, rng: np.random.Generator, options: CatalogueOptions) -> None:
    from spinbid_pymoo import catalogue

    catalogue.run(search, rng, options.algorithm, options.model_extra or {})


@hookimpl
def spinbid_solvers() -> list[Solver]:
    summary = "Any algorithm of pymoo's, with its own arguments"
    return [
        Solver("pymoo", _run_any, options=CatalogueOptions, summary=summary, bits=True),
        _make_solver("ga", GaOptions, "genetic algorithm", bits=True),
        _make_solver("de", DeOptions, "differential evolution"),
        _make_solver("pso", PsoOptions, "particle swarm"),
        _make_solver("cmaes", CmaesOptions, "CMA-ES, with restarts"),
        _make_solver("nsga2", GaOptions, "NSGA-II, for several objectives", multi_objective=True),
    ]
