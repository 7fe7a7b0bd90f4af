"""Plan a day as an exclusive group of block orders for each unit."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import fsum

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.block_tables import read_blocks
from spinbid.forecast.forecast import Forecast
from spinbid.market.blocks import Group
from spinbid.planning.block_settlement import (
    score_groups_in_sample,
    settle_groups,
    trade_group,
    warn_of_blocks,
)
from spinbid.planning.feasibility import check_limits, check_price_cap
from spinbid.planning.outcome import DayOutcome, Trading
from spinbid.planning.posed import Rows
from spinbid.planning.routes.route import Route, UnitPeriods
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.blocks.groups import SeparateGroups
from spinbid.problems.blocks.problem import BlockChoice, PriceRules, make_fixed_block
from spinbid.problems.proof import Reference
from spinbid.problems.references.blocks import pick_best_group
from spinbid.results.plan import PeriodPlan
from spinbid.results.saving import BLOCK_COLUMNS, mw_columns

Groups = Sequence[Group]


class BlockRoute(Route[Groups]):
    why_one_search = "blocks are chosen in one search"

    @cached_property
    def units(self) -> list[UnitDay]:
        days = [UnitDay.of(own, self.progress) for own in self.portfolio.configs]
        check_price_cap(days[0].config, days[0].periods, "blocks", ["energy"])
        return days

    @cached_property
    def problem(self) -> SeparateGroups:
        aims = (
            self.config.offers.max_blocks,
            self._price_rules,
            self.config.objective,
            pick_best_group,
        )
        return SeparateGroups([BlockChoice(day.candidate_blocks, *aims) for day in self.units])

    @cached_property
    def reference(self) -> Reference[Groups] | None:
        if any(choice.best_value is None for choice in self.problem.choices):
            return None
        return Reference(self.decode(self.problem.optimum), self._find_bound())

    def name_variables(self) -> Sequence[str]:
        prefixes = [f"{name}." if len(self.units) > 1 else "" for name in self.portfolio.names]
        pairs = zip(prefixes, self.problem.choices, strict=True)
        return [prefix + variable for prefix, choice in pairs for variable in choice.variables]

    def decode(self, point: Floats) -> Groups:
        return self.problem.groups(point)

    def tabulate(self, bids: Groups) -> Sequence[Rows]:
        titles = *BLOCK_COLUMNS, *mw_columns(self.config.forecast.period_count)

        def list_orders(group: Group) -> Rows:
            orders = np.column_stack([group.limit_prices, group.outputs]).tolist()
            return [dict(zip(titles, [n, *own], strict=True)) for n, own in enumerate(orders, 1)]

        return [list_orders(group) for group in bids]

    def read_bids(self, given: object) -> Groups:
        return self.portfolio.as_planned(read_blocks(given, self.config))

    def check_limits(self) -> None:
        for day in self.units:
            check_limits(day.config, day.limits, day.periods)
            _check_block_size(day)
        for day, choice in zip(self.units, self.problem.choices, strict=True):
            _check_has_block(day, choice.count)

    def find_fixed_schedules(self) -> Groups:
        """Find each unit's best single day, to be sold whatever the prices."""
        groups = list[Group]()
        for day in self.units:
            check_limits(day.config, day.limits, day.periods)
            groups.append(make_fixed_block(day.candidate_blocks, self._price_rules))
            _check_has_block(day, len(groups[-1].outputs))
        return groups

    def warn_of_search(self, bids: Groups) -> Iterator[str]:
        return self.portfolio.name_units(map(_warn_of_no_floor, self.units))

    def settle_bids(self, days: Sequence[Groups]) -> list[DayOutcome]:
        return [settle_groups(self.units, groups) for groups in days]

    def score_in_sample(self, bids: Groups, outcome: DayOutcome) -> Floats | None:
        has_risk = not self.config.forecast.has_known_prices
        payments = self.contract_payments.sum(axis=1) if self.config.case.contracts else 0.0
        return score_groups_in_sample(self.units, bids, payments) if has_risk else None

    def warn_of_outcome(
        self, outcome: DayOutcome, by_unit: UnitPeriods, totals: Sequence[PeriodPlan]
    ) -> Iterator[str]:
        return self.portfolio.name_units(map(warn_of_blocks, outcome.units))

    def trade(self, bids: Groups, actual: Forecast) -> list[Trading]:
        pairs = zip(self.units, bids, strict=True)
        return self.portfolio.as_listed([trade_group(day, group, actual) for day, group in pairs])

    @property
    def _price_rules(self) -> PriceRules:
        offers = self.config.offers
        return PriceRules(offers.tick, offers.floor, offers.cap)

    def _find_bound(self) -> float | None:
        """Return the best single day's profit at known prices, which no group can beat."""
        if not self.config.forecast.has_known_prices or self.config.offers.end_worth:
            return None
        days = [day.best_at_known_prices for day in self.units]
        return fsum(best.value for best in days if best) if all(days) else None


def _check_block_size(day: UnitDay) -> None:
    """Require that capacity ≤ the exchange's largest block, in each period."""
    rules, capacity = day.config.offers, day.periods.columns.parameters.capacity
    if len(over := np.flatnonzero(capacity > rules.max_block_mw)):
        cause = (
            f"is {capacity[over[0]]:g} in period {over[0] + 1}, but {rules.describe_block_limit()}"
        )
        raise day.config.case_document.error(("unit", "capacity"), f"{cause}; lower it to that")


def _check_has_block(day: UnitDay, count: int) -> None:
    if day.limits.earliest_stop and not count:
        cause = "cannot stop at once, but the demand is too small for any day that it could run"
        raise day.config.case_document.error(("unit",), cause)


def _warn_of_no_floor(day: UnitDay) -> Iterator[str]:
    if day.limits.earliest_stop != 0 and day.config.offers.floor is None:
        yield (
            "the unit cannot stop at once, so its limit prices are far below any market's, to be "
            "sure of a sale; set offers.floor to the lowest that the exchange allows"
        )
