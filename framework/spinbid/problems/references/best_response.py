"""Find a supplier's best response, by a deterministic search over all slopes. It is no proof.

Given the energy slope, the best reserve slope has a closed form on each piece of the residual
demand for reserve. That leaves one variable. The profit jumps where a supplier drops out, so those
places are found by bisection between the points of a grid. Each peak between them is then refined
by golden sections.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.jit import compiled, inner
from spinbid.market.clearing.suppliers import (
    Lines,
    clear_energy,
    find_knots,
    find_profit,
    limit_to_headroom,
    make_lines,
    sum_supply,
)
from spinbid.market.money import Sale
from spinbid.market.residual_demand.supply import tolerance
from spinbid.problems.best_response import Turn, decode_slope, encode_slope

# Even steps, and then halving ones towards the steepest slope.
_GRID = np.concatenate([np.linspace(0, 1, 48, endpoint=False), 1 - 0.5 ** np.arange(7, 15), [1.0]])
_PRECISION = 1e-8  # of a gene, as a share of its distance from 1
_ROUNDING = 1e-14  # of a profit
_GOLDEN = (3 - 5**0.5) / 2


class _Trials(NamedTuple):
    """These are everyone's lines, in which one supplier tries its slopes."""

    turn: Turn
    energy: Lines
    reserve: Lines


@compiled
def find_best_response(turn: Turn) -> Floats:
    """Return the genes of the best energy slope and the best reserve slope."""
    trials = _Trials(turn, *make_lines(turn.market, turn.slopes))
    genes, regimes = _sample_regimes(trials)
    profits = np.array([_try(trials, gene)[0] for gene in genes])
    best, most, last = genes[profits.argmax()], profits.max(), len(genes) - 1
    for i in range(len(genes)):
        left = i - 1 if i > 0 and regimes[i - 1] == regimes[i] else i
        right = i + 1 if i < last and regimes[i + 1] == regimes[i] else i
        noise = _ROUNDING * abs(profits[i])
        falls_left, falls_right = profits[i] - profits[left], profits[i] - profits[right]
        if min(falls_left, falls_right) >= -noise and max(falls_left, falls_right) > noise:
            direction = int(falls_right > noise) - int(falls_left > noise)
            gene, profit = _refine(trials, genes[left], genes[i], genes[right], direction)
            if profit > most:
                best, most = gene, profit
    return np.array([best, encode_slope(_try(trials, best)[1], turn.reserve)])


@inner
def _sell_energy(trials: _Trials, gene: float) -> Sale:
    turn, lines, _ = trials
    lines.slopes[turn.place] = decode_slope(gene, turn.energy)
    price = clear_energy(turn.market, lines)
    return Sale(lines.awards[turn.place], price)


@inner
def _find_regime(trials: _Trials, gene: float) -> float:
    """Return a number that tells which suppliers run, of those whose stop is a jump."""
    _sell_energy(trials, gene)
    awards, market, regime = trials.energy.awards, trials.turn.market, 0.0
    for i in range(len(awards)):
        has_jump = market.min_output[i] > 0 or market.max_reserve[i] > 0 or i == trials.turn.place
        if has_jump and awards[i] > tolerance(market.demand):
            regime += np.sqrt(i + 2.5)
    return regime


@compiled
def _sample_regimes(trials: _Trials) -> tuple[Floats, Floats]:
    """Return the grid with a point on each side of every jump, and the regime of each point."""
    samples = [(0.0, _find_regime(trials, 0.0))]
    for end in _GRID[1:]:
        at_end = _find_regime(trials, end)
        while samples[-1][1] != at_end:
            (low, at_low), high, at_high = samples[-1], end, at_end
            while high - low > max(_PRECISION * (1 - low), 1e-15):
                middle = (low + high) / 2
                at_middle = _find_regime(trials, middle)
                if at_middle == at_low:
                    low = middle
                else:
                    high, at_high = middle, at_middle
            samples.append((low, at_low))
            samples.append((high, at_high))
        samples.append((end, at_end))
    table = np.array(samples)
    return table[:, 0], table[:, 1]


@inner
def _refine(
    trials: _Trials, low: float, best: float, high: float, direction: int
) -> tuple[float, float]:
    """Narrow a bracket around its best gene. On a plateau, that moves in the `direction` of ±1."""
    most = _try(trials, best)[0]
    while high - low > max(10 * _PRECISION * (1 - low), 1e-15):
        far = high if high - best > best - low else low
        gene = best + _GOLDEN * (far - best)
        profit = _try(trials, gene)[0]
        is_level = (gene - best) * direction > 0 and profit >= most - _ROUNDING * abs(most)
        if profit > most or is_level:
            low, high = (best, high) if gene > best else (low, best)
            best, most = gene, profit
        else:
            low, high = (low, gene) if gene > best else (gene, high)
    return best, most


@inner
def _try(trials: _Trials, gene: float) -> tuple[float, float]:
    """Return the most profit with that energy gene, and the reserve slope that earns it."""
    (turn, _, others), energy = trials, _sell_energy(trials, gene)
    market, place = turn.market, turn.place
    limit_to_headroom(market, others, trials.energy.awards)
    needed, headroom, cap = market.reserve_requirement, others.most[place], market.price_cap
    if needed <= tolerance(0.0) or not headroom:
        return find_profit(market, place, energy, Sale(0.0, 0.0)), turn.slopes[1, place]
    others.most[place] = 0.0

    # The steepest line sells only what the others cannot, and that at the cap.
    least = Sale(min(max(needed - sum_supply(others, np.inf), 0.0), headroom), cap)
    most, slope = find_profit(market, place, energy, least), decode_slope(1.0, turn.reserve)
    share, quadratic = market.utilisation, market.quadratic[place]
    first_cost = share * (market.energy_intercepts[place] + 2 * quadratic * energy.award)
    intercept = others.intercepts[place]
    start = Sale(needed - sum_supply(others, intercept), intercept)
    while start.award > 0 and start.price < cap:
        price = min(_find_next_knot(others, start.price), cap)
        end = Sale(needed - sum_supply(others, price), price)
        sale = _find_best_on_piece(start, end, headroom, first_cost, quadratic * share**2)
        profit = find_profit(market, place, energy, sale)
        if sale.award > 0 and (end.award <= headroom or price == cap) and profit > most:
            most, slope = profit, (sale.price - intercept) / sale.award
        start = end
    return most, slope


@inner
def _find_next_knot(lines: Lines, price: float) -> float:
    nearest = np.inf
    for i in range(len(lines.most)):
        for knot in find_knots(lines, i):
            if lines.most[i] and price < knot < nearest:
                nearest = knot
    return nearest


@inner
def _find_best_on_piece(
    start: Sale, end: Sale, headroom: float, linear: float, quadratic: float
) -> Sale:
    """Maximise (price - linear - quadratic × MW) × MW on a straight piece of residual demand."""
    width = start.award - end.award
    if end.award >= headroom or width <= tolerance(start.award):
        return Sale(min(end.award, headroom), end.price)
    fall = (end.price - start.price) / width  # of the price, for each MW
    peak = (end.price + fall * end.award - linear) / (2 * fall + 2 * quadratic)
    mw = min(max(peak, end.award, 0.0), start.award, headroom)
    return Sale(mw, end.price - fall * (mw - end.award))
