"""This forecast draws scenarios from beliefs about the rivals, the demand and reserve use."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from spinbid.arrays import Flags, Floats, Indices
from spinbid.case import Belief, Case, Market, at
from spinbid.case.per_period import find_period_lists
from spinbid.case.rivals import Rival
from spinbid.forecast.forecast import Forecast, Item, Sampling
from spinbid.forecast.rival_auction import CERTAIN, RivalAuction, RivalBids
from spinbid.forecast.shocks import OutOfSampleShocks, Shocks, draw_sobol_shocks
from spinbid.io.times.starts import PeriodStarts
from spinbid.io.validation import plain
from spinbid.market.auction import DEMAND_REACH
from spinbid.market.elastic_demand import DemandResponse
from spinbid.market.kernels.dispatch import find_dispatched
from spinbid.market.offers import NO_OFFER, Bid, Line
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves, join_curves, no_demand
from spinbid.market.settlement import Scenarios, settle
from spinbid.search.seeds import generator
from spinbid.threads import in_threads, slices

_OFFERS_AT_ONCE, _DRAWS_AT_ONCE = 2**18, 2048  # for each thread


class RivalForecast(Forecast):
    has_mean, is_in_sample_only = True, False

    def __init__(self, case: Case, sampling: Sampling, starts: PeriodStarts | None = None) -> None:
        self._case, self._sampling, self.starts = case, sampling, starts
        self.period_minutes, self.period_count = case.period_minutes, case.periods
        self.has_reserve = case.reserve_requirement is not None
        self.in_sample_count = sampling.draws
        self.weights = np.full(sampling.fresh_draws, 1 / sampling.fresh_draws)
        self._orders = dict[int, Indices]()  # by period

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the shocks out of a pickle, since drawing them is quicker than sending them."""
        return RivalForecast, (self._case, self._sampling, self.starts)

    def periods(self, case: Case) -> list[Period]:
        periods = make_rival_periods(case)
        return [
            replace(own, order_scenarios=partial(self._order_scenarios, own)) for own in periods
        ]

    def in_sample_scenarios(self, period: Period) -> Scenarios[Curves]:
        shocks = self._in_sample_shocks
        batches = self._slice_batches(self._sampling.draws)
        parts = in_threads(lambda batch: draw_scenarios(period, shocks.take(batch)), batches)
        return Scenarios(
            join_curves([part.energy for part in parts], batches),
            join_curves([part.reserve for part in parts], batches),
            np.concatenate([part.utilisation for part in parts]),
            np.full(self._sampling.draws, 1 / self._sampling.draws),
        )

    def map_out_of_sample(
        self, period: Period, work: Callable[[Scenarios[Curves]], Item]
    ) -> list[Item]:
        return self._map_shocks(period, lambda shocks: work(draw_scenarios(period, shocks)))

    def identity(self) -> list[Any]:
        return [self._sampling.draws, self._sampling.seed]

    def limit_out_of_sample(self, count: int) -> Forecast:
        fewer = min(self._sampling.fresh_draws, count)
        return RivalForecast(self._case, self._sampling._replace(fresh_draws=fewer), self.starts)

    def _find_dispatched(self, period: Period, line: Line) -> Flags:
        def in_batch(shocks: OutOfSampleShocks) -> Flags:
            assert isinstance(period.energy, RivalAuction)
            return find_dispatched(period, line, *period.energy.draw(shocks.energy, shocks.demand))

        return np.concatenate(self._map_shocks(period, in_batch))

    def _order_scenarios(self, period: Period) -> Indices:
        """Deal a period's in-sample scenarios out to days, by the Schaake shuffle.

        All periods share their in-sample draws, so in their own order bad hours would always come
        together. So we draw days with the case's persistence, and the day with the k-th lowest
        price in this period gets the scenario with the k-th lowest. No period's own figures change.
        """
        if period.index not in self._orders:
            empty = period.without_us()

            def find_prices(scenarios: Scenarios[Curves]) -> Floats:
                settled = settle(empty.parameters, scenarios, Bid(NO_OFFER))
                return np.array(
                    [scenarios.utilisation, settled.reserve.price, settled.energy.price]
                )

            days = self._map_shocks(
                empty,
                lambda shocks: find_prices(draw_scenarios(empty, shocks)),
                "days",
                self._sampling.draws,
            )
            order = self._orders[period.index] = np.empty(self._sampling.draws, np.intp)
            order[np.lexsort(np.hstack(days))] = np.lexsort(
                find_prices(self.in_sample_scenarios(empty))
            )
        return self._orders[period.index]

    def _map_shocks(
        self,
        period: Period,
        work: Callable[[OutOfSampleShocks], Item],
        stream: str = "fresh",
        draws: int = 0,
    ) -> list[Item]:
        """Apply `work` to batches of whole days' shocks, by default the out-of-sample ones."""
        generators = partial(generator, self._sampling.seed, stream)

        def on_batch(batch: slice) -> Item:
            return work(OutOfSampleShocks(self._case, period.index, batch, generators))

        return in_threads(on_batch, self._slice_batches(draws or self._sampling.fresh_draws))

    def _slice_batches(self, draws: int) -> list[slice]:
        fits = _OFFERS_AT_ONCE // (len(self._case.rivals) + 1)
        return slices(draws, min(max(fits, 1), _DRAWS_AT_ONCE))

    @cached_property
    def _in_sample_shocks(self) -> Shocks:
        rng = generator(self._sampling.seed, "scenarios")
        return draw_sobol_shocks(self._sampling.draws, len(self._case.rivals), rng)


def make_rival_periods(case: Case) -> list[Period]:
    def describe(rival: Rival) -> str:
        beliefs = rival.cost, rival.energy, rival.reserve, rival.must_run
        return repr(plain(beliefs, defaults=False))

    # Numbered by what is believed of them, so that no draw depends on their order or names.
    rivals = sorted(case.rivals, key=describe)
    rating_at, hours = case.ratings(), case.period_hours
    energy, reserve = (_make_auctions(case, rivals, market) for market in ("energy", "reserve"))
    periods = []
    for index, auctions in enumerate(zip(energy, reserve, strict=True)):
        utilisation = at(case.reserve_utilisation, index)
        std = at(case.uncertainty.utilisation_std, index)
        periods.append(Period(index, index, hours, rating_at(index), *auctions, utilisation, std))
    return [period.with_terms_of(case) for period in periods]


def draw_scenarios(period: Period, shocks: Shocks | OutOfSampleShocks) -> Scenarios[Curves]:
    energy, reserve, errors = period.energy, period.reserve, shocks.demand
    assert isinstance(energy, RivalAuction)
    assert isinstance(reserve, RivalAuction)
    count = len(errors)
    utilisation = np.full(count, period.utilisation)
    if period.utilisation_std:
        utilisation = (utilisation + period.utilisation_std * shocks.utilisation).clip(0, 1)
    energy_curves = energy.curves(shocks.energy, errors, period.energy_reach)
    if reserve.is_open:
        reserve_curves = reserve.curves(shocks.reserve, errors, period.reserve_reach)
    else:
        reserve_curves = no_demand(count)
    return Scenarios(energy_curves, reserve_curves, utilisation, np.full(count, 1 / count))


def _make_auctions(case: Case, rivals: list[Rival], market: Market) -> Iterator[RivalAuction]:
    """Yield each period's auction. A belief is worked out again only if it varies by period."""
    all_vary = any(find_period_lists(case.markup))
    varying = [n for n, rival in enumerate(rivals) if all_vary or any(find_period_lists(rival))]
    beliefs = dict[int, Belief | None]()
    for index in range(case.periods):
        outdated = varying if index else range(len(rivals))
        if outdated or not index:
            beliefs |= {n: rivals[n].belief(market, index, case.markup) for n in outdated}
            competing, must_run = _split_must_run(rivals, beliefs, market)
            bids = RivalBids(competing)
        demand = case.needs(market, index)
        cap = None if case.price_cap is None else at(case.price_cap, index)
        error = at(case.uncertainty.demand_std, index) if market == "energy" else 0.0
        left, std = demand - must_run, demand * error
        if market == "energy" and (slope := at(case.demand_slope, index)):
            spread, ours = DEMAND_REACH * std, sum(np.max(own.capacity) for own in case.portfolio)
            # Below this price no rival sells, and the demand takes all that we can.
            lowest = min(bids.lowest_price, (left - spread - ours) / slope)
            response = DemandResponse.of(left, slope, lowest, cap, spread)
            belief = Belief(0.0, response.max, response.intercept, 1 / slope, 0.0, 0.0, 0.0)
            yield RivalAuction(response.demand, RivalBids(competing | {CERTAIN: belief}), cap, std)
        else:
            yield RivalAuction(left, bids, cap, std)


def _split_must_run(
    rivals: list[Rival], beliefs: dict[int, Belief | None], market: Market
) -> tuple[dict[int, Belief], float]:
    """Return the rivals' competing bids, and the must-run MW that are sold at any price."""
    competing, must_run = {}, 0.0
    for number, belief in beliefs.items():
        if belief and rivals[number].must_run and market == "energy":
            must_run, belief = must_run + belief.min, belief.above_minimum()
        if belief and belief.max > 0:
            competing[number] = belief
    return competing, must_run
