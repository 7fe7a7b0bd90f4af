"""Refuse a run whose features do not combine, or that is too large to hold in memory."""

from collections.abc import Mapping

import numpy as np

from spinbid.case import Case
from spinbid.case.combinations import Feature, find_refusal
from spinbid.config.keys import RunKeys
from spinbid.config.stages import Stage
from spinbid.forecast.forecast import Forecast
from spinbid.io.document import Document, Key

MAX_DRAWN_OFFERS = 2**24  # draws × rivals of a search, which are held in memory together
MAX_HELD_SCENARIOS = 2**22  # draws × periods, which a search of the whole day holds together
MAX_PRODUCT_UNIT_PERIODS = 30_000
MAX_BLOCK_PERIODS, MAX_BLOCK_SCENARIOS = 400, 2**18  # the second is scenarios × periods


def sells_reserve(case: Case, forecast: Forecast) -> bool:
    """Tell whether the case has reserve products, or a reserve market that a unit may sell in."""
    may_hold = any(unit.max_reserve is None or np.any(unit.max_reserve) for unit in case.portfolio)
    return bool(case.reserve_products) or (forecast.has_reserve and may_hold)


def list_features(keys: RunKeys, case: Case, forecast: Forecast) -> dict[Feature, bool]:
    has_products, kind = bool(case.reserve_products), keys.offers.kind
    return case.features | {
        Feature.PRICE_MAKING: not forecast.is_price_taker,
        Feature.PRICE_MAKING_FLEET: case.is_fleet and not forecast.is_price_taker,
        Feature.RESERVE_SALES: sells_reserve(case, forecast),
        Feature.NO_RESERVE_MARKET: not (forecast.has_reserve or has_products),
        Feature.NO_RIVALS: not case.has_rivals,
        Feature.CONTRACTS_IN_SEARCH: bool(case.contracts)
        and (not forecast.is_price_taker or keys.risk.cvar_weight > 0),
        Feature.BLOCKS: kind == "blocks",
        Feature.STEPS: kind == "steps",
        Feature.STEPS_WITHOUT_PRODUCTS: kind == "steps" and not has_products,
        Feature.WARM_START: keys.warm_start is not None,
        Feature.OWN_OBJECTIVE: keys.objective is not None,
    }


def check_combinations(
    features: Mapping[Feature, bool], settings: Document, case: Document
) -> None:
    if refusal := find_refusal(features):
        document = case if refusal.key in Case.model_fields else settings
        raise document.error(tuple(refusal.key.split(".")), refusal.cause)


def check_block_size(forecast: Forecast, settings: Document) -> None:
    kind, periods = ("offers", "kind"), forecast.period_count
    if periods > MAX_BLOCK_PERIODS:
        cause = f"a block has at most {MAX_BLOCK_PERIODS} periods, got {periods:,}"
        raise settings.error(kind, cause)
    if (held := forecast.in_sample_count * periods) > MAX_BLOCK_SCENARIOS:
        limit = f"scenarios × periods must be at most {MAX_BLOCK_SCENARIOS:,}, got {held:,}"
        raise settings.error(kind, f"for blocks, {limit}; lower scenarios.draws, or the window")


def check_draws(case: Case, forecast: Forecast, is_one_search: bool, settings: Document) -> None:
    key, draws = ("scenarios", "draws"), forecast.in_sample_count
    if (offers := draws * len(case.rivals)) > MAX_DRAWN_OFFERS:
        cause = f"draws × rivals must be at most {MAX_DRAWN_OFFERS:,}, got {offers:,}"
        raise settings.error(key, cause)
    if is_one_search and (held := draws * forecast.period_count) > MAX_HELD_SCENARIOS:
        limit = f"draws × periods must be at most {MAX_HELD_SCENARIOS:,}, got {held:,}"
        raise settings.error(key, f"for steps, binding ramps, a fleet or an objective, {limit}")


def check_product_size(case: Case, periods: int, ramps_bind: bool, document: Document) -> None:
    """Refuse a span whose MILP would take hours. Units share one only under `max_sales`."""
    units = len(case.portfolio) if case.max_sales is not None else int(ramps_bind)
    if case.has_products_or_storage and units * periods > MAX_PRODUCT_UNIT_PERIODS:
        limit = f"units × periods must be at most {MAX_PRODUCT_UNIT_PERIODS:,}"
        cause = f"with products or storage, {limit}, got {units * periods:,}; shorten the span"
        raise document.error(("unit", "ramp") if case.max_sales is None else ("max_sales",), cause)


def check_searches(stage: Stage, settings: Document, key: Key) -> None:
    """Refuse a reference solver, for use with an objective of the user's own."""
    if stage.solver.reference:
        cause = f"'{stage.solver.name}' knows only the built-in objective"
        raise settings.error(key, f"{cause}; choose a solver that searches, such as rga")
