"""Settle each unit's group of blocks. Blocks need units that leave each other's prices alone."""

from collections.abc import Iterator, Sequence
from itertools import starmap
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.forecast.forecast import Forecast
from spinbid.market.blocks import NONE, Group
from spinbid.market.money import Sale
from spinbid.market.rows import CORRIDOR, ROW_LENGTH
from spinbid.market.settlement import Settlement
from spinbid.planning.accounts import list_cash_flows
from spinbid.planning.outcome import DayOutcome, MeanOutcome, Trading, UnitOutcome
from spinbid.planning.plan_warnings import warn_of_ramp_limits
from spinbid.planning.ramps import Outputs, find_broken_ramps, find_unlimited_jumps
from spinbid.planning.survey import find_price_band, make_survey
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.blocks.settlement import BlockMarket, GroupOutcome
from spinbid.results.plan import BlockOrder, PeriodSurvey
from spinbid.results.wording import name_periods

_ROUNDING = 1e-9  # of a probability


class _SettledGroup(NamedTuple):
    unit: UnitOutcome
    profits: Floats  # the day's, by scenario
    holds: Flags
    bands: list[PeriodSurvey]


def settle_groups(units: Sequence[UnitDay], groups: Sequence[Group]) -> DayOutcome:
    settled = list(map(_settle_group, units, groups))
    return DayOutcome(
        units=[each.unit for each in settled],
        profits=np.sum([each.profits for each in settled], axis=0),
        holds=np.all([each.holds for each in settled], axis=0),
        survey=make_survey(units, settled[0].bands),  # all units meet the same prices
    )


def score_groups_in_sample(
    units: Sequence[UnitDay], groups: Sequence[Group], of_contracts: Floats | float
) -> Floats:
    """Return the mean and the CVaR of the day's profit, in the scenarios that the search saw."""
    config = units[0].config
    markets = [BlockMarket(day.unit, day.periods, config.forecast, in_sample=True) for day in units]
    profits = np.sum([outcome.profits for outcome in map(GroupOutcome.of, markets, groups)], axis=0)
    return config.objective.mean_and_cvar(profits + of_contracts, markets[0].weights)


def trade_group(day: UnitDay, group: Group, actual: Forecast) -> Trading:
    """Settle a group against the day as it turned out."""
    market = BlockMarket(day.unit, actual.in_columns(day.config.case), actual, in_sample=False)
    outcome = GroupOutcome.of(market, group)
    return Trading.of(Settlement.joined(starmap(_as_settlement, outcome.by_period(market))))


def warn_of_blocks(outcome: UnitOutcome) -> Iterator[str]:
    """Warn of blocks that break the unit's rules, and of days on which it would be left off."""
    day, orders = outcome.day, outcome.blocks or ()
    jumps = dict[str, str]()  # the first block with each kind
    for order in orders:
        mw, name = np.array(order.mw), f"block {order.block}"
        yield from (f"in {name}, {breach}" for breach in day.switching.describe_breaches(mw > 0))
        moves = day.unit, Outputs(mw > 0, mw, mw, mw), day.config.period_hours
        for ramp in find_broken_ramps(*moves):
            yield f"{name} {ramp.describe(f'in {name_periods(ramp.periods)}')}"
        for jump in find_unlimited_jumps(*moves):
            where = f"in {name_periods(jump.periods)}"
            jumps.setdefault(jump.name, f"{name} {jump.describe(where)}")
    yield from jumps.values()
    none_taken = 1 - sum(order.acceptance_probability for order in orders)
    if none_taken > _ROUNDING and day.limits.earliest_stop != 0:
        yield (
            f"no block is taken in {none_taken:.1%} of the scenarios, though the unit cannot stop "
            "at once; it needs a lower limit price"
        )
    yield from warn_of_ramp_limits(day.config)


def _settle_group(day: UnitDay, group: Group) -> _SettledGroup:
    """Take each period's figures as means over all scenarios, whichever block those accept."""
    day.progress("Settling the blocks", 0, len(day.periods))
    market = BlockMarket(day.unit, day.periods, day.config.forecast, in_sample=False)
    outcome, weights = GroupOutcome.of(market, group), market.weights
    running = outcome.outputs > 0  # blocks × periods, and last a row for no block
    acceptance = np.bincount(outcome.taken % len(running), weights, len(running)).clip(max=1)

    means, bands = list[MeanOutcome](), list[PeriodSurvey]()
    cash_flows, by_period = np.zeros(4), outcome.by_period(market)
    for period, runs, (sale, profits) in zip(day.periods, running.T, by_period, strict=True):
        settled = _as_settlement(sale, profits)
        cash_flows += list_cash_flows(day.unit, period.slot, period.hours, settled) @ weights
        probability = min(float(acceptance @ runs), 1.0)
        award, price, profit = (float(weights @ figure) for figure in (*sale, profits))
        sales = award, price, 0.0, np.nan  # of energy, and of no reserve
        means.append(MeanOutcome(probability > 0, probability, *sales, profit, award, award))
        bands.append(PeriodSurvey(find_price_band(sale.price, weights), None, ()))

    costs, no_lines = market.costs(outcome.outputs), np.full((len(means), ROW_LENGTH), np.nan)
    by_block = zip(group.limit_prices, acceptance, costs, group.outputs, strict=False)
    unit = UnitOutcome(
        day=day,
        means=MeanOutcome.stacked(means),
        startup_costs=acceptance @ day.switching.startup_costs(running),
        shutdown_costs=acceptance @ day.switching.shutdown_costs(running),
        bids=no_lines,
        corridors=no_lines[:, CORRIDOR],
        cash_flows=cash_flows,
        blocks=[
            BlockOrder(number, float(price), float(probability), float(cost), tuple(mw.tolist()))
            for number, (price, probability, cost, mw) in enumerate(by_block, 1)
        ],
    )
    # A day holds unless it leaves a unit off that cannot stop.
    holds = (outcome.taken != NONE) | (day.limits.earliest_stop == 0)
    return _SettledGroup(unit, outcome.profits, holds, bands)


def _as_settlement(sale: Sale, profits: Floats) -> Settlement:
    """Return a period's sale of energy, with none of reserve."""
    nothing = np.zeros(len(profits))
    return Settlement(sale, Sale(nothing, nothing), profits, sale.award > 0, sale.award)
