"""The warnings that come with a plan. Each names all the periods that it concerns at once."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import MARKETS
from spinbid.config.keys import RiskLimits
from spinbid.config.run import Config
from spinbid.config.stages import Stage
from spinbid.config.versions import changed_versions
from spinbid.io.builtin import read_named
from spinbid.planning.accounts import Account
from spinbid.planning.day import Day
from spinbid.planning.ramps import broken_ramps, unlimited_jumps
from spinbid.problems.commitment import Commitment
from spinbid.results.plan import PeriodPlan
from spinbid.results.wording import name_periods

LOW_PROBABILITY = 0.95
_EDGE = 1e-3  # of a search range's width


def on_plan(day: Day, account: Account, plan: Sequence[PeriodPlan]) -> Iterator[str]:
    yield from on_rules(account)
    yield from on_dispatch(day.config, () if day.config.case.only_unit.is_free_to_stop else plan)
    yield from on_pivots(day, plan)
    yield from on_inputs(day.config)


def on_rules(account: Account) -> Iterator[str]:
    yield from account.commitment.breaches(account.running)
    config, has_bid = account.config, account.columns.energy.is_open & ~np.isnan(account.bids[:, 0])
    may_drop = config.model == "scenarios" and config.case.only_unit.is_free_to_stop
    if not may_drop and len(dropped := np.flatnonzero(has_bid & ~account.running)):
        yield (
            f"the bid is not dispatched in {name_periods(dropped)}, so the unit counts as off: "
            "its mean award is nil or below min_output"
        )
    moves = config.case.only_unit, account.outputs, config.period_hours
    for ramp in broken_ramps(*moves):
        yield f"the plan {ramp.in_words(f'in {name_periods(ramp.periods)}')}"
    for jump in unlimited_jumps(*moves):
        yield f"the unit {jump.in_words(f'in {name_periods(jump.periods)}')}"


def on_pivots(day: Day, plan: Sequence[PeriodPlan]) -> Iterator[str]:
    who, columns = _who(day.config), day.periods.columns
    for market in MARKETS:
        if len(where := np.flatnonzero(getattr(columns, market).pivotal)):
            yield pivotal(day.config, market, where)
    needed = np.flatnonzero(columns.energy.pivotal | columns.reserve.pivotal).tolist()
    if short := [index for index in needed if not plan[index].running]:
        yield f"the market is short in {name_periods(short)}, where {who} is pivotal but off"


def _who(config: Config) -> str:
    return "the fleet" if config.case.is_fleet else "the unit"


def on_inputs(config: Config) -> Iterator[str]:
    yield from on_ramp_limits(config)
    yield from config.forecast.notes
    if changes := changed_versions(config.versions):
        yield f"the plan may differ from the one that this config was saved with: {changes}"


def on_dispatch(config: Config, plan: Sequence[PeriodPlan]) -> Iterator[str]:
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
        least = wanted - 2 * (wanted * (1 - wanted) / config.sampling.fresh_draws) ** 0.5
        why = f"that is below the risk.dispatch_probability of {100 * wanted:g}%"
        if not config.forecast.is_in_sample_only:
            why += "; if spinbid searched these bids, raise scenarios.draws"
    if risky := [p for p in plan if p.running and p.dispatch_probability < least]:
        lowest = min(p.dispatch_probability for p in risky)
        where = name_periods(p.period - 1 for p in risky)
        yield f"dispatch probability is low in {where}, down to {lowest:.1%}: {why}"


def pivotal(config: Config, market: str, indices: Iterable[int]) -> str:
    return (
        f"{_who(config)} is pivotal for {market} in {name_periods(indices)}: the rivals cannot "
        "meet the demand alone, so only the bidding ranges and price_cap limit the price"
    )


def no_bid(config: Config) -> str:
    often = f" in {100 * config.risk.dispatch_probability:g}% of draws" * (config.model != "mean")
    return f"no bid in the bidding ranges keeps it running{often}"


def on_ramp_limits(config: Config) -> Iterator[str]:
    if not config.ramps_bind:
        return
    unit = config.case.only_unit
    least = float(np.min(unit.min_output))
    for name, verb in (("startup", "start"), ("shutdown", "stop")) if config.ramps_bind else ():
        if (limit := getattr(unit.ramp, name)) is not None and limit < least:
            fault = f"unit.ramp.{name} of {limit:g} is below the min_output of {least:g}"
            yield f"{fault}, so the unit cannot {verb}"


def on_budgets(config: Config) -> Iterator[str]:
    """For a day of one search, where a small budget for the stages would seem to do nothing."""
    defaults = read_named("default", "runs")

    def is_default(stage: Stage) -> bool:
        return stage.budget == int(defaults.get((stage.name, "budget")))

    unused = [f"{s.name}.budget" for s in (config.hourly, config.commitment) if not is_default(s)]
    if unused and is_default(config.day) and not config.day.solver.reference:
        why = "a fleet is planned in one search" if config.case.is_fleet else "the ramps bind"
        why = "blocks are chosen in one search" if config.bids_blocks else why
        yield f"{why}, so day.budget applies in place of {' and '.join(unused)}"


def on_stopped(day: Day, can_run: Flags, is_off: Flags) -> Iterator[str]:
    is_out = day.periods.columns.parameters.capacity == 0
    if len(stopped := np.flatnonzero(~can_run & is_off & ~is_out)):
        yield f"the unit is off in {name_periods(stopped)}: {no_bid(day.config)}"


def on_search(day: Day, bids: Floats, found: Commitment, exact: Commitment) -> Iterator[str]:
    yield from on_stopped(day, exact.can_run, np.isnan(bids[:, 0]))
    if len(missed := np.flatnonzero(exact.can_run & ~found.can_run)):
        yield (
            f"the unit is off in {name_periods(missed)}: the solver found no feasible bid, though "
            "there is one; raise hourly.budget"
        )
    if day.periods[0].has_known_prices:
        return  # a price-taker's ranges reach every output

    lower = np.array([problem.space.lower for problem in day.problems])
    upper = np.array([problem.space.upper for problem in day.problems])
    near = _EDGE * (upper - lower)
    # A range that starts at 0 cannot be widened, so a bid there is not held back by it.
    edges = {"min": (bids - lower < near) & (lower != 0), "max": upper - bids < near}
    for column, (market, coefficient) in enumerate(product(MARKETS, ("intercept", "slope"))):
        for end, on_edge in edges.items():
            if len(where := np.flatnonzero(on_edge[:, column])):
                yield (
                    f"the best {market} {coefficient} is on the edge of its search range in "
                    f"{name_periods(where)}; a bid beyond bidding.{market}.{coefficient}.{end} "
                    "may earn more"
                )
