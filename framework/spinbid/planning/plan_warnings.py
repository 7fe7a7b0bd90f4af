"""Word the warnings that come with a plan. Each names all the periods that it concerns at once."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from spinbid.case import MARKETS
from spinbid.config.keys import RiskLimits
from spinbid.config.run import Config
from spinbid.config.stages import Stage
from spinbid.config.versions import changed_versions
from spinbid.io.builtin import read_named
from spinbid.market.columns import Columns
from spinbid.planning.outcome import UnitOutcome
from spinbid.planning.ramps import find_broken_ramps, find_unlimited_jumps
from spinbid.results.plan import PeriodPlan
from spinbid.results.wording import name_periods

LOW_PROBABILITY = 0.95


def warn_of_broken_rules(outcome: UnitOutcome) -> Iterator[str]:
    """Warn where a unit's lines break its minimum times or ramps, or are never dispatched."""
    day, running = outcome.day, outcome.means.running
    yield from day.switching.describe_breaches(running)
    has_bid = day.periods.columns.energy.is_open & outcome.has_line
    may_drop = day.config.model == "scenarios" and day.unit.is_free_to_stop
    if not may_drop and len(dropped := np.flatnonzero(has_bid & ~running)):
        yield (
            f"the bid is not dispatched in {name_periods(dropped)}, so the unit counts as off: "
            "its mean award is nil or below min_output"
        )
    moves = day.unit, outcome.outputs, day.config.period_hours
    for ramp in find_broken_ramps(*moves):
        yield f"the plan {ramp.describe(f'in {name_periods(ramp.periods)}')}"
    for jump in find_unlimited_jumps(*moves):
        yield f"the unit {jump.describe(f'in {name_periods(jump.periods)}')}"
    yield from warn_of_ramp_limits(day.config)


def warn_of_ramp_limits(alone: Config) -> Iterator[str]:
    unit = alone.case.only_unit
    least = float(np.min(unit.min_output))
    for name, verb in (("startup", "start"), ("shutdown", "stop")) if alone.ramps_bind else ():
        if (limit := getattr(unit.ramp, name)) is not None and limit < least:
            fault = f"unit.ramp.{name} of {limit:g} is below the min_output of {least:g}"
            yield f"{fault}, so the unit cannot {verb}"


def warn_of_low_dispatch(config: Config, periods: Sequence[PeriodPlan]) -> Iterator[str]:
    if config.model == "mean":
        least = LOW_PROBABILITY
        why = (
            "when rivals bid lower than expected the unit drops out, which the expected profit "
            "does not allow for; for bids that hold, plan with the config 'safe' (model=scenarios)"
        )
        if config.risk != RiskLimits():
            yield "the risk settings are not used: they need model=scenarios"
    else:
        wanted = config.risk.dispatch_probability
        standard_error = (wanted * (1 - wanted) / config.sampling.fresh_draws) ** 0.5
        least = wanted - 2 * standard_error
        why = f"that is below the risk.dispatch_probability of {100 * wanted:g}%"
        if not config.forecast.is_in_sample_only:
            why += "; if spinbid searched these bids, raise scenarios.draws"
    if risky := [p for p in periods if p.running and p.dispatch_probability < least]:
        lowest = min(p.dispatch_probability for p in risky)
        where = name_periods(p.period - 1 for p in risky)
        yield f"dispatch probability is low in {where}, down to {lowest:.1%}: {why}"


def warn_of_pivots(
    config: Config, company: Columns, periods: Sequence[PeriodPlan]
) -> Iterator[str]:
    for market in MARKETS:
        yield from warn_of_pivot(config, market, np.flatnonzero(getattr(company, market).pivotal))
    needed = np.flatnonzero(company.energy.pivotal | company.reserve.pivotal).tolist()
    if short := [index for index in needed if not periods[index].running]:
        where, who = name_periods(short), _name_seller(config)
        yield f"the market is short in {where}, where {who} is pivotal but off"


def warn_of_pivot(config: Config, market: str, indices: Iterable[int]) -> Iterator[str]:
    if where := list(indices):
        yield (
            f"{_name_seller(config)} is pivotal for {market} in {name_periods(where)}: the rivals "
            "cannot meet the demand alone, so only the bidding ranges and price_cap limit the price"
        )


def warn_of_inputs(config: Config) -> Iterator[str]:
    yield from config.forecast.notes
    yield from warn_of_unused_reserve_limits(config)
    if changes := changed_versions(config.versions):
        yield f"the plan may differ from the one that this config was saved with: {changes}"


def warn_of_unused_reserve_limits(config: Config) -> Iterator[str]:
    case, products = config.case, config.case.reserve_products
    has_upward = config.forecast.has_reserve or any(own.direction == "up" for own in products)
    if not has_upward and any(np.any(unit.max_reserve) for unit in case.portfolio):
        remedy = "list products" if config.forecast.is_price_taker else "give the case one"
        yield f"max_reserve is not used, since there is no market for upward reserve; {remedy}"
    if not products and any(unit.products for unit in case.portfolio):
        yield "the limits under the unit's products are not used, since the case lists no products"


def warn_of_no_proof(config: Config, is_exact: bool) -> Iterator[str]:
    if config.case.is_fleet and not (is_exact or config.own_objective):
        yield (
            "the reference for this fleet is a deterministic search, and no proof that no bids "
            "earn more"
        )


def warn_of_unused_budgets(config: Config, why: str) -> Iterator[str]:
    """Warn that a day of one search ignores the two stages' budgets, and say `why` it is one."""
    defaults = read_named("default", "runs")

    def is_default(stage: Stage) -> bool:
        return stage.budget == int(defaults.get((stage.name, "budget")))

    unused = [f"{s.name}.budget" for s in (config.hourly, config.commitment) if not is_default(s)]
    if unused and is_default(config.day) and not config.day.solver.reference:
        yield f"{why}, so day.budget applies in place of {' and '.join(unused)}"


def _name_seller(config: Config) -> str:
    return "the fleet" if config.case.is_fleet else "the unit"
