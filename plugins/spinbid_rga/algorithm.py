"""Appendix B step for step, on the whole population at once. Labels are those of its summary."""

import math

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from spinbid import Options, Search

Strings = NDArray[np.bool_]
Floats = NDArray[np.float64]


class RgaOptions(Options):
    """The number of generations is the budget over the population: 100 by default."""

    population: int = Field(100, ge=2, le=100_000, multiple_of=2)
    bits: int = Field(20, ge=1, le=52)  # for each real variable; the paper gives no figure
    crossover: float = Field(0.9, ge=0, le=1)  # for each pair, at the start
    final_crossover: float = Field(0.6, ge=0, le=1)
    mutation: float = Field(0.001, ge=0, le=1)  # for each bit, at the start
    final_mutation: float = Field(0.1, ge=0, le=1)


def run(search: Search, rng: np.random.Generator, options: RgaOptions) -> None:
    lower, upper = search.lower, search.upper
    length = len(lower) * (1 if search.binary else options.bits)  # (a)
    strings = rng.random((options.population, length)) < 0.5  # (b)
    if search.start is not None:
        strings[0] = encode(search.start, lower, upper, length // len(lower))
    generations = math.ceil(search.remaining / options.population)
    for generation in range(1, generations + 1):
        # c.1 to c.3. The search keeps the best string aside; it never rejoins the population.
        loss = search.evaluate(decode(strings, lower, upper)).loss
        pool = strings.take(tournaments(loss, rng), axis=0)  # c.4
        crossover, mutation = probabilities(options, generation / generations)  # c.5
        strings = mutate(cross(pool, crossover, rng), mutation, rng)  # c.6 and c.7


def decode(strings: Strings, lower: Floats, upper: Floats) -> Floats:
    """Read each variable's bits as a binary number, from `lower` at 0 to `upper` at all ones."""
    genes = strings.reshape(len(strings) * len(lower), -1).astype(float)
    places = 2.0 ** np.arange(genes.shape[1] - 1, -1, -1)
    shares = (genes @ places / (2 * places[0] - 1)).reshape(len(strings), -1)
    return np.asarray(lower + (upper - lower) * shares)


def encode(point: Floats, lower: Floats, upper: Floats, bits: int) -> Strings:
    """The string that decodes nearest to a point."""
    numbers = np.rint((point - lower) / (upper - lower) * (2**bits - 1)).astype(np.int64)
    return np.asarray(numbers[:, None] >> np.arange(bits - 1, -1, -1) & 1, bool).ravel()


def tournaments(loss: Floats, rng: np.random.Generator) -> NDArray[np.intp]:
    """Divide the population into random pairs twice, which gives as many winners as strings."""
    order = np.concatenate([rng.permutation(len(loss)), rng.permutation(len(loss))])
    first, second = order[::2], order[1::2]
    return np.where(loss[first] <= loss[second], first, second)


def probabilities(options: RgaOptions, progress: float) -> tuple[float, float]:
    """Eqs. (A17) and (A18): both move in equal steps to their final values."""
    return (
        options.crossover + (options.final_crossover - options.crossover) * progress,
        options.mutation + (options.final_mutation - options.mutation) * progress,
    )


def cross(pool: Strings, probability: float, rng: np.random.Generator) -> Strings:
    """Pair the pool at random without replacement, and cross each pair uniformly or not at all."""
    pairs = pool.take(rng.permutation(len(pool)), axis=0).reshape(2, len(pool) // 2, -1)
    swap = (rng.random((len(pairs[0]), 1)) < probability) & (rng.random(pairs[0].shape) < 0.5)
    return np.asarray(pairs ^ (swap & (pairs[0] ^ pairs[1]))).reshape(pool.shape)


def mutate(strings: Strings, probability: float, rng: np.random.Generator) -> Strings:
    return strings ^ (rng.random(strings.shape) < probability)
