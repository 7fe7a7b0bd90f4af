"""Plan steps in energy and in reserve products. Only the reference and the settlement are new."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from spinbid.arrays import Floats
from spinbid.forecast.forecast import Forecast
from spinbid.market.rows import ENERGY
from spinbid.market.step_rows import SELF_SCHEDULED
from spinbid.planning.fleet import ProductFleet
from spinbid.planning.outcome import DayOutcome, Trading
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.products.settlement import clear_day, list_fleet_steps, summarise_day
from spinbid.planning.routes.steps import StepRoute
from spinbid.planning.survey import find_price_band, make_survey
from spinbid.problems.proof import Reference
from spinbid.problems.references.products.offers import OfferMaker
from spinbid.problems.references.products.search import find_product_offers
from spinbid.results.plan import PeriodSurvey, Plan, StepOffers


class ProductRoute(StepRoute):
    @cached_property
    def fleet(self) -> ProductFleet:
        return ProductFleet(self.portfolio)

    def settle(self, days: Sequence[Floats]) -> list[DayOutcome]:
        units, unit_days = self.fleet.units, self.market.units
        return [
            summarise_day(unit_days, clear_day(units, day), day, self.list_reported_corridors(day))
            for day in days
        ]

    def score_in_sample(self, bids: Floats, outcome: DayOutcome) -> Floats:
        profits = np.sum([own.totals.profit for own in clear_day(self.fleet.units, bids)], axis=0)
        figures = self.config.objective.mean_and_cvar(profits.T, self.config.forecast.weights)
        return np.asarray(figures.sum(axis=1) - outcome.startup_cost - outcome.shutdown_cost)

    def finish(self, plan: Plan, bids: Floats, wants_steps: bool) -> Plan:
        markets, profit = self.fleet.periods.markets, plan.total_profit
        bands = (find_price_band(prices, markets.weights) for prices in markets.prices[0].T)
        # A price-taker's residual demand is flat.
        periods = [
            PeriodSurvey(band, None, (band, band) if own.running and not self.joins_units else ())
            for band, own in zip(bands, plan.periods, strict=True)
        ]
        least = min((own.dispatch_probability for own in plan.periods if own.running), default=1.0)
        steps = StepOffers(
            profit, profit, 0.0, least, tuple(list_fleet_steps(self.portfolio, bids))
        )
        return replace(plan, steps=steps, survey=make_survey(self.market.units, periods))

    def trade(self, bids: Floats, actual: Forecast) -> list[Trading]:
        offers = self.config.offers.model_copy(update={"end_worth": 0.0})  # it spares an estimate
        real = ProductFleet(Portfolio(replace(self.config, forecast=actual, offers=offers)))
        # An exchange takes not even a self-scheduled minimum below the price that it asks.
        is_below = bids[..., ENERGY.start] > real.periods.markets.prices[0].T
        missed = (is_below & (bids[..., SELF_SCHEDULED] == 1)).sum(axis=0).tolist()
        settled = zip(clear_day(real.units, bids), missed, strict=True)
        return self.portfolio.as_listed([own.as_trading(count) for own, count in settled])

    def offer_at_cost(self) -> Floats:
        """Return the best day of offers that ask their own costs, and no opportunity cost."""
        if not (
            found := find_product_offers(
                self.fleet.units, self.fleet.periods, OfferMaker.offer_at_cost
            )
        ):
            self.check_feasible()
            return self.decode(self.problem.optimum)
        return found.bids

    def _search_reference(self) -> Reference[Floats]:
        self.progress("Finding the best steps", 0, len(self.fleet.periods))
        problem, found = self.problem, find_product_offers(self.fleet.units, self.fleet.periods)
        days = found and found.bids, self.stand_alone_bids, problem.rows(problem.space.lower)
        best = problem.pick_best_day(*(day for day in days if day is not None))
        return Reference(best, found and found.bound)
