"""This module makes all the random draws of a generation.

None of it depends on the population, so it is drawn for several generations at once. That spares
most of the calls to NumPy, which at 100 strings cost more than their arithmetic.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Genes = NDArray[np.unsignedinteger[Any]]  # each variable's bits, as one binary number

_DRAWS_AT_ONCE = 2**17


class PopulationShape(NamedTuple):
    strings: int
    genes: int  # of each string
    bits: int  # of each gene


class RandomDraws(NamedTuple):
    """Each generation has these draws. The first half of the winners mates with the second."""

    first: Indices  # the two strings of each tournament
    second: Indices
    swaps: Genes  # for each pair of mates, the bits that they exchange
    flips: Genes  # for each child, the bits that mutate


def draw_generations(
    rng: np.random.Generator, size: PopulationShape, crossover: Floats, mutation: Floats
) -> Iterator[RandomDraws]:
    """Yield the draws of as many generations as there are probabilities."""
    step = max(_DRAWS_AT_ONCE // (size.strings * size.genes * size.bits), 1)
    for start in range(0, len(crossover), step):
        some = slice(start, start + step)
        yield from _draw(rng, size, crossover[some], mutation[some])


def _draw(
    rng: np.random.Generator, size: PopulationShape, crossover: Floats, mutation: Floats
) -> Iterator[RandomDraws]:
    generations, pairs, length = len(crossover), size.strings // 2, size.genes * size.bits
    orders = np.tile(np.arange(size.strings), (generations, 3, 1))
    chances = np.empty((generations, pairs + (pairs + size.strings) * length))
    for order, chance in zip(orders, chances, strict=True):
        rng.permuted(order, axis=1, out=order)
        rng.random(out=chance)

    # Two random pairings give as many tournaments as strings, and a third pairs their winners.
    contestants, mates = orders[:, :2].reshape(generations, -1), orders[:, 2]
    generation = np.arange(generations)[:, None]
    first, second = contestants[generation, 2 * mates], contestants[generation, 2 * mates + 1]

    of_pair, of_swap, of_flip = np.hsplit(chances, [pairs, pairs + pairs * length])
    shape = generations, -1, size.genes, size.bits
    crosses = of_pair < crossover[:, None]
    swaps = as_genes((of_swap < 0.5).reshape(shape)) * crosses[..., None]
    flips = as_genes((of_flip < mutation[:, None]).reshape(shape))
    return map(RandomDraws, first, second, swaps, flips)


def as_genes(bits: NDArray[np.bool_]) -> Genes:
    """Read the last axis as a binary number.

    >>> as_genes(np.array([[1, 0, 1], [0, 1, 1]], bool)).tolist()
    [5, 3]
    """
    *shape, count = bits.shape
    kind = np.min_scalar_type(2**count - 1)
    padded = np.zeros((*shape, 8 * kind.itemsize), bool)
    gene = f"V{count}"  # its bits as one item, which NumPy copies much faster than a short row
    padded[..., -count:].view(gene)[:] = bits.view(gene)
    return np.packbits(padded).view(kind.newbyteorder(">")).astype(kind).reshape(shape)
