"""Gather a portfolio's units into a fleet, whose bids are cleared and valued together."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case, over
from spinbid.config.bid_tables import read_bids
from spinbid.config.run import Config
from spinbid.market.columns import Periods
from spinbid.planning.feasibility import check_limits, check_supply
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.unit_day import UnitDay
from spinbid.problems.fleet.periods import Draw, FleetPeriods
from spinbid.problems.fleet.units import FleetUnit, JointUnit
from spinbid.problems.objective import ChanceConstraint, MeanCvar
from spinbid.problems.steps.genes import Genes, ThermalGenes
from spinbid.problems.steps.rules import StepRules
from spinbid.problems.steps.units import StepUnit


class JointUnits(ABC):
    """These are a portfolio's units in the periods that they share, whichever offers they make."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.config = portfolio, (config := portfolio.config)
        # These periods have the whole capacity, and the auctions that all units share.
        self.company = config.forecast.in_columns(config.case).for_corridors()
        check_supply(self.company, config)

    @property
    @abstractmethod
    def units(self) -> Sequence[JointUnit]: ...

    @cached_property
    def periods(self) -> FleetPeriods:
        config = self.config
        draw = config.forecast.in_sample_scenarios if config.model == "scenarios" else None
        draws, aims = [draw] * len(self.company), (config.objective, config.chance_constraint)
        return make_fleet_periods(config.case, self.company, self.units, draws, *aims)

    def check_limits(self) -> None:
        for config, unit in zip(self.portfolio.configs, self.units, strict=True):
            check_limits(config, unit.limits, unit.periods)


class StepFleet(JointUnits):
    """These units offer steps. One is a fleet too, since only that kernel clears many steps."""

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self.company = self.company.for_any_sale()

    @cached_property
    def units(self) -> Sequence[StepUnit]:
        return [
            StepUnit(own.case.only_unit, self.company, self._rules, find_terminal_value(own))
            for own in self.portfolio.configs
        ]

    def list_genes(self) -> list[Genes]:
        return [ThermalGenes(self.units, list(range(len(self.units))), self.periods)]

    @property
    def _rules(self) -> StepRules:
        offers, lowest = self.config.offers, self.config.lowest_offer_price
        highest = np.inf if offers.cap is None else offers.cap
        return StepRules(offers.max_steps, offers.tick, offers.lot, lowest, highest)


class Fleet(JointUnits):
    """These units bid lines."""

    @cached_property
    def units(self) -> list[FleetUnit]:
        lot, are_independent = self.config.offers.lot, self.config.has_independent_units
        return [
            FleetUnit(own.case, self.company, lot, find_terminal_value(own), are_independent)
            for own in self.portfolio.configs
        ]

    def read_bids(self, given: object) -> Floats:
        """Read a user's bids in any form of table, and give each a whole corridor."""
        config = self.config
        return self.complete_bids(
            read_bids(given, "bids", config.case, config.forecast, config.tables)
        )

    def complete_bids(self, listed: Floats) -> Floats:
        """Put bids from the case's order of units into the planning order, with whole corridors."""
        by_unit = zip(self.units, self.portfolio.order, strict=True)
        return np.stack(
            [unit.limits.complete_corridors(listed[:, n]) for unit, n in by_unit], axis=1
        )


def make_fleet_periods(
    case: Case,
    company: Periods,
    units: Sequence[JointUnit],
    draws: Sequence[Draw | None],
    objective: MeanCvar,
    chance_constraint: ChanceConstraint,
) -> FleetPeriods:
    """Make the periods, each with its way to draw scenarios, or with None for the mean model."""
    by_unit, max_sales = [unit.periods for unit in units], list_max_sales(case, company)
    return FleetPeriods(company, by_unit, max_sales, draws, objective, chance_constraint)


def list_max_sales(case: Case, company: Periods) -> Floats:
    return over(np.inf if case.max_sales is None else case.max_sales, company.columns.slots)


def find_terminal_value(alone: Config) -> float:
    if alone.offers.end_worth is None and alone.looks_ahead:
        return UnitDay.of(alone).terminal_value
    return alone.offers.end_worth or 0.0
