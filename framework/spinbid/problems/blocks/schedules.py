"""The best day for each of many rows of earnings, by dynamic programming over the unit's states."""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.jit import compiled
from spinbid.problems.blocks.states import Moves, StateGraph

_OFF = -1  # in place of a level


class Schedules(NamedTuple):
    outputs: Floats  # schedules × periods, in MW
    terminal_values: Floats  # of the state that each leaves the unit in


def best_schedules_for(graph: StateGraph, earnings: Floats, worth: Floats) -> Schedules:
    """`earnings` are rows × periods × levels, and `worth` is of each state at the end of the day.

    A row that has no feasible day gives no schedule.
    """
    values, chosen, ends = _search(graph.moves, graph.first, earnings, worth)
    outputs = np.where(chosen == _OFF, 0.0, graph.levels[np.arange(chosen.shape[1]), chosen])
    is_feasible = values[:, graph.first] > -np.inf
    return Schedules(outputs[is_feasible], worth[ends[is_feasible]])


def worth_of_states(graph: StateGraph, earnings: Floats, weights: Floats) -> Floats:
    """How much more a day of such earnings would make from each state than from long being off.

    If it would pay to run from the first hour on 6 days in 10, and a start costs 2,000, then
    running at midnight is worth about 1,200.
    """
    values, _, _ = _search(graph.moves, graph.first, earnings, np.zeros(len(graph.next_day)))
    gains = (weights @ (values - values[:, [graph.rested]]))[graph.next_day]
    is_viable = np.isfinite(gains)  # no day at all may follow from the others
    return np.where(is_viable, gains, gains[is_viable].min())


@compiled
def _search(
    moves: Moves, first: int, earnings: Floats, worth: Floats
) -> tuple[Floats, Indices, Indices]:
    """For each row: the most from each state on; and the levels and last state from the `first`."""
    (count, periods, _), states = earnings.shape, len(worth)
    values, chosen = np.empty((count, states)), np.empty((count, periods), np.intp)
    ends, choices = np.empty(count, np.intp), np.empty((periods, states), np.intp)
    later, now = np.empty(states), np.empty(states)
    for row in range(count):
        later[:] = worth
        for t in range(periods - 1, -1, -1):
            for state in range(states):
                best, choice, to = -np.inf, _OFF, moves.on_state[state]
                for level in range(moves.lowest[t, state], moves.beyond[t, state]):
                    value = earnings[row, t, level] + later[to + level]
                    if value > best:
                        best, choice = value, level
                on = best - moves.on_cost[t, state]
                off = later[moves.off_state[state]] - moves.off_cost[t, state]
                now[state], choices[t, state] = (on, choice) if on > off else (off, _OFF)
            later[:] = now
        values[row], ends[row] = later, first
        for t in range(periods):
            at = ends[row]
            chosen[row, t] = taken = choices[t, at]
            ends[row] = moves.off_state[at] if taken == _OFF else moves.on_state[at] + taken
    return values, chosen, ends
