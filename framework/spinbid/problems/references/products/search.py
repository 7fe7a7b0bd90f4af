"""Find the reference for reserve products. docs/method/products.md says what is proved."""

from collections.abc import Callable, Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.step_rows import stack_units
from spinbid.problems.products.periods import ProductPeriods
from spinbid.problems.products.units import ProductUnit
from spinbid.problems.proof import Reference
from spinbid.problems.references.products.awards import list_whole_ranges
from spinbid.problems.references.products.commitment import (
    are_periods_independent,
    commit,
    find_best_corridors,
    widen_corridors,
)
from spinbid.problems.references.products.offers import OfferMaker


def find_product_offers(
    units: Sequence[ProductUnit],
    periods: ProductPeriods,
    make_offers: Callable[[OfferMaker], Floats] = OfferMaker.find_best,
) -> Reference[Floats] | None:
    """Return the best day of such offers and a bound on any, or None if no day is feasible."""
    if not (relaxed := find_best_corridors(units, periods)):
        return None
    if are_periods_independent(units, periods):
        return Reference(_commit_offers(units[0], periods, make_offers)[:, None], relaxed.bound)
    corridors = widen_corridors(units, periods.max_sales, relaxed.bids).swapaxes(0, 1)
    makers = (
        OfferMaker(unit, own, periods.value) for unit, own in zip(units, corridors, strict=True)
    )
    by_unit = map(ProductUnit.with_tops, units, map(make_offers, makers))
    return Reference(stack_units(list(by_unit)), relaxed.bound)


def _commit_offers(
    unit: ProductUnit, periods: ProductPeriods, make_offers: Callable[[OfferMaker], Floats]
) -> Floats:
    """Make an offer for each period, and choose the schedule by what those really earn."""
    rows = make_offers(OfferMaker(unit, list_whole_ranges(unit), periods.value))
    scores = periods.score(rows[None, :, None])
    best = commit(unit, np.where(scores.violation > 0, np.nan, scores.value)[:, 0])
    return np.where(best.bids[:, None], rows, np.nan) if best else rows
