"""Find the best day for each of many rows of earnings, by dynamic programming over states."""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.jit import compiled
from spinbid.problems.blocks.states import StateGraph, Transitions

_OFF = -1  # in place of a level


class Schedules(NamedTuple):
    outputs: Floats  # schedules × periods, in MW
    terminal_values: Floats  # of the state that each leaves the unit in


def find_best_schedules(graph: StateGraph, earnings: Floats, terminal_values: Floats) -> Schedules:
    """Return the best day for each row of `earnings`, which are rows × periods × levels.

    Each state has a terminal value. A row that has no feasible day gives no schedule.
    """
    values, chosen, ends = _solve_backwards(graph.moves, graph.first, earnings, terminal_values)
    outputs = np.where(chosen == _OFF, 0.0, graph.levels[np.arange(chosen.shape[1]), chosen])
    is_feasible = values[:, graph.first] > -np.inf
    return Schedules(outputs[is_feasible], terminal_values[ends[is_feasible]])


def estimate_terminal_values(graph: StateGraph, earnings: Floats, weights: Floats) -> Floats:
    """Return what a next day of such earnings makes from each state, above a cold unit's profit.

    If it would pay to run from the first hour on 6 days in 10, and a start costs 2,000, then the
    terminal value of running is about 1,200.
    """
    no_terminal_values = np.zeros(len(graph.next_day))
    values, _, _ = _solve_backwards(graph.moves, graph.first, earnings, no_terminal_values)
    gains = (weights @ (values - values[:, [graph.rested]]))[graph.next_day]
    is_viable = np.isfinite(gains)  # no day at all may follow from the others
    return np.where(is_viable, gains, gains[is_viable].min())


@compiled
def _solve_backwards(
    moves: Transitions, first: int, earnings: Floats, terminal_values: Floats
) -> tuple[Floats, Indices, Indices]:
    """Return for each row each state's value, and the levels and last state from the `first`."""
    (count, periods, _), states = earnings.shape, len(terminal_values)
    values, chosen = np.empty((count, states)), np.empty((count, periods), np.intp)
    ends, choices = np.empty(count, np.intp), np.empty((periods, states), np.intp)
    later, now = np.empty(states), np.empty(states)
    for row in range(count):
        later[:] = terminal_values
        for t in range(periods - 1, -1, -1):
            for state in range(states):
                best, choice, lowest_state = -np.inf, _OFF, moves.on_state[state]
                for level in range(moves.lowest[t, state], moves.beyond[t, state]):
                    value = earnings[row, t, level] + later[lowest_state + level]
                    if value > best:
                        best, choice = value, level
                on = best - moves.on_cost[t, state]
                off = later[moves.off_state[state]] - moves.off_cost[t, state]
                now[state], choices[t, state] = (on, choice) if on > off else (off, _OFF)
            later[:] = now
        values[row], ends[row] = later, first
        for t in range(periods):
            state = ends[row]
            chosen[row, t] = taken = choices[t, state]
            ends[row] = moves.off_state[state] if taken == _OFF else moves.on_state[state] + taken
    return values, chosen, ends
