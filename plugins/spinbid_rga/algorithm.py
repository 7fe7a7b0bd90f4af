"""Follow Appendix B on the whole population at once. Labels like c.1 are from its summary."""

import math

import numpy as np
from pydantic import Field

from spinbid import Options, Search
from spinbid_rga.random_draws import (
    Floats,
    Genes,
    Indices,
    PopulationShape,
    RandomDraws,
    as_genes,
    draw_generations,
)


class RgaOptions(Options):
    """The number of generations is the budget over the population: 100 by default."""

    population: int = Field(100, ge=2, le=100_000, multiple_of=2)
    bits: int = Field(20, ge=1, le=52)  # for each real variable; the paper gives no figure
    crossover: float = Field(0.9, ge=0, le=1)  # for each pair, at the start
    final_crossover: float = Field(0.6, ge=0, le=1)
    mutation: float = Field(0.001, ge=0, le=1)  # for each bit, at the start
    final_mutation: float = Field(0.1, ge=0, le=1)


def run(search: Search, rng: np.random.Generator, options: RgaOptions) -> None:
    lower, span = search.lower, search.upper - search.lower
    bits = 1 if search.binary else options.bits
    size = PopulationShape(options.population, len(lower), bits)  # (a)
    strings = as_genes(rng.random(size) < 0.5)  # (b)
    if search.start is not None:
        strings[0] = encode(search.start, lower, span, bits)
    # With a row for each string, NumPy takes half the time.
    lower, span = (np.tile(row, (size.strings, 1)) for row in (lower, span))
    generations = math.ceil(search.remaining / options.population)
    progress = np.arange(1, generations + 1) / generations
    for draws in draw_generations(rng, size, *probabilities(options, progress)):  # c.5
        # c.1 to c.3. The search keeps the best string aside; it never rejoins the population.
        loss = search.evaluate(decode(strings, lower, span, bits)).loss
        pool = strings.take(select_winners(loss, draws), axis=0)  # c.4
        strings = cross(pool, draws.swaps) ^ draws.flips  # c.6 and c.7


def decode(strings: Genes, lower: Floats, span: Floats, bits: int) -> Floats:
    """Decode genes to real values, from `lower` at 0 to `lower + span` at all ones."""
    shares: Floats = strings.astype(float) / (2.0**bits - 1)
    return lower + span * shares


def encode(point: Floats, lower: Floats, span: Floats, bits: int) -> Floats:
    """Return the genes that decode nearest to a point."""
    return np.asarray(np.rint((point - lower) / span * (2**bits - 1)))


def select_winners(loss: Floats, draws: RandomDraws) -> Indices:
    return np.where(loss[draws.first] <= loss[draws.second], draws.first, draws.second)


def probabilities(options: RgaOptions, progress: Floats) -> tuple[Floats, Floats]:
    """Return the crossover and mutation probabilities, linear in progress by (A17) and (A18)."""
    return (
        options.crossover + (options.final_crossover - options.crossover) * progress,
        options.mutation + (options.final_mutation - options.mutation) * progress,
    )


def cross(pool: Genes, swaps: Genes) -> Genes:
    """Return the children of the mating pool, whose two halves exchange the bits in `swaps`."""
    children = pool.copy()
    first, second = children[: len(swaps)], children[len(swaps) :]
    changes = swaps & (first ^ second)
    first ^= changes
    second ^= changes
    return children
