"""A price-taker's exact step from one period to the next, over real outputs.

A `ValueFunction` is the most that a run has earned so far, by its latest output. It is concave,
so the best output to have come from is the nearest to its peak that the ramps allow. A step thus
cuts it at the peak, moves the rising part down by `down` and the falling part up by `up`, and adds
the new period's profit. If it peaks at 500 MW and both ramps are 100, every output from 400 to 600
inherits the peak, and 650 inherits the worth of 550.

Reserve adds a second choice, the *total* of energy and reserve. Where that has to keep the ramp,
the falling part weighs on the total and not on the output.
"""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Records
from spinbid.jit import compiled, record_type
from spinbid.market.columns import Columns
from spinbid.market.known_price_lines import line_selling
from spinbid.market.money import Sale, UnitParameters, profit
from spinbid.market.period import Period
from spinbid.problems.joint.limits import SLACK, idling
from spinbid.problems.references.known_prices.concave import (
    CLOSE,
    LARGER,
    SMALLER,
    SUM,
    combined,
    gain,
    least_gain,
    moved,
    peak,
    slopes_at,
    turned,
)

_STEEP = 1e30  # the slope beyond a limit
_FIGURES = record_type(
    [(name, float) for name in ("max_reserve", "no_load_cost", "linear", "quadratic", "hours")]
    + [(name, float) for name in ("price", "reserve_price", "utilisation")]
)


class ValueFunction(NamedTuple):
    slopes: Floats  # a graph, whose ends are the lowest and the highest output in reach
    at_lowest: float
    best: float
    best_output: float


class Move(NamedTuple):
    """The limits of one step, in MW."""

    floor: float
    ceiling: float  # of the output
    top: float  # of the total
    up: float
    down: float
    includes_reserve: bool  # in `up`


class PeriodPrices(NamedTuple):
    """A period at its prices."""

    parameters: UnitParameters
    price: float
    reserve_price: float
    utilisation: float

    @classmethod
    def of(cls, period: Period) -> "PeriodPrices":
        parameters = (
            period.parameters
            if period.reserve.is_open
            else period.parameters._replace(max_reserve=0.0)
        )
        prices = period.energy.known_price or 0.0, period.reserve.known_price or 0.0
        return cls(parameters, *prices, period.utilisation)


class DayPrices(NamedTuple):
    """All periods' `PeriodPrices`, as compiled code takes them."""

    figures: Records
    kinks: Floats  # with the periods along the first axis

    @classmethod
    def of(cls, columns: Columns) -> "DayPrices":
        parameters, figures = columns.parameters, np.empty(len(columns.slots), _FIGURES)
        for name in ("no_load_cost", "linear", "quadratic", "hours"):
            figures[name] = getattr(parameters, name)
        figures["max_reserve"], figures["utilisation"] = columns.most_reserve, columns.utilisation
        figures["price"] = np.nan_to_num(columns.energy.known_price)
        figures["reserve_price"] = np.nan_to_num(columns.reserve.known_price)
        return cls(figures, np.array(np.moveaxis(parameters.kinks, -1, 0), order="C"))


@compiled
def prices_in(day: DayPrices, period: int) -> PeriodPrices:
    """The limits of its terms are left at 0, since those are a `Move`'s."""
    own = day.figures[period]
    parameters = UnitParameters(
        0.0, 0.0, 0.0, own.max_reserve, False, own.no_load_cost, own.linear, own.quadratic,
        own.hours, np.nan, day.kinks[period], 0.0, 0.0,
    )  # fmt: skip
    return PeriodPrices(parameters, own.price, own.reserve_price, own.utilisation)


def best_sale(period: Period) -> tuple[float, float]:
    """The MW of energy and of reserve that earn most in a period on its own."""
    least, unit = idling(period.min_output, period.energy.tolerance), period.unit
    most = period.sold or unit.max_output
    return _best_sale(PeriodPrices.of(period), float(least), float(most), float(unit.capacity))


@compiled
def _best_sale(prices: PeriodPrices, least: float, most: float, top: float) -> tuple[float, float]:
    before, move = worth_at(0.0, 0.0), Move(least, most, top, top, 0.0, False)
    output = step(before, move, prices).best_output
    return output, best_total(before, move, prices, output) - output


def bid_selling(period: Period, energy: float, reserve: float) -> Floats:
    """The row of lines that sells those MW."""
    sales = (energy, period.energy), (reserve, period.reserve)
    return np.ravel([line_selling(mw, auction, period.unit.capacity) for mw, auction in sales])


@compiled
def worth_at(output: float, value: float) -> ValueFunction:
    """Of a run that has that one output."""
    slopes = np.zeros((1, 2))
    slopes[0, 0] = output
    return ValueFunction(slopes, value, value, output)


@compiled
def step(before: ValueFunction, move: Move, prices: PeriodPrices) -> ValueFunction:
    """Its `best` is -inf if no output is in reach."""
    low = max(move.floor, before.slopes[0, 0] - move.down)
    high = min(move.ceiling, move.top, before.slopes[-1, 0] + move.up)
    if low > high + SLACK:
        return ValueFunction(before.slopes, -np.inf, -np.inf, 0.0)
    high, hours = max(low, high), prices.parameters.hours

    rising, falling = _parts(before, move)
    room = _room(move, prices)
    if room > 0:
        inherited = rising if move.includes_reserve else combined(rising, falling, SUM, low, high)
        margin = hours * (prices.price - prices.reserve_price)  # for a MW that is energy instead
        own = _with_best_reserve(_of_total(before, move, prices, low), prices, room)
    else:
        inherited, margin = combined(rising, falling, SUM, low, high), hours * prices.price
        own = moved(_marginal_costs(prices.parameters, low, high), 0.0, 1.0, 0.0, -1.0)
    slopes = combined(moved(inherited, 0.0, 1.0, margin, 1.0), own, SUM, low, high)

    total = best_total(before, move, prices, low)
    energy, reserve = Sale(low, prices.price), Sale(total - low, prices.reserve_price)
    came = gain(before.slopes, best_origin(before, move, low, total))
    at_lowest = (
        before.at_lowest + came + profit(prices.parameters, energy, reserve, prices.utilisation)
    )
    output = peak(slopes)
    return ValueFunction(slopes, at_lowest, at_lowest + gain(slopes, output), output)


@compiled
def best_total(before: ValueFunction, move: Move, prices: PeriodPrices, output: float) -> float:
    """The energy and reserve together that go best with an output."""
    room = _room(move, prices)
    if room <= 0:
        return output
    of_total, share = _of_total(before, move, prices, output), prices.utilisation
    most = min(of_total[-1, 0], output + room)
    # The unit burns fuel for (1 - share) × output + share × total.
    costs = _marginal_costs(prices.parameters, output, most)
    if share > 0:
        costs = moved(costs, output - output / share, 1 / share, 0.0, 1.0)
    return peak(combined(of_total, moved(costs, 0.0, 1.0, 0.0, -share), SUM, output, most))


@compiled
def best_origin(before: ValueFunction, move: Move, output: float, total: float) -> float:
    """The output of the period before."""
    least = (total if move.includes_reserve else output) - move.up
    nearest = min(max(before.best_output, least), output + move.down)
    return float(min(max(nearest, before.slopes[0, 0]), before.slopes[-1, 0]))


@compiled
def covers(one: ValueFunction, other: ValueFunction) -> bool:
    """Whether one run has earned at least as much as another, at each output of the other's."""
    low, high = other.slopes[0, 0], other.slopes[-1, 0]
    if one.slopes[0, 0] > low + CLOSE or one.slopes[-1, 0] < high - CLOSE:
        return False
    lead = combined(one.slopes, moved(other.slopes, 0.0, 1.0, 0.0, -1.0), SUM, low, high)
    least_lead = one.at_lowest + gain(one.slopes, low) - other.at_lowest + least_gain(lead)
    return least_lead >= -1e-14 * abs(other.best)


@compiled
def _parts(before: ValueFunction, move: Move) -> tuple[Floats, Floats]:
    """The rising and the falling part, each moved by its ramp, and level towards the other."""
    graph, summit = before.slopes, before.best_output
    below = above = 0  # how many rows lie on each side of the summit
    for row in range(len(graph)):
        below += graph[row, 0] < summit - CLOSE
        above += graph[row, 0] > summit + CLOSE
    rising, falling = np.empty((below + 2, 2)), np.empty((above + 2, 2))
    for row in range(below):
        rising[row, 0], rising[row, 1] = graph[row, 0] - move.down, graph[row, 1]
    for row in range(-above, 0):
        falling[row, 0], falling[row, 1] = graph[row, 0] + move.up, graph[row, 1]
    left, right = slopes_at(graph, summit)
    rising[-2, 0] = rising[-1, 0] = summit - move.down
    rising[-2, 1], rising[-1, 1] = max(left, 0.0), 0.0
    falling[0, 0] = falling[1, 0] = summit + move.up
    falling[0, 1], falling[1, 1] = 0.0, min(right, 0.0)
    return rising, falling


@compiled
def _room(move: Move, prices: PeriodPrices) -> float:
    """For reserve. Past both ramps together, no earlier output would do."""
    by_ramps = move.up + move.down if move.includes_reserve else np.inf
    return min(prices.parameters.max_reserve, move.top, by_ramps)


@compiled
def _of_total(before: ValueFunction, move: Move, prices: PeriodPrices, low: float) -> Floats:
    """The slope of all that hangs on the total alone, from `low` up to the most in reach."""
    paid = np.array([[0.0, prices.parameters.hours * prices.reserve_price]])
    if not move.includes_reserve:
        return combined(paid, np.zeros((1, 2)), SUM, low, max(move.top, low))
    most = min(move.top, before.slopes[-1, 0] + move.up)
    return combined(paid, _parts(before, move)[1], SUM, low, max(most, low))


@compiled
def _with_best_reserve(of_total: Floats, prices: PeriodPrices, room: float) -> Floats:
    """The slope, by output, of what the total earns less the fuel, at the best total.

    That total is the output itself, or leaves all the room to reserve, or lies between, where a MW
    more of it just pays for its fuel. The slope is the middle one of those three cases' slopes.
    """
    low, high, share = of_total[0, 0], of_total[-1, 0], prices.utilisation
    costs = _marginal_costs(prices.parameters, low, high)
    savings = moved(costs, 0.0, 1.0, 0.0, -1.0)
    with_none = combined(of_total, savings, SUM, low, high)

    limited = np.concatenate((of_total, np.array([[high, -_STEEP]])))
    shifted = moved(limited, -room, 1.0, 0.0, 1.0), moved(savings, -share * room, 1.0, 0.0, 1.0)
    with_all = combined(shifted[0], shifted[1], SUM, low, high)

    between = moved(savings, 0.0, 1.0, 0.0, 1 - share)
    if 0 < share < 1:
        # For each marginal cost c: the MW burnt at c, less `share` of the total worth share × c.
        burnt = turned(costs)
        called = turned(moved(of_total[::-1].copy(), 0.0, -share, 0.0, 1 / share))
        first, last = min(burnt[0, 0], called[0, 0]), max(burnt[-1, 0], called[-1, 0])
        outputs = turned(combined(burnt, called, SUM, first - 1, last + 1))
        between = moved(outputs, 0.0, 1 / (1 - share), 0.0, share - 1)
    return combined(combined(between, with_all, LARGER, low, high), with_none, SMALLER, low, high)


@compiled
def _marginal_costs(parameters: UnitParameters, low: float, high: float) -> Floats:
    """Of the period, and not of an hour."""
    steps = np.zeros((2 * len(parameters.kinks) + 1, 2))
    for kink in range(len(parameters.kinks)):
        mw, rise = parameters.kinks[kink, 0], parameters.kinks[kink, 1]
        steps[2 * kink + 1, 0], steps[2 * kink + 1, 1] = mw, steps[2 * kink, 1]
        steps[2 * kink + 2, 0], steps[2 * kink + 2, 1] = mw, steps[2 * kink, 1] + rise
    smooth = moved(
        np.array([[low, low], [high, high]]), 0.0, 1.0, parameters.linear, 2 * parameters.quadratic
    )
    return moved(combined(steps, smooth, SUM, low, high), 0.0, 1.0, 0.0, parameters.hours)
