"""Maximise many concave functions on [0, 1] at once, by zooming in on a grid."""

from collections.abc import Callable

import numpy as np

from spinbid.market.clearing import Floats
from spinbid.problems.exact.arcs import Indices

_GRID = np.linspace(0, 1, 11)
_ROUNDS = 16  # each is 5 times finer; a smooth top takes about 6, a kink more


def zoom(
    function: Callable[[Indices, Floats], Floats],
    count: int,
    tolerance: float,
    *,
    only_best: bool = False,
) -> tuple[Floats, Floats]:
    """The position and value of the top of each `function(which, position)`.

    With `only_best`, a function is left unfinished once it cannot beat another.
    """
    position, value = np.zeros(count), np.full(count, -np.inf)
    live, low, high = np.arange(count), np.zeros(count), np.ones(count)
    for _ in range(_ROUNDS):
        grid = low[:, None] + (high - low)[:, None] * _GRID
        values = function(live.repeat(len(_GRID)), grid.ravel()).reshape(grid.shape)
        rows, top = np.arange(len(live)), values.argmax(axis=1)
        position[live], value[live] = grid[rows, top], values[rows, top]

        ceiling = _ceiling(values, top)
        found = value.max() if only_best else value[live]
        go_on = ceiling > found + tolerance * (1 + np.abs(found))
        if not go_on.any():
            break
        low = grid[rows, np.maximum(top - 1, 0)][go_on]
        high = grid[rows, np.minimum(top + 1, len(_GRID) - 1)][go_on]
        live = live[go_on]
    return position, value


def _ceiling(values: Floats, top: Indices) -> Floats:
    """The most that a concave function can reach: beyond its ends, no chord is below it."""
    rows, middle = np.arange(len(values)), top.clip(1, len(_GRID) - 2)
    left, centre, right = (values[rows, middle + step] for step in (-1, 0, 1))
    from_left = np.where(top == 0, -np.inf, 2 * centre - left)
    from_right = np.where(top == len(_GRID) - 1, -np.inf, 2 * centre - right)
    return np.maximum(from_left, from_right)
