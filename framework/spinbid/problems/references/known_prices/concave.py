"""Hold concave functions of one variable exactly, as the graph of their slope.

A graph is rows of (x, slope), joined by straight lines and level beyond both ends. Two rows with
one x are a kink. So a function that rises by 5 a MW up to 40 and then by 2 is (40, 5), (40, 2),
and a parabola is one sloping line. Sums and shifts of such graphs are such graphs again, which is
what lets a dynamic programme run over real outputs with no grid.
"""

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inner

SUM, LARGER, SMALLER = 0, 1, 2
X_TOLERANCE = 1e-9  # two x that differ by less are one


@inner
def find_slopes_at(graph: Floats, x: float) -> tuple[float, float]:
    """Return the slopes just before x and just after it."""
    first, past = 0, len(graph)
    while first < past:
        middle = (first + past) // 2
        first, past = (middle + 1, past) if graph[middle, 0] < x - X_TOLERANCE else (first, middle)
    while past < len(graph) and graph[past, 0] <= x + X_TOLERANCE:
        past += 1
    if first < past:  # the rows that lie at x
        return graph[first, 1], graph[past - 1, 1]
    if first == 0 or first == len(graph):
        level = graph[min(first, len(graph) - 1), 1]
        return level, level
    fraction = (x - graph[first - 1, 0]) / (graph[first, 0] - graph[first - 1, 0])
    between = graph[first - 1, 1] + fraction * (graph[first, 1] - graph[first - 1, 1])
    return between, between


@compiled
def combine(one: Floats, other: Floats, how: int, low: float, high: float) -> Floats:
    """Return the SUM of two graphs from `low` to `high`, or at each x the LARGER or the SMALLER."""
    out = np.empty((3 * (len(one) + len(other)) + 6, 2))
    count, x, i, j = 0, low, 0, 0
    while True:
        while i < len(one) and one[i, 0] <= x + X_TOLERANCE:
            i += 1
        while j < len(other) and other[j, 0] <= x + X_TOLERANCE:
            j += 1
        end = min(one[i, 0] if i < len(one) else high, other[j, 0] if j < len(other) else high)
        end = high if end > high - X_TOLERANCE else end
        # Both are straight from x to the end.
        one_from, other_from = find_slopes_at(one, x)[1], find_slopes_at(other, x)[1]
        one_to, other_to = find_slopes_at(one, end)[0], find_slopes_at(other, end)[0]
        count = _append(out, count, x, _combine_slopes(one_from, other_from, how))
        lead, last_lead = one_from - other_from, one_to - other_to
        if how != SUM and lead * last_lead < 0:  # they cross
            fraction = lead / (lead - last_lead)
            slope = one_from + fraction * (one_to - one_from)
            count = _append(out, count, x + fraction * (end - x), slope)
        count = _append(out, count, end, _combine_slopes(one_to, other_to, how))
        if end >= high:
            return out[:count].copy()
        x = end


@inner
def _combine_slopes(one: float, other: float, how: int) -> float:
    return one + other if how == SUM else max(one, other) if how == LARGER else min(one, other)


@inner
def _append(graph: Floats, count: int, x: float, slope: float) -> int:
    """Append a row, drop the one before if it is collinear, and return the new count of rows."""
    if count >= 2:
        run, rise = x - graph[count - 2, 0], slope - graph[count - 2, 1]
        last_run = graph[count - 1, 0] - graph[count - 2, 0]
        last_rise = graph[count - 1, 1] - graph[count - 2, 1]
        if abs(last_rise * run - rise * last_run) <= 1e-13 * abs(slope) * run:
            count -= 1
    graph[count, 0], graph[count, 1] = x, slope
    return count + 1


@compiled
def transform(graph: Floats, along: float, stretch: float, up: float, steepen: float) -> Floats:
    """Map each x to `along + stretch × x`, and each slope to `up + steepen × slope`."""
    out = np.empty_like(graph)
    for row in range(len(graph)):
        out[row, 0], out[row, 1] = along + stretch * graph[row, 0], up + steepen * graph[row, 1]
    return out


@compiled
def invert(graph: Floats) -> Floats:
    """Invert a graph that rises, by swapping x and the slope."""
    out = np.empty_like(graph)
    for row in range(len(graph)):
        out[row, 0], out[row, 1] = graph[row, 1], graph[row, 0]
    return out


@inner
def find_peak(graph: Floats) -> float:
    """Return the x at which the function is highest, between the graph's ends."""
    for row in range(len(graph)):
        if graph[row, 1] <= 0:
            if row == 0:
                return float(graph[0, 0])
            fraction = graph[row - 1, 1] / (graph[row - 1, 1] - graph[row, 1])
            return float(graph[row - 1, 0] + fraction * (graph[row, 0] - graph[row - 1, 0]))
    return float(graph[-1, 0])


@inner
def integrate(graph: Floats, x: float) -> float:
    """Return by how much the function rises from the graph's start to x."""
    total = 0.0
    for row in range(1, len(graph)):
        start, end = graph[row - 1, 0], min(graph[row, 0], x)
        if end > start:
            fraction = (end - start) / (graph[row, 0] - start)
            mean = graph[row - 1, 1] + fraction * (graph[row, 1] - graph[row - 1, 1]) / 2
            total += (end - start) * mean
    return total


@inner
def find_least_integral(graph: Floats) -> float:
    """Return the minimum of `integrate` over all x, for a graph that may rise as well as fall."""
    total = least = 0.0
    for row in range(1, len(graph)):
        width, before, after = graph[row, 0] - graph[row - 1, 0], graph[row - 1, 1], graph[row, 1]
        if before < 0 < after:
            least = min(least, total + before * width * before / (before - after) / 2)
        total += width * (before + after) / 2
        least = min(least, total)
    return least
