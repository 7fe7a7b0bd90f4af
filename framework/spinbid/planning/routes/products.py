"""Plan a price-taker's steps with products or storage, by their own reference and settlement."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.forecast.forecast import Forecast
from spinbid.market.rows import ENERGY
from spinbid.market.step_rows import SELF_SCHEDULED
from spinbid.planning.outcome import DayOutcome, Trading
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.products.fleet import ProductFleet
from spinbid.planning.products.settlement import clear_day, list_fleet_steps, summarise_day
from spinbid.planning.routes.route import UnitPeriods
from spinbid.planning.routes.steps import StepRoute
from spinbid.planning.survey import find_price_band, make_survey
from spinbid.problems.assets.asset import Asset
from spinbid.problems.assets.thermal import ThermalUnit
from spinbid.problems.proof import Reference
from spinbid.problems.references.products.search import MakeOffers, find_best_offers
from spinbid.results.plan import PeriodPlan, PeriodSurvey, Plan, StepOffers, Survey
from spinbid.results.wording import name_periods


class ProductRoute(StepRoute):
    @cached_property
    def fleet(self) -> ProductFleet:
        return ProductFleet(self.portfolio)

    def settle_bids(self, days: Sequence[Floats]) -> list[DayOutcome]:
        units, unit_days = self.fleet.units, self.market.units
        return [
            summarise_day(unit_days, clear_day(units, day), day, self.list_reported_corridors(day))
            for day in days
        ]

    def score_in_sample(self, bids: Floats, outcome: DayOutcome) -> Floats:
        profits = np.sum([own.totals.profit for own in clear_day(self.fleet.units, bids)], axis=0)
        profits += self.fleet.periods.markets.contract_payments
        figures = self.config.objective.mean_and_cvar(profits.T, self.config.forecast.weights)
        return np.asarray(figures.sum(axis=1) - outcome.startup_cost - outcome.shutdown_cost)

    def warn_of_outcome(
        self, outcome: DayOutcome, by_unit: UnitPeriods, totals: Sequence[PeriodPlan]
    ) -> Iterator[str]:
        yield from super().warn_of_outcome(outcome, by_unit, totals)
        rows = (unit.bids for unit in outcome.units)
        yield from self.portfolio.name_units(map(_warn_of_breaches, self.fleet.units, rows))
        if self.config.case.has_storage and None in (
            self.config.offers.floor,
            self.config.offers.cap,
        ):
            yield (
                "a store sells and buys at any price, so its steps ask prices far beyond any "
                "market's; set offers.floor and offers.cap to the exchange's"
            )

    def finish(self, plan: Plan, bids: Floats, wants_steps: bool) -> Plan:
        least = min((own.dispatch_probability for own in plan.periods if own.running), default=1.0)
        listed, profit = tuple(list_fleet_steps(self.portfolio, bids)), plan.total_profit
        plan = replace(plan, steps=StepOffers(profit, profit, 0.0, least, listed))
        return replace(plan, survey=self._survey(plan)) if wants_steps else plan

    def trade(self, bids: Floats, actual: Forecast) -> list[Trading]:
        offers = self.config.offers.model_copy(update={"end_worth": 0.0})  # it spares an estimate
        real = ProductFleet(Portfolio(replace(self.config, forecast=actual, offers=offers)))
        # An exchange takes not even a self-scheduled minimum below the price that it asks.
        is_below = bids[..., ENERGY.start] > real.periods.markets.prices[0].T
        missed = (is_below & (bids[..., SELF_SCHEDULED] == 1)).sum(axis=0).tolist()
        settled = zip(clear_day(real.units, bids), missed, strict=True)
        return self.portfolio.as_listed([own.as_trading(count) for own, count in settled])

    def find_baseline(self, make_offers: MakeOffers) -> Floats:
        """Return the best day in which the thermal units make such offers."""
        self.check_limits()
        if not (found := find_best_offers(self.fleet.units, self.fleet.periods, make_offers)):
            self.check_feasible()
            return self.decode(self.problem.optimum)
        return found.bids

    def _survey(self, plan: Plan) -> Survey:
        markets, unit = self.fleet.periods.markets, self.fleet.units[0]
        bands = (find_price_band(prices, markets.weights) for prices in markets.prices[0].T)
        has_one_curve = not self.joins_units and isinstance(unit, ThermalUnit)
        periods = [  # a price-taker's residual demand is flat
            PeriodSurvey(band, None, (band, band) if own.running and has_one_curve else ())
            for band, own in zip(bands, plan.periods, strict=True)
        ]
        return make_survey(self.market.units, periods)

    def _search_reference(self) -> Reference[Floats]:
        self.progress("Finding the best steps", 0, len(self.fleet.periods))
        problem, found = self.problem, find_best_offers(self.fleet.units, self.fleet.periods)
        days = found and found.bids, self.stand_alone_bids, problem.rows(problem.space.lower)
        best = problem.pick_best_day(*(day for day in days if day is not None))
        return Reference(best, found and found.bound)


def _warn_of_breaches(asset: Asset, rows: Floats) -> Iterator[str]:
    for key, periods in asset.list_breaches(rows):
        yield f"the schedule breaks unit.{key} in {name_periods(periods)}"
