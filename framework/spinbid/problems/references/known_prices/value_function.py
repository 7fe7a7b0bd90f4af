"""Advance a run's value function exactly by one period, at known prices and over real outputs.

A `ValueFunction` is the most that a run has earned so far, by its latest output. It is concave, so
the best output to have come from is the nearest to its peak that the ramps allow. A step thus cuts
it at the peak, moves the rising part down by `down` and the falling part up by `up`, and adds the
new period's profit. If it peaks at 500 MW and both ramps are 100, every output from 400 to 600
inherits the peak, and 650 inherits the value of 550.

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
from spinbid.problems.joint.limits import MW_TOLERANCE, find_least_sale
from spinbid.problems.references.known_prices.concave import (
    LARGER,
    SMALLER,
    SUM,
    X_TOLERANCE,
    combine,
    find_least_integral,
    find_peak,
    find_slopes_at,
    integrate,
    invert,
    transform,
)

_STEEP = 1e30  # the slope beyond a limit
_PERIOD_RECORD = record_type(
    [(name, float) for name in ("max_reserve", "no_load_cost", "linear", "quadratic", "hours")]
    + [(name, float) for name in ("price", "reserve_price", "utilisation")]
)


class ValueFunction(NamedTuple):
    slopes: Floats  # a graph, whose ends are the lowest and the highest output in reach
    at_lowest: float  # the value at that lowest output
    best: float
    best_output: float


class PeriodLimits(NamedTuple):
    """These limits, in MW, bound the step into one period."""

    floor: float
    ceiling: float  # of the output
    top: float  # of the total
    up: float
    down: float
    includes_reserve: bool  # in `up`


class PeriodPrices(NamedTuple):
    parameters: UnitParameters
    price: float
    reserve_price: float
    utilisation: float

    @classmethod
    def of(cls, period: Period) -> "PeriodPrices":
        parameters = period.parameters
        if not period.reserve.is_open:
            parameters = parameters._replace(max_reserve=0.0)
        prices = period.energy.known_price or 0.0, period.reserve.known_price or 0.0
        return cls(parameters, *prices, period.utilisation)


class DayPrices(NamedTuple):
    """This holds all periods' `PeriodPrices` in a form that compiled code can take."""

    records: Records
    kinks: Floats  # with the periods along the first axis

    @classmethod
    def of(cls, columns: Columns) -> "DayPrices":
        parameters, records = columns.parameters, np.empty(len(columns.slots), _PERIOD_RECORD)
        for name in ("no_load_cost", "linear", "quadratic", "hours"):
            records[name] = getattr(parameters, name)
        records["max_reserve"], records["utilisation"] = columns.most_reserve, columns.utilisation
        records["price"] = np.nan_to_num(columns.energy.known_price)
        records["reserve_price"] = np.nan_to_num(columns.reserve.known_price)
        return cls(records, np.array(np.moveaxis(parameters.kinks, -1, 0), order="C"))


@compiled
def read_period_prices(day: DayPrices, period: int) -> PeriodPrices:
    """Return one period's prices. Its output limits are left at 0, as `PeriodLimits` has them."""
    own = day.records[period]
    parameters = UnitParameters(
        0.0, 0.0, 0.0, own.max_reserve, False, own.no_load_cost, own.linear, own.quadratic,
        own.hours, np.nan, day.kinks[period], 0.0, 0.0,
    )  # fmt: skip
    return PeriodPrices(parameters, own.price, own.reserve_price, own.utilisation)


def find_best_sale(period: Period) -> tuple[float, float]:
    """Return the MW of energy and of reserve that earn most in a period on its own."""
    least, unit = find_least_sale(period.min_output, period.energy.tolerance), period.unit
    most = period.sold or unit.max_output
    return solve_period(PeriodPrices.of(period), float(least), float(most), float(unit.capacity))


@compiled
def solve_period(
    prices: PeriodPrices, least: float, most: float, top: float
) -> tuple[float, float]:
    before, limits = make_point_function(0.0, 0.0), PeriodLimits(least, most, top, top, 0.0, False)
    output = advance(before, limits, prices).best_output
    return output, find_best_total(before, limits, prices, output) - output


def make_bid_selling(period: Period, energy: float, reserve: float) -> Floats:
    """Return the row of lines that sells those MW."""
    sales = (energy, period.energy), (reserve, period.reserve)
    return np.ravel([line_selling(mw, auction, period.unit.capacity) for mw, auction in sales])


@compiled
def make_point_function(output: float, value: float) -> ValueFunction:
    """Return the value function of a run that has just one output."""
    slopes = np.zeros((1, 2))
    slopes[0, 0] = output
    return ValueFunction(slopes, value, value, output)


@compiled
def advance(before: ValueFunction, limits: PeriodLimits, prices: PeriodPrices) -> ValueFunction:
    """Return the value function one period later. Its `best` is -inf if no output is in reach."""
    low = max(limits.floor, before.slopes[0, 0] - limits.down)
    high = min(limits.ceiling, limits.top, before.slopes[-1, 0] + limits.up)
    if low > high + MW_TOLERANCE:
        return ValueFunction(before.slopes, -np.inf, -np.inf, 0.0)
    high, hours = max(low, high), prices.parameters.hours

    rising, falling = _split_at_peak(before, limits)
    room = _find_reserve_limit(limits, prices)
    if room > 0:
        inherited = rising if limits.includes_reserve else combine(rising, falling, SUM, low, high)
        margin = hours * (prices.price - prices.reserve_price)  # for a MW that is energy instead
        of_total = _find_slopes_of_total(before, limits, prices, low)
        own = _find_slopes_with_best_reserve(of_total, prices, room)
    else:
        inherited, margin = combine(rising, falling, SUM, low, high), hours * prices.price
        own = transform(_find_marginal_costs(prices.parameters, low, high), 0.0, 1.0, 0.0, -1.0)
    slopes = combine(transform(inherited, 0.0, 1.0, margin, 1.0), own, SUM, low, high)

    total = find_best_total(before, limits, prices, low)
    energy, reserve = Sale(low, prices.price), Sale(total - low, prices.reserve_price)
    origin_gain = integrate(before.slopes, find_best_origin(before, limits, low, total))
    earned = profit(prices.parameters, energy, reserve, prices.utilisation)
    at_lowest = before.at_lowest + origin_gain + earned
    output = find_peak(slopes)
    return ValueFunction(slopes, at_lowest, at_lowest + integrate(slopes, output), output)


@compiled
def find_best_total(
    before: ValueFunction, limits: PeriodLimits, prices: PeriodPrices, output: float
) -> float:
    """Return the total of energy and reserve that goes best with an output."""
    room = _find_reserve_limit(limits, prices)
    if room <= 0:
        return output
    of_total, share = _find_slopes_of_total(before, limits, prices, output), prices.utilisation
    most = min(of_total[-1, 0], output + room)
    # The unit burns fuel for (1 - share) × output + share × total.
    costs = _find_marginal_costs(prices.parameters, output, most)
    if share > 0:
        costs = transform(costs, output - output / share, 1 / share, 0.0, 1.0)
    return find_peak(combine(of_total, transform(costs, 0.0, 1.0, 0.0, -share), SUM, output, most))


@compiled
def find_best_origin(
    before: ValueFunction, limits: PeriodLimits, output: float, total: float
) -> float:
    """Return the best output of the period before, given this period's output and total."""
    least = (total if limits.includes_reserve else output) - limits.up
    nearest = min(max(before.best_output, least), output + limits.down)
    return float(min(max(nearest, before.slopes[0, 0]), before.slopes[-1, 0]))


@compiled
def dominates(one: ValueFunction, other: ValueFunction) -> bool:
    """Tell whether one run has earned at least as much as another, at each of its outputs."""
    low, high = other.slopes[0, 0], other.slopes[-1, 0]
    if one.slopes[0, 0] > low + X_TOLERANCE or one.slopes[-1, 0] < high - X_TOLERANCE:
        return False
    lead = combine(one.slopes, transform(other.slopes, 0.0, 1.0, 0.0, -1.0), SUM, low, high)
    lead_at_low = one.at_lowest + integrate(one.slopes, low) - other.at_lowest
    return lead_at_low + find_least_integral(lead) >= -1e-14 * abs(other.best)


@compiled
def _split_at_peak(before: ValueFunction, limits: PeriodLimits) -> tuple[Floats, Floats]:
    """Return the rising and falling parts, each moved by its ramp and level towards the other."""
    graph, peak_output = before.slopes, before.best_output
    below = above = 0  # how many rows lie on each side of the peak
    for row in range(len(graph)):
        below += graph[row, 0] < peak_output - X_TOLERANCE
        above += graph[row, 0] > peak_output + X_TOLERANCE
    rising, falling = np.empty((below + 2, 2)), np.empty((above + 2, 2))
    for row in range(below):
        rising[row, 0], rising[row, 1] = graph[row, 0] - limits.down, graph[row, 1]
    for row in range(-above, 0):
        falling[row, 0], falling[row, 1] = graph[row, 0] + limits.up, graph[row, 1]
    left, right = find_slopes_at(graph, peak_output)
    rising[-2, 0] = rising[-1, 0] = peak_output - limits.down
    rising[-2, 1], rising[-1, 1] = max(left, 0.0), 0.0
    falling[0, 0] = falling[1, 0] = peak_output + limits.up
    falling[0, 1], falling[1, 1] = 0.0, min(right, 0.0)
    return rising, falling


@compiled
def _find_reserve_limit(limits: PeriodLimits, prices: PeriodPrices) -> float:
    """Return the most reserve. Past both ramps together, no earlier output would do."""
    by_ramps = limits.up + limits.down if limits.includes_reserve else np.inf
    return min(prices.parameters.max_reserve, limits.top, by_ramps)


@compiled
def _find_slopes_of_total(
    before: ValueFunction, limits: PeriodLimits, prices: PeriodPrices, low: float
) -> Floats:
    """Return the slope of all that depends on the total alone, from `low` to the most in reach."""
    paid = np.array([[0.0, prices.parameters.hours * prices.reserve_price]])
    if not limits.includes_reserve:
        return combine(paid, np.zeros((1, 2)), SUM, low, max(limits.top, low))
    most = min(limits.top, before.slopes[-1, 0] + limits.up)
    return combine(paid, _split_at_peak(before, limits)[1], SUM, low, max(most, low))


@compiled
def _find_slopes_with_best_reserve(of_total: Floats, prices: PeriodPrices, room: float) -> Floats:
    """Return the slope, by output, of what the total earns less the fuel, at the best total.

    That total is the output itself, or leaves all the room to reserve, or lies between, where a MW
    more of it just pays for its fuel. The slope is the middle one of those three cases' slopes.
    """
    low, high, share = of_total[0, 0], of_total[-1, 0], prices.utilisation
    costs = _find_marginal_costs(prices.parameters, low, high)
    savings = transform(costs, 0.0, 1.0, 0.0, -1.0)
    with_none = combine(of_total, savings, SUM, low, high)

    limited = np.concatenate((of_total, np.array([[high, -_STEEP]])))
    shifted_total = transform(limited, -room, 1.0, 0.0, 1.0)
    shifted_savings = transform(savings, -share * room, 1.0, 0.0, 1.0)
    with_all = combine(shifted_total, shifted_savings, SUM, low, high)

    between = transform(savings, 0.0, 1.0, 0.0, 1 - share)
    if 0 < share < 1:
        # For each marginal cost c: the MW burnt at c, less `share` of the total worth share × c.
        burnt = invert(costs)
        called = invert(transform(of_total[::-1].copy(), 0.0, -share, 0.0, 1 / share))
        first, last = min(burnt[0, 0], called[0, 0]), max(burnt[-1, 0], called[-1, 0])
        outputs = invert(combine(burnt, called, SUM, first - 1, last + 1))
        between = transform(outputs, 0.0, 1 / (1 - share), 0.0, share - 1)
    return combine(combine(between, with_all, LARGER, low, high), with_none, SMALLER, low, high)


@compiled
def _find_marginal_costs(parameters: UnitParameters, low: float, high: float) -> Floats:
    """Return the graph of marginal cost from `low` to `high`, per period and not per hour."""
    steps = np.zeros((2 * len(parameters.kinks) + 1, 2))
    for kink in range(len(parameters.kinks)):
        mw, rise = parameters.kinks[kink, 0], parameters.kinks[kink, 1]
        steps[2 * kink + 1, 0], steps[2 * kink + 1, 1] = mw, steps[2 * kink, 1]
        steps[2 * kink + 2, 0], steps[2 * kink + 2, 1] = mw, steps[2 * kink, 1] + rise
    diagonal = np.array([[low, low], [high, high]])
    smooth = transform(diagonal, 0.0, 1.0, parameters.linear, 2 * parameters.quadratic)
    return transform(combine(steps, smooth, SUM, low, high), 0.0, 1.0, 0.0, parameters.hours)
