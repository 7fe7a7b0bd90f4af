"""A small knapsack, solved by hand: items worth 10, 7 and 6 weigh 5, 4 and 4, and 8 fit."""

import pytest

from spinbid.problems.references.fleet.milp import MilpOptions, Programme


@pytest.mark.parametrize(
    ("is_heuristic", "taken", "bound"),
    [
        (False, [0, 1, 1], 13),
        (True, [1, 0, 0], 15.25),  # the relaxation takes the first, and 3/4 of the second
    ],
)
def test_a_heuristic_keeps_what_the_relaxation_decides_and_its_bound_holds(
    is_heuristic, taken, bound
):
    programme = Programme(MilpOptions(1e-9, 100, 0, 1, is_heuristic))
    items = programme.add_variables(0, 1, [10, 7, 6], integer=True)
    programme.add_inequality(list(zip([5, 4, 4], items, strict=True)), 8)
    solution = programme.solve()
    assert (solution.values.round().tolist(), solution.bound) == (taken, pytest.approx(bound))


def test_a_heuristic_that_finds_nothing_gives_way_to_the_full_search():
    programme = Programme(MilpOptions(1e-9, 100, 0, 1, is_heuristic=True))
    items = programme.add_variables(0, 1, [10, 7, 6], integer=True)
    programme.add_equality(list(zip([5, 4, 4], items, strict=True)), 8)
    assert programme.solve().values.round().tolist() == [0, 1, 1]
