"""Run the algorithms that have solver names and tuned options of their own."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from spinbid import Search
from spinbid_pymoo.options import CmaesOptions, DeOptions, GaOptions, PsoOptions
from spinbid_pymoo.running import LossProblem, ParetoProblem, bit_operators, cma_settings, run_once


def _run(algorithm: Any, search: Search, rng: np.random.Generator) -> None:
    run_once(algorithm, LossProblem(search), rng, termination=NoTermination())


def ga(search: Search, rng: np.random.Generator, options: GaOptions) -> None:
    if search.binary:
        operators = bit_operators(len(search.lower), options.crossover, options.mutation)
    else:
        operators = {
            "crossover": SBX(prob=options.crossover, eta=options.eta),
            "mutation": PM(prob=options.mutation, eta=options.eta),
        }
    _run(GA(options.population, **operators), search, rng)


def nsga2(search: Search, rng: np.random.Generator, options: GaOptions) -> None:
    crossover = SBX(prob=options.crossover, eta=options.eta)
    mutation = PM(prob=options.mutation, eta=options.eta)
    algorithm = NSGA2(options.population, crossover=crossover, mutation=mutation)
    run_once(algorithm, ParetoProblem(search, rng), rng, termination=NoTermination())


def de(search: Search, rng: np.random.Generator, options: DeOptions) -> None:
    variant = f"DE/{options.selection}/1/bin"
    algorithm = DE(options.population, variant=variant, F=options.weight, CR=options.crossover)
    _run(algorithm, search, rng)


def pso(search: Search, rng: np.random.Generator, options: PsoOptions) -> None:
    algorithm = PSO(
        options.population,
        w=options.inertia,
        c1=options.cognitive,
        c2=options.social,
        adaptive=options.adaptive,
        max_velocity_rate=options.max_velocity,
    )
    _run(algorithm, search, rng)


def cmaes(search: Search, rng: np.random.Generator, options: CmaesOptions) -> None:
    # Imported here because it takes over a second. pymoo's other class, CMAES, swallows errors
    # and interrupts.
    from pymoo.algorithms.soo.nonconvex.cmaes import SimpleCMAES

    settings = cma_settings(search)
    restart = 0
    while search.remaining and restart <= options.restarts:
        population = options.population * 2**restart
        _run(SimpleCMAES(options.sigma, settings | {"popsize": population}), search, rng)
        # While no point has beaten the very first, all runs have ended on one plateau.
        if search.best.evaluations > 1:
            restart += 1
