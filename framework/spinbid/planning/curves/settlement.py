"""Settle days of lines or steps. The scenarios of one period at a time are held in memory."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from spinbid.arrays import Floats
from spinbid.case.per_period import Slots
from spinbid.config.run import Config
from spinbid.market.settlement import Settlement
from spinbid.market.step_rows import has_steps
from spinbid.planning.accounts import list_cash_flows
from spinbid.planning.curves.clearing import PeriodClearing
from spinbid.planning.curves.day_market import DayMarket
from spinbid.planning.curves.rounding import round_day
from spinbid.planning.outcome import DayOutcome, MeanOutcome, Shortage, UnitOutcome
from spinbid.planning.unit_day import UnitDay


def settle_lines(
    market: DayMarket, days: Sequence[Floats], corridors_of: Callable[[Floats], Floats]
) -> list[DayOutcome]:
    """Settle several days of bids in one pass over the scenarios, which take long to draw.

    `corridors_of` gives those of a day's corridors that a plan is to report. Under the mean model
    only the first day gets its probabilities of dispatch, which need draws of their own.
    """
    ledgers = [
        _Ledger(market, bids if has_steps(bids) else round_day(market, bids)) for bids in days
    ]
    if uncleared := [ledger for ledger in ledgers if not ledger.fill_at_once()]:
        for index, clearing in market.each_period("Settling the bids"):
            rows = [ledger.bids[index] for ledger in uncleared]
            settled = settle_period(clearing, rows, market.config)
            for ledger, own in zip(uncleared, settled, strict=True):
                ledger.add_period(clearing, own, estimates_dispatch=ledger is ledgers[0])
    return [ledger.close(corridors_of(ledger.bids)) for ledger in ledgers]


def settle_period(
    clearing: PeriodClearing, rows: Sequence[Floats], config: Config
) -> list[Settlement]:
    """Settle each set of rows in the scenarios from which the config's model reports."""
    if config.model == "mean":
        return [clearing.settle_in_sample(own) for own in rows]
    return clearing.settle([clearing.offers_of(own) for own in rows], config.forecast)


def reporting_weights(config: Config) -> Floats:
    """Return the weights of the scenarios of `settle_period`."""
    return np.ones(1) if config.model == "mean" else config.forecast.weights


def score_lines_in_sample(market: DayMarket, outcome: DayOutcome) -> Floats:
    """Sum the periods' means and CVaRs in the search's own scenarios, less starts and stops."""
    if market.config.forecast.has_known_prices:
        return np.full(2, outcome.profit)
    figures = np.full(2, -outcome.startup_cost - outcome.shutdown_cost)
    bids = np.stack([unit.bids for unit in outcome.units], axis=1)
    running = np.transpose([unit.means.running for unit in outcome.units])
    for clearing, rows, runs in zip(market.clearings, bids, running, strict=True):
        parts = [clearing.count_searched_profits(rows, runs)] if runs.any() else []
        if market.config.case.contracts:
            parts.append(clearing.settle_contracts_in_sample(rows))
        if parts:
            profits, weights = np.sum(parts, axis=0), clearing.in_sample_weights
            figures += market.config.objective.mean_and_cvar(profits, weights)
    return figures


class _Ledger:
    """This adds one day of bids up to its outcome, period by period or all at once."""

    def __init__(self, market: DayMarket, bids: Floats) -> None:
        self._market, self._config, self.bids = market, market.config, bids
        self._weights = reporting_weights(self._config)
        self._profits, self._holds = np.zeros(len(self._weights)), np.ones(len(self._weights), bool)
        self._shortages = list[Shortage]()
        self._by_unit = [list[MeanOutcome]() for _ in market.units]
        self._at_once = list[MeanOutcome]()
        self._cash_flows = np.zeros((len(market.units), 4))
        self._contracts = list[float]()  # a price-maker's, by period

    def fill_at_once(self) -> bool:
        """Settle the whole day if its prices are known, and tell whether that was done."""
        slots = self._market.company.columns.slots
        for place, settled in enumerate(self._market.settle_at_once(self.bids) or ()):
            self._cash_flows[place] = self._list_cash_flows(place, slots, settled).sum(axis=1)
            self._profits += settled.profit.sum()
            self._at_once.append(MeanOutcome.at_known_prices(settled))
        return bool(self._at_once)

    def add_period(
        self, clearing: PeriodClearing, settled: Settlement, estimates_dispatch: bool
    ) -> None:
        config, rows = self._config, self.bids[clearing.company.index]
        has_bids, runs = not np.isnan(rows[:, 0]).all(), settled.dispatched.any(axis=1)
        if has_bids and not runs.any():  # the period then has the prices of the market without us
            (settled,) = settle_period(clearing, [np.full_like(rows, np.nan)], config)
        if shortage := Shortage.find(clearing.company, settled):
            self._shortages.append(shortage)
        discounts = None
        if any(config.case.pay_as_bid):
            settled, discounts = clearing.pay_as_bid(clearing.offers_of(rows), settled)
        if config.case.contracts and not config.forecast.is_price_taker:
            paid = clearing.settle_contracts(
                settled, lambda off: settle_period(clearing, [off], config)[0]
            )
            self._profits += paid
            self._contracts.append(float(paid @ self._weights))
        self._profits += settled.profit.sum(axis=0)
        self._holds &= settled.dispatched[runs].all(axis=0)

        means, slot = list[MeanOutcome](), clearing.company.slot
        for place, own in enumerate(map(settled.of_unit, range(len(rows)))):
            means.append(MeanOutcome.of(own, self._weights))
            flows = self._list_cash_flows(
                place, slot, own, None if discounts is None else discounts[place]
            )
            self._cash_flows[place] += flows @ self._weights
        hides_drops = config.model == "mean" and not config.forecast.has_known_prices
        if hides_drops and has_bids and estimates_dispatch:
            estimates = clearing.estimate_dispatch(rows, config.forecast).tolist()
            pairs = zip(means, estimates, strict=True)
            means = [mean._replace(dispatch_probability=estimate) for mean, estimate in pairs]
        for periods, mean in zip(self._by_unit, means, strict=True):
            periods.append(mean)

    def close(self, corridors: Floats) -> DayOutcome:
        means = self._at_once or list(map(MeanOutcome.stacked, self._by_unit))
        by_unit = self._market.units, means, self.bids.swapaxes(0, 1), corridors.swapaxes(0, 1)
        units = list(map(make_unit_outcome, *by_unit, self._cash_flows))
        switching = sum((unit.startup_costs + unit.shutdown_costs).sum() for unit in units)
        outcome = DayOutcome(units, self._profits - switching, self._holds, self._shortages)
        return replace(outcome, contracts=np.array(self._contracts)) if self._contracts else outcome

    def _list_cash_flows(
        self, place: int, slots: Slots, settled: Settlement, discounts: Floats | None = None
    ) -> Floats:
        unit = self._market.units[place].unit
        return list_cash_flows(unit, slots, self._config.period_hours, settled, (), discounts)


def make_unit_outcome(
    day: UnitDay, means: MeanOutcome, bids: Floats, corridors: Floats, cash_flows: Floats
) -> UnitOutcome:
    if (ramp := day.unit.ramp) and ramp.binding and not day.config.ramps_bind:
        # Ramps that are too wide to bind leave the unit's own limits as the corridor.
        limits = day.periods.columns.parameters
        whole_range = np.column_stack([limits.min_output, limits.max_output, limits.capacity])
        corridors = np.where(np.isnan(corridors), whole_range, corridors)
    schedule = means.running[None]
    return UnitOutcome(
        day=day,
        means=means,
        startup_costs=day.switching.startup_costs(schedule)[0],
        shutdown_costs=day.switching.shutdown_costs(schedule)[0],
        bids=bids,
        corridors=np.where(np.isnan(bids[:, [0]]), np.nan, corridors),
        cash_flows=cash_flows,
    )
