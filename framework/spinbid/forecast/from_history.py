"""A history's scenarios are past days, each shifted to the prices that a forecaster gives."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case, at
from spinbid.case.by_day import DatedCase
from spinbid.case.history_keys import HistoryKeys
from spinbid.case.paths import with_paths
from spinbid.case.products import ENERGY
from spinbid.case.starts_key import starts_key
from spinbid.forecast.forecast import Forecast
from spinbid.forecast.forecasting import RECENT, DayScenarios
from spinbid.forecast.from_prices import KnownPriceAuction
from spinbid.forecast.price_auction import PriceAuction
from spinbid.forecast.staircase_auction import PastAuctions, StaircaseAuction
from spinbid.forecast.window import Window, find_period_starts
from spinbid.importers.histories.history import History, PastDay, Staircase, match_periods
from spinbid.io.document import Document
from spinbid.io.times.starts import PeriodStarts
from spinbid.io.validation import FORMAT, plain
from spinbid.market.auction import Auction
from spinbid.market.columns import AuctionColumns, Columns, Periods
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves, no_demand
from spinbid.market.settlement import Scenarios

Caps = tuple[float | None, ...]  # each period's price cap

_NO_DEMAND = Staircase(np.zeros(1), np.zeros(2))


def gather_prices(history: History, window: Window, scenarios: DayScenarios) -> dict[str, Floats]:
    """Return each market's scenarios. Each takes the products' prices from its own past day."""
    prices = {ENERGY: scenarios.prices}
    for name, prices_on in history.products.items():
        by_date = {
            day.date: prices_on(day)[match_periods(day.periods, window.periods)]
            for day in window.days
        }
        prices[name] = np.array([by_date[day.date] for day in scenarios.days])
    return prices


class HistoryForecast(Forecast):
    """This forecast keeps only its window of the history, since it is sent with each run."""

    has_mean, is_in_sample_only = False, True  # it has no more days than the searches have seen
    starts: PeriodStarts

    def __init__(
        self, history: History, keys: HistoryKeys, window: Window, scenarios: DayScenarios
    ) -> None:
        self._keys, self.window, self.scenarios = keys, window, scenarios
        self._digest, self._exchange = history.digest, history.exchange
        self.starts = find_period_starts(window, history, keys)
        minutes, slots = window.periods
        self.period_minutes, self.period_count = float(minutes), len(slots)
        self.is_price_taker = not history.has_curves
        self.has_reserve, self.notes = history.has_reserve, window.notes
        self.in_sample_count, self.weights = len(scenarios.weights), scenarios.weights
        self.offer_rules = history.exchange._asdict() if history.exchange else {}
        self.curves_look_ahead = scenarios.forecaster != RECENT
        past = np.array([history.prices(day.date, window.periods) for day in window.days])
        steps = past[1:, 0] - past[:-1, -1]
        self.midnight_step = float(steps.mean()) if len(steps) else 0.0
        self._shifts = None  # of each scenario's curves, if the history has any
        if history.has_curves:
            origins = [history.prices(day.date, window.periods) for day in scenarios.days]
            self._shifts = scenarios.prices - origins
        else:
            self.uncertain_prices = gather_prices(history, window, scenarios)

    def periods(self, case: Case) -> list[Period]:
        return list(self.in_columns(case))

    def in_columns(self, case: Case) -> Periods:
        slots, rating_at = case.slots_on(self.starts), case.ratings()
        caps = tuple(None if case.price_cap is None else at(case.price_cap, s) for s in slots)
        markets, hours = _list_auctions(self, caps), self.period_minutes / 60

        def make_period(index: int) -> Period:
            slot, auctions = slots[index], markets.by_period[index]
            unit, utilisation = rating_at(slot), at(case.reserve_utilisation, slot)
            return Period(index, slot, hours, unit, *auctions, utilisation, 0.0).with_terms_of(case)

        columns = Columns.of_case(case, np.array(slots), hours, lambda _: markets.columns)
        return Periods(len(slots), make_period, columns)

    def in_sample_scenarios(self, period: Period) -> Scenarios[Curves]:
        energy, reserve, count = period.energy, period.reserve, self.in_sample_count
        assert isinstance(energy, PastAuctions)
        assert isinstance(reserve, PastAuctions)
        return Scenarios(
            energy.curves(period.energy_reach),
            reserve.curves(period.reserve_reach) if reserve.is_open else no_demand(count),
            np.full(count, period.utilisation),
            self.weights,
        )

    def periods_at_known_prices(self, case: Case) -> list[Period] | None:
        if not self.is_price_taker or self.in_sample_count > 1:
            return None

        def set_price(period: Period, price: float) -> Period:
            limits = period.unit.capacity, period.energy.price_cap
            energy, reserve = KnownPriceAuction(price, *limits), KnownPriceAuction(None, *limits)
            return replace(period, energy=energy, reserve=reserve)

        return list(map(set_price, self.periods(case), self.scenarios.prices[0].tolist()))

    def identity(self) -> list[Any]:
        identity = [str(self.window.date), self._digest]
        if self.scenarios.forecaster != RECENT:
            identity.append(self.scenarios.digest)
        return [*identity, *self.digest_products()]

    def digest_products(self) -> list[str]:
        """Return a digest of each product's scenarios."""
        products = sorted(self.uncertain_prices.keys() - {ENERGY})
        return [sha256(self.uncertain_prices[name].tobytes()).hexdigest() for name in products]

    def saved_case(self, case: Case) -> dict[str, Any]:
        """Return the case's keys with absolute paths, as the history is too large to save too."""
        keys = self._keys.model_copy(update={"date": self.window.date})
        given = Document(plain(case.model_copy(update={"history": keys}), defaults=False), "")
        absolute = with_paths(given, lambda path: str(Path(path).resolve())).data
        if isinstance(case, DatedCase):
            absolute |= starts_key(self.starts)
        # The length of a period is kept even at its default, since the files may not settle it.
        return {"format": FORMAT, "period_minutes": case.period_minutes, **absolute}

    def make_auctions(self, caps: Caps) -> Iterator[tuple[Auction, Auction]]:
        """Yield the energy auction and the reserve auction of each period."""
        wanted, (_, days, prices, _) = self.window.periods, self.scenarios
        if (shifts := self._shifts) is None:
            for own, cap in zip(prices.T, caps, strict=True):
                yield PriceAuction(own, cap), StaircaseAuction([_NO_DEMAND], cap)
            return
        past = [[day.auctions[n] for n in match_periods(day.periods, wanted)] for day in days]
        for auctions, own, cap in zip(zip(*past, strict=True), shifts.T, caps, strict=True):
            energy = [*map(self._shift_curve, (auction.energy for auction in auctions), own)]
            reserve = [auction.reserve or _NO_DEMAND for auction in auctions]
            yield StaircaseAuction(energy, cap), StaircaseAuction(reserve, cap)

    def _shift_curve(self, curve: Staircase, by: float) -> Staircase:
        if not by:
            return curve
        exchange = self._exchange
        return curve.shifted(by).floored(exchange.floor) if exchange else curve.shifted(by)


class _DayAuctions(NamedTuple):
    """These are the auctions of energy and of reserve."""

    by_period: list[tuple[Auction, Auction]]
    columns: list[AuctionColumns]


@lru_cache(maxsize=2)  # a day's forecast and its outcome
def _list_auctions(forecast: HistoryForecast, caps: Caps) -> _DayAuctions:
    """Share the auctions, and the curves that they have built, between all units of a day."""
    by_period = list(forecast.make_auctions(caps))
    return _DayAuctions(by_period, list(map(AuctionColumns.of, zip(*by_period, strict=True))))


class PerfectForecast(HistoryForecast):
    """This is a forecast with perfect foresight: a past day is its own one scenario."""

    def __init__(self, history: History, keys: HistoryKeys, day: PastDay) -> None:
        window = Window(day.date, day.periods, (day,), np.ones(1), ())
        prices = history.prices(day.date, day.periods)[None]
        super().__init__(history, keys, window, DayScenarios(RECENT, (day,), prices, np.ones(1)))
