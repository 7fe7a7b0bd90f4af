"""The steps of Appendix B, one by one."""

import numpy as np
import pytest

from spinbid import Solver
from spinbid.search.solving import solve
from spinbid_rga import algorithm as rga
from spinbid_rga.random_draws import PopulationShape, as_genes, draw_generations
from toys import Bowl


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def one_generation(rng, size, crossover=0.0, mutation=0.0):
    return next(draw_generations(rng, size, np.array([crossover]), np.array([mutation])))


@pytest.mark.parametrize("bits", [1, 8, 9, 20, 33, 52])
def test_a_gene_is_its_bits_as_a_number(rng, bits):
    rows = rng.random((5, bits)) < 0.5
    assert as_genes(rows).tolist() == [int("".join(map(str, 1 * row)), 2) for row in rows]


def test_strings_decode_as_binary_numbers_across_the_range():
    strings = as_genes(np.array([[[0, 0, 0], [1, 1, 1]], [[1, 0, 1], [0, 1, 0]]], dtype=bool))
    decoded = rga.decode(strings, np.array([0.0, 10.0]), np.array([7.0, 14.0]), bits=3)
    assert decoded == pytest.approx(np.array([[0, 24], [5, 14]]))


def test_each_string_is_in_two_tournaments(rng):
    draws = one_generation(rng, PopulationShape(100, 1, 1))
    assert set(np.bincount([*draws.first, *draws.second])) == {2}
    copies = np.bincount(rga.select_winners(np.arange(100.0), draws), minlength=100)
    assert (copies.sum(), copies[0], copies[-1], copies.max()) == (100, 2, 0, 2)


def test_the_probabilities_follow_equations_a17_and_a18():
    crossover, mutation = 0.9, 0.001
    for generation in range(1, 101):
        crossover -= (0.9 - 0.6) / 100
        mutation += (0.1 - 0.001) / 100
        found = rga.probabilities(rga.RgaOptions(), generation / 100)
        assert found == pytest.approx((crossover, mutation))


def test_crossover_is_uniform_and_loses_no_bit(rng):
    pool, size = np.repeat([[1], [0]], 4000, axis=1), PopulationShape(2, 4000, 1)
    children = rga.cross(pool, one_generation(rng, size, crossover=1).swaps) > 0
    assert (children[0] != children[1]).all()
    assert np.diff(children[0]).mean() == pytest.approx(0.5, abs=0.03)
    assert not np.diff(rga.cross(pool, one_generation(rng, size).swaps)).any()


def test_mutation_flips_each_bit_with_its_probability(rng):
    flips = one_generation(rng, PopulationShape(100, 20, 20), mutation=0.1).flips
    assert np.bitwise_count(flips).mean() / 20 == pytest.approx(0.1, abs=0.005)


def test_the_default_is_100_whole_generations_of_100_with_the_best_kept_aside(rng):
    batches = []

    class Recording(Bowl):
        def score(self, points):
            batches.append(super().score(points).value)
            return super().score(points)

    result = solve(Recording([0, 0], [9, 9]), Solver("rga", rga.run), rga.RgaOptions(), 10_000, rng)
    tops = np.max(batches, axis=1)
    assert np.shape(batches) == (100, 100)
    assert (np.diff(tops) < 0).any()  # no elitism
    assert result.best.value == tops.max()
