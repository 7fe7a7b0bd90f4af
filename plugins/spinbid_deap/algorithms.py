"""Run DEAP's own loops and operators, on genes between 0 and 1.

They draw from Python's global generator, which spinbid seeds before a run and restores after it.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from deap import algorithms, base, tools
from numpy.typing import NDArray

from spinbid import Search
from spinbid_deap.options import DeapEsOptions, DeapGaOptions, DeapNsga2Options

_INFEASIBLE = 1e100  # far beyond any value


class _Loss(base.Fitness):  # type: ignore[misc]
    weights: tuple[float, ...] = (-1.0,)


class _Individual(list[float]):
    """An individual is defined here, since DEAP's `creator` puts classes in a global namespace."""

    def __init__(self, genes: Iterable[float], strategy: Iterable[float] = ()) -> None:
        super().__init__(genes)
        self.strategy = list(strategy)  # a step size for each gene
        self.fitness = _Loss()

    def clone(self) -> "_Individual":
        twin = _Individual(self, self.strategy)
        twin.fitness.wvalues = self.fitness.wvalues
        return twin


def ga(search: Search, rng: np.random.Generator, options: DeapGaOptions) -> None:
    toolbox, size = _make_toolbox(search), len(search.lower)
    genes = _draw_genes(search, rng, options.population)
    toolbox.register("select", tools.selTournament, tournsize=options.tournament)
    if search.binary:
        genes = genes.round()
        toolbox.register("mate", tools.cxTwoPoint if size > 1 else lambda *pair: pair)
        toolbox.register("mutate", tools.mutFlipBit, indpb=min(0.5, 3 / size))
    else:
        box = {"eta": options.eta, "low": 0.0, "up": 1.0}
        toolbox.register("mate", tools.cxSimulatedBinaryBounded, **box)
        toolbox.register("mutate", tools.mutPolynomialBounded, indpb=1 / size, **box)
    population = [_Individual(row) for row in genes.tolist()]
    algorithms.eaSimple(
        population, toolbox, options.crossover, options.mutation, search.remaining, verbose=False
    )


def es(search: Search, rng: np.random.Generator, options: DeapEsOptions) -> None:
    toolbox, size = _make_toolbox(search), len(search.lower)

    def clip(*individuals: _Individual) -> tuple[_Individual, ...]:
        for each in individuals:
            each[:] = [min(max(gene, 0.0), 1.0) for gene in each]
            each.strategy = [min(max(step, 1e-12), 1.0) for step in each.strategy]
        return individuals

    toolbox.register("select", tools.selBest)
    toolbox.register("mate", lambda *pair: clip(*tools.cxESBlend(*pair, alpha=0.1)))
    toolbox.register("mutate", lambda one: clip(*tools.mutESLogNormal(one, c=1.0, indpb=1.0)))
    genes = _draw_genes(search, rng, options.offspring).tolist()
    algorithms.eaMuCommaLambda(
        [_Individual(row, [options.sigma] * size) for row in genes],
        toolbox,
        mu=options.parents,
        lambda_=options.offspring,
        cxpb=options.crossover,
        mutpb=1 - options.crossover,
        ngen=search.remaining,
        verbose=False,
    )


def nsga2(search: Search, rng: np.random.Generator, options: DeapNsga2Options) -> None:
    lower, width, size = search.lower, search.upper - search.lower, options.population
    toolbox, box = _make_toolbox(search), {"eta": options.eta, "low": 0.0, "up": 1.0}
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **box)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=1 / len(lower), **box)
    population = list[_Individual]()
    offspring = [_Individual(row) for row in _draw_genes(search, rng, size).tolist()]
    while True:
        scores = search.evaluate(lower + width * np.array(offspring))
        rows = _rank_infeasible_last(scores.objectives, scores.violation).tolist()
        for individual, row in zip(offspring, rows, strict=True):
            individual.fitness.weights, individual.fitness.wvalues = (1.0,) * len(row), tuple(row)
        population = tools.selNSGA2(population + offspring, size, nd="log")
        parents = tools.selTournamentDCD(population, size)
        offspring = algorithms.varAnd(parents, toolbox, options.crossover, mutpb=1.0)


def _rank_infeasible_last(objectives: NDArray[Any], violation: NDArray[Any]) -> NDArray[Any]:
    """Give an infeasible point values that any feasible one dominates, and a lesser violation too.

    The fast sort needs two objectives, so a lone one is doubled.
    """
    penalty = -_INFEASIBLE * (1 + np.log1p(violation))
    values = np.where(violation[:, None] > 0, penalty[:, None], objectives)
    return values if values.shape[1] > 1 else values.repeat(2, axis=1)


def _draw_genes(search: Search, rng: np.random.Generator, count: int) -> NDArray[np.float64]:
    genes = rng.random((count, len(search.lower)))
    if search.start is not None:
        genes[0] = (search.start - search.lower) / (search.upper - search.lower)
    return genes


def _make_toolbox(search: Search) -> Any:
    lower, width = search.lower, search.upper - search.lower

    def evaluate(batch: list[_Individual]) -> list[tuple[float]]:
        genes = np.array(batch).reshape(-1, len(lower))
        return [(loss,) for loss in search.evaluate(lower + width * genes).loss.tolist()]

    toolbox = base.Toolbox()
    toolbox.register("clone", _Individual.clone)
    toolbox.register("evaluate", evaluate)
    toolbox.register("map", lambda function, batch: function(batch))  # a generation in one call
    return toolbox
