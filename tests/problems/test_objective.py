import numpy as np
import pytest
from scipy.stats import binom

from spinbid.problems.objective import ChanceConstraint, MeanCvar, cvar


def test_cvar_by_hand():
    profits = np.array([[5.0, 1, 9, 3]])
    assert cvar(profits, np.full(4, 0.25), 0.6) == pytest.approx([(0.25 * 1 + 0.15 * 3) / 0.4])
    assert cvar(profits, np.array([0.1, 0.1, 0.7, 0.1]), 0.5) == pytest.approx([(9 + 2 * 9) / 5])
    assert cvar(profits, np.full(4, 0.25), 0) == pytest.approx([4.5])


@pytest.mark.parametrize(("weight", "value"), [(0, 4.5), (0.2, 0.8 * 4.5 + 0.2 * 2), (1, 2)])
def test_the_objective_mixes_the_mean_and_the_mean_of_the_worst_half(weight, value):
    objective, profits, weights = MeanCvar(0.5, weight), np.array([5.0, 1, 9, 3]), np.full(4, 0.25)
    assert objective.value(profits[None], weights) == pytest.approx([value])
    assert objective.mean_and_cvar(profits, weights) == pytest.approx([4.5, 2])
    assert objective.is_separable == (weight == 0)


def test_a_bid_that_is_just_too_risky_seldom_passes():
    allowed = int(ChanceConstraint.of(0.99, 1024).max_drop_probability * 1024)
    assert binom.cdf(allowed, 1024, 0.01) < 0.05 < binom.cdf(allowed + 1, 1024, 0.01)
    assert ChanceConstraint.of(1, 1024).max_drop_probability < 1 / 1024
