"""Read any exchange's curves from a tidy table, which has a row for each step."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS
from spinbid.case.history_keys import HistoryKeys
from spinbid.errors import InputError, quote, warn
from spinbid.importers.histories.date_ranges import mentions
from spinbid.importers.histories.folders import Excerpt
from spinbid.importers.histories.formats import HistorySource
from spinbid.importers.histories.history import History, PastAuction, PastDay, Staircase
from spinbid.importers.histories.read_cache import ReadCache
from spinbid.importers.histories.timed_folders import TimedFolderReader
from spinbid.io.table_keys import filters
from spinbid.io.tables.table import Table
from spinbid.io.tables.units import Scale, warn_of_step_price_unit
from spinbid.io.times.auctions import AuctionTime, time_auctions
from spinbid.io.times.clocks import DAY_MINUTES
from spinbid.io.times.joining import read_dated_table
from spinbid.io.times.lengths import StatedMinutes, block_length
from spinbid.io.times.repeats import warn_of_merged_rows
from spinbid.io.times.stamps import Stamp, stamp_auction_rows
from spinbid.io.times.timetable import TimeSettings

_OMIE_STATUS = "Ofertada (O)/Casada (C)"


class _RawCurve(NamedTuple):
    """A raw curve has one market's steps in one auction, in the unit of their file."""

    prices: Floats
    sell: Floats
    buy: Floats
    scale: Scale
    line: int | str  # of its first row

    def residual(self, minutes: int) -> Staircase:
        factor = self.scale.to_mw(minutes)
        return Staircase.of(self.prices, self.sell * factor, self.buy * factor)


_Auctions = dict[Stamp, dict[str, _RawCurve]]  # by market
_FileCurves = dict[tuple[Stamp, str], _RawCurve]  # by time and market


def read_tidy(source: HistorySource) -> History:
    keys, period = source.keys, StatedMinutes(source.period_minutes, overrules=True)
    settings = keys.time_settings(keys.path, "history", period)
    return _TidyReader(source.files, keys, source.read_cache, settings).read(source.needed)


class _TidyReader(TimedFolderReader[_FileCurves]):
    _keys: HistoryKeys

    def parse(self, file: Path) -> _FileCurves:
        return _read_curves(file, self._keys, self._read_cache)

    def dates(self, parsed: _FileCurves) -> set[date]:
        return {stamp.time.date() for stamp, _ in parsed}

    def join(self, files: Mapping[Path, _FileCurves]) -> History:
        auctions: _Auctions = defaultdict(dict)
        for file, curves in files.items():
            for (stamp, market), curve in curves.items():
                if market in auctions[stamp]:
                    cause = f"{_name_auction(stamp)} is in another file too"
                    raise InputError(f"{file}, line {curve.line}: {cause}")
                auctions[stamp][market] = curve
        return _build_history(auctions, self._settings).without_stubs()

    def is_sufficient(self, excerpt: Excerpt) -> bool:
        return super().is_sufficient(excerpt) and self._is_reserve_known(excerpt)

    def _is_reserve_known(self, excerpt: Excerpt) -> bool:
        """Tell whether the unread files can be trusted to add no reserve curve that matters.

        Reserve on any day gives the case a reserve market, and may stand in files of its own.
        """
        everywhere = all(auction.reserve for day in excerpt.days for auction in day.auctions)
        if self._keys.market or everywhere or (excerpt.is_scanned and excerpt.history.has_reserve):
            return True
        return not any(mentions(file, self._keys.sheet, "reserve") for file in excerpt.unread)


def _build_history(auctions: _Auctions, settings: TimeSettings) -> History:
    times, clock, doubt = time_auctions(auctions, settings)

    days: dict[date, dict[AuctionTime, dict[str, _RawCurve]]] = defaultdict(dict)
    for stamp, time in times.items():
        where = f"{settings.source}: {_name_auction(stamp)}"
        if "energy" not in auctions[stamp]:
            raise InputError(f"{where} has a reserve curve, but none for energy")
        if time.start % time.minutes and time.place is None:
            cause = f"starts no period of {time.minutes} minutes; set period_minutes"
            raise InputError(f"{where} {cause}")
        if time.place is None:
            cause = "is one too many for its day; set period_minutes, or history.timezone"
            raise InputError(f"{where} {cause} if the clock changes")
        days[time.day][time] = auctions[stamp]
    if doubt:
        warn(doubt)
    return History.of([_build_day(days[day]) for day in sorted(days)], clock)


def _read_curves(file: Path, keys: HistoryKeys, read_cache: ReadCache) -> _FileCurves:
    columns, where = keys.columns, filters(keys.where)
    time = keys.time_columns(columns.time or keys.time)
    named = [columns.side, columns.price, columns.mw, *(time.names or ()), *where]
    named += [columns.market] if "market" in columns.model_fields_set else []
    # A study may vary these keys, as for the zones of one file.
    read = read_cache.table if keys.where or keys.scale else read_dated_table
    table = read(file, named, keys.dialect("history"))
    table, stamps = stamp_auction_rows(table, time, [columns.price, columns.mw], where)
    if table.has(_OMIE_STATUS) and len(set(table.cells(_OMIE_STATUS))) > 1:
        remedy = f"set history.where to {{{_OMIE_STATUS}: O}}"
        warn(f"{file}: has both the offers and the part of them that was matched; {remedy}")
    warn_of_merged_rows(table, stamps, [columns.side, columns.price, columns.mw])
    warn_of_step_price_unit(table, columns.price)

    sells, scale = _flag_sell_rows(table, keys), Scale.of(table, columns.mw, keys.scale)
    markets: list[str] = [keys.market or "energy"] * len(stamps)
    if not keys.market and table.has(columns.market):
        markets = table.choices(columns.market, MARKETS)
    price, mw = table.required_numbers(columns.price), table.required_numbers(columns.mw)
    for row in np.flatnonzero(mw < 0)[:1].tolist():
        raise table.error(row, columns.mw, f"must not be negative, got {mw[row]:g}")

    groups: dict[tuple[Stamp, str], list[int]] = defaultdict(list)
    for row, group in enumerate(zip(stamps, markets, strict=True)):
        groups[group].append(row)
    offered, bid, curves = mw * sells, mw * ~sells, {}
    for (stamp, market), rows in groups.items():
        if sells[rows].all():
            raise table.error(rows[0], None, f"{_name_auction(stamp)} has no buy step for {market}")
        line = table.lines[rows[0]]
        curves[stamp, market] = _RawCurve(price[rows], offered[rows], bid[rows], scale, line)
    return curves


def _flag_sell_rows(table: Table, keys: HistoryKeys) -> np.ndarray:
    sell, buy = ({code.casefold() for code in codes} for codes in (keys.sides.sell, keys.sides.buy))
    column = keys.columns.side
    cells = table.cells(column)
    sells = {cell: cell.casefold() in sell for cell in dict.fromkeys(cells)}
    for cell in sells:
        if not sells[cell] and cell.casefold() not in buy:
            cause = f"must be {keys.sides.sell[0]} or {keys.sides.buy[0]}, got {quote(cell)}"
            raise table.error(cells.index(cell), column, f"{cause}; or set history.sides")
    return np.array([sells[cell] for cell in cells])


def _build_day(auctions: dict[AuctionTime, dict[str, _RawCurve]]) -> PastDay:
    """Build a day. Reserve that is bought in blocks of periods holds throughout each block."""
    times = sorted(auctions, key=lambda time: time.place or 0)
    day, minutes = times[0].day, times[0].minutes
    with_reserve = {time.start: time for time in times if "reserve" in auctions[time]}
    block = max(block_length(with_reserve) or minutes, minutes)

    def auction(time: AuctionTime) -> PastAuction:
        bought = with_reserve.get(time.start // block * block, time) if block > minutes else time
        reserve = auctions[bought].get("reserve")
        energy = auctions[time]["energy"].residual(minutes)
        slot = min(time.start, DAY_MINUTES - minutes) // minutes
        return PastAuction(slot, energy, reserve.residual(block) if reserve else None)

    return PastDay(day, minutes, tuple(map(auction, times)))


def _name_auction(stamp: Stamp) -> str:
    return str(stamp) if stamp.number else f"the auction of {stamp}"
