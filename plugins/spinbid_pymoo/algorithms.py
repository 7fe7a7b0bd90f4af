"""pymoo's own algorithms and operators, on variables between 0 and 1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import BinaryRandomSampling, FloatRandomSampling

from spinbid import Search
from spinbid_pymoo.options import CmaesOptions, DeOptions, GaOptions, PsoOptions


class _PymooProblem(Problem):  # type: ignore[misc]
    """The loss ranks infeasible points too, so no algorithm needs its own constraint handling."""

    def __init__(self, search: Search) -> None:
        super().__init__(n_var=len(search.lower), n_obj=1, xl=0.0, xu=1.0)
        self.search = search

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        lower, upper = self.search.lower, self.search.upper
        out["F"] = self.search.evaluate(lower + (upper - lower) * x).loss


def _run(algorithm: Any, search: Search, rng: np.random.Generator) -> None:
    # CMA-ES reads seed 0 as "use the clock", and refuses large seeds.
    seed = int(rng.integers(1, 2**31))
    algorithm.setup(_PymooProblem(search), termination=NoTermination(), seed=seed)
    while search.remaining and algorithm.has_next():
        algorithm.next()


def ga(search: Search, rng: np.random.Generator, options: GaOptions) -> None:
    if search.binary:
        size = len(search.lower)
        sampling = BinaryRandomSampling()
        crossover = (TwoPointCrossover if size > 2 else UniformCrossover)(prob=options.crossover)
        mutation = BitflipMutation(prob=options.mutation, prob_var=min(0.5, 2 / size))
    else:
        sampling = FloatRandomSampling()
        crossover = SBX(prob=options.crossover, eta=options.eta)
        mutation = PM(prob=options.mutation, eta=options.eta)
    algorithm = GA(options.population, sampling, crossover=crossover, mutation=mutation)
    _run(algorithm, search, rng)


def de(search: Search, rng: np.random.Generator, options: DeOptions) -> None:
    variant = f"DE/{options.selection}/1/bin"
    _run(
        DE(options.population, variant=variant, F=options.weight, CR=options.crossover), search, rng
    )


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

    settings = {"verbose": -9, "verb_log": 0, "signals_filename": ""}
    if len(search.lower) == 1:  # the cma library crashes when it caps a lone variable's step
        settings["maxstd"] = np.inf
    restart = 0
    while search.remaining and restart <= options.restarts:
        population = options.population * 2**restart
        _run(SimpleCMAES(options.sigma, settings | {"popsize": population}), search, rng)
        # While no point has beaten the very first, all runs have ended on one plateau.
        restart += search.best.evaluations > 1
