"""Find each period's equilibrium, and set it against the market in which all bid at cost."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from spinbid.case import Case
from spinbid.case.combinations import Feature
from spinbid.config.run import Config
from spinbid.config.stacking import ConfigStack, Source
from spinbid.io.validation import validate
from spinbid.lazy import LazySequence
from spinbid.market.clearing.suppliers import settle_suppliers
from spinbid.market.money import Sale
from spinbid.planning.sharing import search_periods
from spinbid.planning.unit_plans import list_offers
from spinbid.progress import Progress
from spinbid.results.equilibrium import Equilibrium, EquilibriumPeriod, SupplierOutcome
from spinbid.results.wording import name_periods
from spinbid.study.equilibrium.iteration import EquilibriumKeys, Iteration, iterate
from spinbid.study.equilibrium.markets import (
    CAP_MULTIPLE,
    PeriodMarket,
    check_suppliers,
    list_names,
    make_market,
)


def load_equilibrium(
    sources: Sequence[Source], keywords: Mapping[str, Any]
) -> tuple[Config, EquilibriumKeys]:
    stack = ConfigStack([{"solver": "exact"}, *sources], keywords)
    settings = stack.settings()
    keys = validate(
        EquilibriumKeys, settings, settings.get(("equilibrium",)) or {}, ("equilibrium",)
    )
    config = Config.of(settings, stack.case(), commands=[Feature.EQUILIBRIUM])
    check_suppliers(config.case, config.case_document)
    return config, keys


def find_equilibrium(config: Config, keys: EquilibriumKeys, progress: Progress) -> Equilibrium:
    case, markets = config.case, _list_markets(config.case)
    iterations = search_periods(
        work=partial(iterate, config.hourly, config.seed, keys),
        periods=markets,
        make_periods=partial(_list_markets, case),
        workers=config.workers,
        report=partial(progress, "Finding the equilibrium"),
    )
    periods = tuple(map(partial(_describe_period, list_names(case)), markets, iterations))
    warnings = [*_warn_of_verdicts(periods, keys)]
    if case.price_cap is None:
        warnings += _warn_of_no_cap(markets, periods)
    converged = all(period.converged for period in periods)
    return Equilibrium(converged, config.hourly.solver.name, tuple(warnings), periods)


def _list_markets(case: Case) -> Sequence[PeriodMarket]:
    return LazySequence(case.periods, partial(make_market, case))


def _describe_period(
    names: Sequence[str], period: PeriodMarket, found: Iteration
) -> EquilibriumPeriod:
    market, hours = period.suppliers, period.hours
    awards, prices, profits = settle_suppliers(market, found.slopes)
    _, prices_at_cost, profits_at_cost = settle_suppliers(market, period.at_cost)
    price, outputs = float(prices[0]), awards[0] + market.utilisation * awards[1]
    margins = price - market.energy_intercepts - 2 * market.quadratic * outputs
    intercepts = np.array([market.energy_intercepts, market.reserve_intercepts])
    has_line = np.array([market.capacity, market.max_reserve]) > 0
    lines = np.where(has_line, [intercepts, found.slopes], np.nan)
    has_reserve = market.reserve_requirement > 0

    def describe_supplier(name: str, n: int) -> SupplierOutcome:
        is_open = np.array([True, has_reserve])
        energy, reserve = list_offers(lines[..., n].T, Sale(awards[:, n], prices), is_open)
        return SupplierOutcome(
            name,
            energy,
            reserve,
            profit=float(hours * profits[n]),
            regret=float(hours * found.regrets[n]),
            competitive_profit=float(hours * profits_at_cost[n]),
            markup=float(margins[n] / price) if energy.award > 0 and price > 0 else None,
        )

    return EquilibriumPeriod(
        period=period.index + 1,
        converged=found.verdict == "converged",
        verdict=found.verdict,
        price=price,
        competitive_price=float(prices_at_cost[0]),
        reserve_price=float(prices[1]) if has_reserve else None,
        competitive_reserve_price=float(prices_at_cost[1]) if has_reserve else None,
        demand=float(awards[0, : len(names)].sum()),
        regrets=tuple(hours * regret for regret in found.history),
        suppliers=tuple(map(describe_supplier, names, period.places.tolist())),
    )


def _warn_of_verdicts(periods: Sequence[EquilibriumPeriod], keys: EquilibriumKeys) -> Iterator[str]:
    for verdict, cause in (
        ("cycles", "the best responses cycle"),
        ("out of rounds", f"equilibrium.rounds ran out at {keys.rounds}"),
    ):
        if own := [period for period in periods if period.verdict == verdict]:
            yield (
                f"no equilibrium was found in {name_periods(p.period - 1 for p in own)}: {cause}; "
                f"the bids shown had the least regret, of up to {max(p.regret for p in own):.4g}"
            )


def _warn_of_no_cap(
    markets: Sequence[PeriodMarket], periods: Sequence[EquilibriumPeriod]
) -> Iterator[str]:
    """Warn where the cap that stands in for the case's is reached, or a supplier could reach it."""

    def needs_cap(own: PeriodMarket, period: EquilibriumPeriod) -> bool:
        market = own.suppliers
        energy_to_spare = market.capacity.sum() - market.capacity[own.places].max() - market.demand
        reserve_to_spare = (
            market.max_reserve.sum() - market.max_reserve.max() - market.reserve_requirement
        )
        is_reached = max(period.price, period.reserve_price or 0) > 0.999 * market.price_cap
        return bool(is_reached or min(energy_to_spare, reserve_to_spare) < 0)

    if where := np.flatnonzero(list(map(needs_cap, markets, periods))).tolist():
        yield (
            f"the case has no price_cap, so in {name_periods(where)} only a cap of {CAP_MULTIPLE} "
            "times the highest marginal cost limits the prices; set the market's own"
        )
