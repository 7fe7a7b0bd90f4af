"""pymoo and DEAP used directly, with the operators of the plugins and nothing of spinbid's but the
scorer. Each scores a generation in one call, and spends the budget."""

import random

import numpy as np
from deap import algorithms, base, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize


def losses(problem, genes):
    lower, upper = problem.space.lower, problem.space.upper
    shares = np.zeros((len(genes), 4))
    shares[:, lower < upper] = genes
    return problem.score(lower + (upper - lower) * shares).loss


def pymoo_ga(problem, budget):
    class Bid(Problem):
        def _evaluate(self, x, out):
            out["F"] = losses(problem, x)

    algorithm = GA(100, crossover=SBX(prob=0.9, eta=15), mutation=PM(prob=0.9, eta=15))
    minimize(Bid(n_var=2, xl=0.0, xu=1.0), algorithm, ("n_eval", budget), seed=1)


class _Loss(base.Fitness):
    weights = (-1.0,)


class _Genes(list):
    def __init__(self, genes):
        super().__init__(genes)
        self.fitness = _Loss()


def _clone(genes):
    twin = _Genes(genes)
    twin.fitness.wvalues = genes.fitness.wvalues
    return twin


def deap_ga(problem, budget):
    random.seed(0)
    toolbox, box = base.Toolbox(), {"eta": 15, "low": 0.0, "up": 1.0}
    toolbox.register("clone", _clone)
    toolbox.register("evaluate", lambda batch: [(x,) for x in losses(problem, batch).tolist()])
    toolbox.register("map", lambda function, batch: function(batch))
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **box)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=0.5, **box)
    population = [_Genes([random.random(), random.random()]) for _ in range(100)]
    # Nine in ten children change, and only those are evaluated.
    algorithms.eaSimple(population, toolbox, 0.8, 0.5, round((budget - 100) / 90), verbose=False)
