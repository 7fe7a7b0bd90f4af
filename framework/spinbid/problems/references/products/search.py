"""Find the reference for products and storage. The method's pages say what is proved."""

from collections.abc import Callable, Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.step_rows import stack_units
from spinbid.problems.assets.asset import Asset
from spinbid.problems.assets.periods import ProductPeriods
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.proof import Reference
from spinbid.problems.references.products.awards import list_whole_ranges
from spinbid.problems.references.products.commitment import (
    commit,
    find_best_dispatch,
    find_lone_unit,
)
from spinbid.problems.references.products.offers import OfferMaker

MakeOffers = Callable[[OfferMaker], Floats]


def find_best_offers(
    assets: Sequence[Asset], periods: ProductPeriods, make_offers: MakeOffers = OfferMaker.find_best
) -> Reference[Floats] | None:
    """Return the best day with such thermal offers, and a bound; or None if no day is feasible."""
    if not (relaxed := find_best_dispatch(assets, periods)):
        return None
    if unit := find_lone_unit(assets, periods):
        return Reference(_commit_offers(unit, periods, make_offers)[:, None], relaxed.bound)
    rows = dict[Asset, Floats]()
    for unit, corridors in relaxed.bids.corridors.items():
        rows[unit] = unit.with_tops(make_offers(OfferMaker(unit, corridors, periods.value)))
    for store, schedule in relaxed.bids.schedules.items():
        rows[store] = store.make_schedule_rows(schedule)
    return Reference(stack_units([rows[asset] for asset in assets]), relaxed.bound)


def _commit_offers(unit: ThermalUnit, periods: ProductPeriods, make_offers: MakeOffers) -> Floats:
    """Make an offer for each period, and choose the schedule by what those really earn."""
    rows = make_offers(OfferMaker(unit, list_whole_ranges(unit), periods.value))
    scores = periods.score(rows[None, :, None])
    best = commit(unit, np.where(scores.violation > 0, np.nan, scores.value)[:, 0])
    return np.where(best.bids[:, None], rows, np.nan) if best else rows
