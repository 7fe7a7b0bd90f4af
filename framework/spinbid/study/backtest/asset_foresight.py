"""Find what foresight earns with products or storage: their reference, at the real prices."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case, Unit
from spinbid.forecast.forecast import Forecast
from spinbid.market.columns import Periods
from spinbid.market.products import Awards
from spinbid.planning.fleet import list_max_sales
from spinbid.planning.products.settlement import UnitSettlement, settle_awards
from spinbid.problems.assets.asset import Asset, ProductMarkets
from spinbid.problems.assets.periods import ProductPeriods
from spinbid.problems.assets.storage import Store
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.objective import ChanceConstraint, MeanCvar
from spinbid.problems.references.products.awards import find_best_awards
from spinbid.problems.references.products.commitment import find_best_dispatch
from spinbid.problems.steps.rules import NO_RULES
from spinbid.results.backtest import Score
from spinbid.study.backtest.scores import count_parts, cut_into_parts, score_days


def foresee_assets(case: Case, days: Sequence[Forecast]) -> list[Iterator[Score]]:
    """Score each unit's days, with all of them planned at once."""
    by_day = [day.in_columns(case) for day in days]
    pairs = zip(days, by_day, strict=True)
    markets = [ProductMarkets.of(case, day, own.columns.slots) for day, own in pairs]
    parts = count_parts(np.concatenate([own.columns.parameters.hours for own in by_day]))
    cut, counts = cut_into_parts(
        [period for own in by_day for period in own], parts, list(map(len, by_day))
    )
    prices = np.concatenate([own.prices for own in markets], axis=-1).repeat(parts, axis=-1)
    company, span = Periods.of(cut), markets[0]._replace(prices=prices)

    def make_asset(unit: Unit) -> Asset:
        if not unit.storage:
            return ThermalUnit(unit, company, span, NO_RULES)
        day_numbers = np.repeat(np.arange(len(counts)), counts)
        return Store(unit, company, span, NO_RULES, day_numbers, final=unit.storage.min_level)

    settle = partial(_settle_best, company, list_max_sales(case, company))
    if not (settled := settle(list(map(make_asset, case.portfolio)))):
        # No span keeps the units' rules, so those that can make it so are left out.
        relaxed = {"ramp": None, "max_switches": None}
        free = (unit.without_obligations().model_copy(update=relaxed) for unit in case.portfolio)
        settled = settle(list(map(make_asset, free)))
    return [score_days(own.unit.unit, company, own.as_trading(), counts) for own in settled]


def _settle_best(
    company: Periods, max_sales: Floats, assets: Sequence[Asset]
) -> list[UnitSettlement]:
    """Settle each asset's best awards, or none if no span is feasible."""
    periods = ProductPeriods(company, assets, max_sales, MeanCvar(), ChanceConstraint())
    if not (best := find_best_dispatch(assets, periods)):
        return []
    awards = dict[Asset, Awards]()
    for unit, corridors in best.bids.corridors.items():
        awards[unit] = find_best_awards(unit, corridors)
    for store, schedule in best.bids.schedules.items():
        awards[store] = Awards(schedule[:, None], np.ones((1, len(company)), bool))
    return settle_awards(assets, [awards[asset] for asset in assets])
