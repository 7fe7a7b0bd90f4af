import pytest

from spinbid.config.own_code import OwnCode
from spinbid.search.unpackaged import as_solver

CELL = """
import numpy as np

SIZES = {"batch": 20}
WEIGHTS = np.array([1.0, 2.0])

class Step:
    def length(self):
        return 0.1

def helper(scale=3):
    return scale * Step().length()

def make(share):
    def mine(search, rng, options):
        return [helper() * share * w for w in WEIGHTS], SIZES["batch"], 7
    return mine

mine = make(0.5)
"""


def digest(source):
    """As a notebook runs a cell, whose text no file holds."""
    exec(source, names := {"__name__": "__main__"})
    solver = as_solver(names["mine"])
    return OwnCode(solver, solver.run).digest


@pytest.mark.parametrize(
    ("old", "new"),
    [("20", "21"), ("2.0", "2.5"), ("0.1", "0.2"), ("=3", "=4"), ("0.5", "0.6"), (", 7", ", 8")],
)
def test_an_edit_to_anything_that_the_solver_uses_changes_its_digest(old, new):
    assert digest(CELL.replace(old, new)) != digest(CELL)


def test_the_rest_of_the_script_does_not():
    assert digest(f"seeds = 30\n\n{CELL}\nprint = None") == digest(CELL)
