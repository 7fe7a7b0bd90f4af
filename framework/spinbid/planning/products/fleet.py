"""Gather a price-taker's thermal units and stores, with the markets that they share."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from spinbid.arrays import Indices
from spinbid.config.run import Config
from spinbid.planning.fleet import StepFleet, find_terminal_value, list_max_sales
from spinbid.problems.assets.asset import Asset, ProductMarkets
from spinbid.problems.assets.periods import ProductPeriods
from spinbid.problems.assets.storage import Store
from spinbid.problems.assets.storage_genes import StoreGenes
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.references.products.midnight import estimate_final_level
from spinbid.problems.steps.genes import Genes, ThermalGenes


class ProductFleet(StepFleet):
    @cached_property
    def units(self) -> Sequence[Asset]:
        config = self.config
        markets = ProductMarkets.of(config.case, config.forecast, self.company.columns.slots)
        return [self._make_asset(alone, markets) for alone in self.portfolio.configs]

    @cached_property
    def periods(self) -> ProductPeriods:
        config, max_sales = self.config, list_max_sales(self.config.case, self.company)
        aims = config.objective, config.chance_constraint
        return ProductPeriods(self.company, self.units, max_sales, *aims)

    def list_genes(self) -> list[Genes]:
        """List the stores first, since what they buy leaves the others more of `max_sales`."""
        by_place = dict(enumerate(self.units))
        genes: list[Genes] = [
            StoreGenes(own, n) for n, own in by_place.items() if isinstance(own, Store)
        ]
        if thermal := {n: own for n, own in by_place.items() if isinstance(own, ThermalUnit)}:
            genes.append(ThermalGenes(list(thermal.values()), list(thermal), self.periods))
        return genes

    def check_limits(self) -> None:
        super().check_limits()
        for alone, asset in zip(self.portfolio.configs, self.units, strict=True):
            if fault := asset.find_infeasibility():
                key, cause = fault
                raise alone.case_document.error(("unit", *key), cause)

    def _make_asset(self, alone: Config, markets: ProductMarkets) -> Asset:
        unit = alone.case.only_unit
        if not (storage := unit.storage):
            return ThermalUnit(unit, self.company, markets, self._rules, find_terminal_value(alone))
        ending_at = partial(Store, unit, self.company, markets, self._rules, _number_days(alone))
        if storage.final is not None:
            return ending_at(storage.final)
        if alone.forecast.midnight_step is None:  # no day follows
            return ending_at(storage.first_level)
        free = ending_at(storage.min_level)
        return free if alone.offers.end_worth == 0 else ending_at(estimate_final_level(free))


def _number_days(config: Config) -> Indices:
    """Give each period its day, from 0: by the calendar, or with no dates by each 24 hours."""
    if starts := config.forecast.starts:
        dates = np.array([wall.day.toordinal() for wall in starts.walls()])
        return np.asarray(dates - dates[0])
    hours = np.arange(config.forecast.period_count) * config.period_hours
    return np.asarray((hours + 1e-9) // 24, np.int64)
