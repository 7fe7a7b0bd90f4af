"""Choose the reference's group among the candidates: a group of one, then of two, and so on.

Each size takes the best of all its groups, where those are few enough to try. Otherwise it adds the
best block to the size before, and then swaps its least useful block for the best other while that
gains. No size knows of the largest, and the best so far is kept. So more blocks never earn less.
"""

from collections.abc import Callable
from itertools import combinations
from math import comb

import numpy as np

from spinbid.arrays import Floats, Indices

Values = Callable[[Indices], Floats]  # of groups, one a row

MOST_TRIED = 250_000  # groups × scenarios of one size, for all to be tried
_ROUNDING = 1e-12


def pick_best_group(
    values: Values, count: int, most: int, scenarios: int, must_run: bool
) -> list[int]:
    """Pick up to `most` of `count` candidates, and one at least if the unit `must_run`."""
    group = best = np.empty(0, np.intp)
    best_value = -np.inf if must_run else values(group[None])[0]
    for size in range(1, most + 1):
        if comb(count, size) * scenarios <= MOST_TRIED:
            group, value = _pick_best(values, np.array([*combinations(range(count), size)]))
        else:
            group, value = _improve_by_swaps(values, count, *_add_best_block(values, count, group))
        if _is_improvement(value, best_value):
            best, best_value = group, value
    return list(best.tolist())


def _add_best_block(values: Values, count: int, group: Indices) -> tuple[Indices, float]:
    others = np.setdiff1d(np.arange(count), group)
    return _pick_best(values, np.column_stack([np.tile(group, (len(others), 1)), others]))


def _improve_by_swaps(
    values: Values, count: int, group: Indices, value: float
) -> tuple[Indices, float]:
    """Swap the least useful block for the best other while that gains. The last, newest, stays."""
    while len(group) > 1:
        rest, _ = _pick_best(values, np.array([np.delete(group, n) for n in range(len(group) - 1)]))
        other, other_value = _add_best_block(values, count, rest)
        if not _is_improvement(other_value, value):
            break
        group, value = other, other_value
    return group, value


def _pick_best(values: Values, groups: Indices) -> tuple[Indices, float]:
    each = values(groups)
    return groups[each.argmax()], float(each.max())


def _is_improvement(value: float, before: float) -> bool:
    return value - before > _ROUNDING * abs(value)
