"""Find the best day at known prices, with its outputs on the exchange's lot.

The limits lie on the lot, so the best real outputs mostly do too. A quadratic cost, a segment's end
or a limit on reserve can put them in between, and then all multiples of the lot are tried.
"""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.money import Sale, profit
from spinbid.market.period import Period
from spinbid.problems.joint.limits import MW_TOLERANCE, DayLimits, round_to_lot
from spinbid.problems.references.known_prices.runs import find_best_outputs
from spinbid.problems.references.known_prices.value_function import PeriodPrices
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.problems.references.ramps.runs import BestDay

MOST_MOVES = 10**7  # periods × outputs², for all outputs to be tried
_LEAST_OUTPUTS = 100  # a period takes as long as so many do, however few it has


def find_best_day_on_lots(limits: DayLimits, periods: Sequence[Period]) -> BestDay | None:
    """Return the best day, or None. Past `MOST_MOVES` it keeps real outputs, which give a bound."""
    if not (best := find_best_outputs(limits, periods)) or not limits.lot:
        return best
    outputs = np.nan_to_num(best.corridors[:, 0])
    moves = len(limits) * max(limits.span / limits.lot, _LEAST_OUTPUTS) ** 2
    is_on_lots = np.allclose(outputs, round_to_lot(outputs, limits.lot, 0), 0, MW_TOLERANCE)
    if is_on_lots or moves > MOST_MOVES:
        return best

    def earnings(index: int, low: Floats, high: Floats, top: Floats) -> Floats:
        parameters, price, reserve_price, utilisation = PeriodPrices.of(periods[index])
        reserve = Sale(_find_best_reserve(periods[index], low, top), reserve_price)
        return np.asarray(profit(parameters, Sale(low, price), reserve, utilisation))

    best = Lattice(limits, earnings).best(limits.lot, False, [])
    assert best  # the limits lie on the lot, so some day on it is feasible too
    for period, row in zip(periods, best.corridors, strict=True):
        output, _, top = row
        row[-1] = output + _find_best_reserve(period, output, top)
    return best


def _find_best_reserve(period: Period, outputs: Floats, tops: Floats) -> Floats:
    price = period.reserve.known_price or 0.0
    unconstrained = period.unit.cost.reserve_at(price, outputs, period.utilisation)
    return np.asarray(np.clip(unconstrained, 0, np.maximum(tops - outputs, 0)))
