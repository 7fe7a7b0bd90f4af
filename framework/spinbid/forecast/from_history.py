"""Scenarios from a history: each day of a window is one."""

from collections.abc import Callable
from datetime import date, timedelta
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from spinbid.case import Case, at
from spinbid.case.history_keys import HistoryKeys
from spinbid.forecast.forecast import Forecast, Item, Replay, Replays
from spinbid.forecast.staircase_auction import StaircaseAuction
from spinbid.forecast.window import Window, irregular, window_to_trade
from spinbid.importers.histories.history import History, PastAuction, PastDay, Staircase, digest_of
from spinbid.io.validation import FORMAT, plain
from spinbid.market.period import Period
from spinbid.market.residual_demand import Curves, no_demand
from spinbid.market.settlement import Scenarios

_NO_DEMAND = Staircase(np.zeros(1), np.zeros(2))


class HistoryForecast(Forecast):
    has_mean, in_sample = False, True  # it has no more days than the searches have seen

    def __init__(self, history: History, keys: HistoryKeys, window: Window) -> None:
        self.history, self._keys, self.window = history, keys, window
        self.period_minutes, self.period_count = float(window.minutes), len(window.slots)
        self.has_reserve = history.has_reserve
        self.search_count, self.weights, self.notes = len(window.days), window.weights, window.notes
        self.offer_rules = history.exchange._asdict() if history.exchange else {}

    def periods(self, case: Case) -> list[Period]:
        def period(index: int, slot: int) -> Period:
            auctions, minutes = self._auctions(index), self.window.minutes
            slot = int(slot * minutes // case.period_minutes)  # in the case's own lists
            cap = None if case.price_cap is None else at(case.price_cap, slot)
            energy = StaircaseAuction([auction.energy for auction in auctions], cap)
            reserve = StaircaseAuction([auction.reserve or _NO_DEMAND for auction in auctions], cap)
            unit, utilisation = case.unit.at(slot), at(case.reserve_utilisation, slot)
            return Period(index, slot, minutes / 60, unit, energy, reserve, utilisation, 0.0)

        return [period(index, slot) for index, slot in enumerate(self.window.slots)]

    def for_search(self, period: Period) -> Scenarios[Curves]:
        energy, reserve, count = period.energy, period.reserve, self.search_count
        assert isinstance(energy, StaircaseAuction)
        assert isinstance(reserve, StaircaseAuction)
        return Scenarios(
            energy.curves(period.energy_reach),
            reserve.curves(period.reserve_reach) if reserve.is_open else no_demand(count),
            np.full(count, period.utilisation),
            self.weights,
        )

    def for_figures(self, period: Period, work: Callable[[Scenarios[Curves]], Item]) -> list[Item]:
        return [work(self.for_search(period))]

    def identity(self) -> list[Any]:
        return [str(self.window.date), self.history.digest]

    def saved_case(self, case: Case) -> dict[str, Any]:
        """The curves are too large to be saved with it, and stay where they are."""
        path = self._keys.path and str(Path(self._keys.path).resolve())
        keys = self._keys.model_copy(update={"path": path, "date": self.window.date})
        given = plain(case.model_copy(update={"history": keys}), defaults=False)
        # The length of a period is kept even at its default, since the files may not settle it.
        return {"format": FORMAT, "period_minutes": case.period_minutes, **given}

    def replays(self, window: int | None, start: date | None, end: date | None) -> Replays:
        history, keys, length = self.history, self._keys, window or self._keys.window
        first, last = history.days[0].date, history.days[-1].date
        start, end = start or first + timedelta(days=length), min(end or last, last)
        used = (
            day for day in history.days if (start - day.date).days <= length and day.date <= end
        )
        digests = {day.date: f"{day.minutes} {digest_of([day])}" for day in used}

        days, blind = [], []
        for day in (day for day in history.days if start <= day.date <= end):
            before = window_to_trade(history, keys, day, length)
            if not before.days:
                blind.append(str(day.date))
                continue
            data = [digests[each.date] for each in (*before.days, day)], before.weights.tolist()
            forecast, outcome = (
                HistoryForecast(history, keys, before),
                _KnownDay(history, keys, day),
            )
            days.append(
                Replay(day.date, forecast, outcome, sha256(repr(data).encode()).hexdigest())
            )
        if not days:
            raise ValueError(
                f"has no day to trade: the history runs from {first} to {last}, and trading "
                f"starts on {start}, after a window of {length} days"
            )
        earliest, minutes = days[0].date - timedelta(days=length), history.minutes_on(days[-1].date)
        notes = list(irregular(history, earliest, end, minutes))
        if blind:
            notes.append(f"not traded, since their windows have no curves: {', '.join(blind)}")
        return Replays(length, days, notes)

    def _auctions(self, index: int) -> list[PastAuction]:
        return self.window.auctions(self.window.slots[index])


class _KnownDay(HistoryForecast):
    """A day as its own one scenario."""

    def __init__(self, history: History, keys: HistoryKeys, day: PastDay) -> None:
        slots = tuple(auction.slot for auction in day.auctions)
        super().__init__(
            history, keys, Window(day.date, day.minutes, slots, (day,), np.ones(1), ())
        )

    def _auctions(self, index: int) -> list[PastAuction]:
        """Each period has its own, also where the clock repeats an hour."""
        return [self.window.days[0].auctions[index]]
