"""The paper's hourly search as a researcher would script it: DEAP, one individual at a time, and
the matrices of Appendix A. It shares no code with spinbid."""

import random

import numpy as np
from deap import algorithms, base, creator, tools

import oracle
from plain import LINEAR, MAX, MIN, QUADRATIC, RESERVE_MAX

BITS = 20
RANGES = (0.0275, 0.55), (0.0, 0.275)  # of the energy slope and the reserve slope

creator.create("Profit", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.Profit)


def mean_outcome(own, ratio, minimums, maximums, demand):
    """Our mean award and the mean price. A supplier past a limit is fixed there, or dropped."""
    intercepts = np.append(own[0], 1.1 * ratio * LINEAR)
    slopes = np.append(own[1], 1.1 * ratio * 2 * QUADRATIC)
    slope_std = np.append(0, 0.0375 * ratio * 2 * QUADRATIC)
    covariances = -0.1 * np.append(0, 0.0375 * ratio * LINEAR) * slope_std
    low, high = np.append(own[2], minimums), np.append(own[3], maximums)
    free, awards = np.ones(6, bool), np.zeros(6)
    while free.any():
        rest = demand - awards[~free].sum()
        *awards[free], price = oracle.a13(
            intercepts[free], slopes[free], covariances[free], slope_std[free] ** 2, rest
        )
        if (over := free & (awards > high)).any():
            awards[over], free[over] = high[over], False
        elif (short := free & (awards < low)).any():
            worst = np.where(short, intercepts + slopes * low, -np.inf).argmax()
            awards[worst], free[worst] = 0, False
        else:
            break
    return awards[0], price


def profit(energy_slope, reserve_slope, demand):
    energy, price = mean_outcome((1.85, energy_slope, 40, 100), 1, MIN, MAX, demand)
    if not energy:
        return -1000 * (1 + energy_slope)
    own = 0.925, reserve_slope, 0, 100 - energy
    reserve, fee = mean_outcome(own, 0.5, 0 * MIN, RESERVE_MAX, demand / 10)
    output = energy + 0.2 * reserve
    return price * energy + fee * reserve - (58 + 1.85 * output + 0.0275 * output**2)


def search(demand, population=100, generations=100):
    """The best profit of one hour, and the evaluations spent."""

    def evaluate(bits):
        genes = (int("".join(map(str, bits[i : i + BITS])), 2) for i in (0, BITS))
        slopes = (a + (b - a) * g / (2**BITS - 1) for g, (a, b) in zip(genes, RANGES, strict=True))
        return (profit(*slopes, demand),)

    random.seed(0)
    toolbox, best = base.Toolbox(), tools.HallOfFame(1)
    toolbox.register("evaluate", evaluate)
    toolbox.register("clone", creator.Individual)  # DEAP's own deepcopy would flatter spinbid
    toolbox.register("select", tools.selTournament, tournsize=2)
    toolbox.register("mate", tools.cxUniform, indpb=0.5)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.01)
    first = [creator.Individual(random.choices((0, 1), k=2 * BITS)) for _ in range(population)]
    _, log = algorithms.eaSimple(first, toolbox, 0.9, 1, generations - 1, None, best, verbose=False)
    return best[0].fitness.values[0], sum(log.select("nevals"))
