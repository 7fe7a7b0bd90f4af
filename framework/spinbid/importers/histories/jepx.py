"""Read the day-ahead curves of the Japan Electric Power Exchange, as it publishes them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from spinbid.errors import InputError, quote
from spinbid.importers.histories.date_ranges import guess_from_first_row
from spinbid.importers.histories.folders import FolderReader
from spinbid.importers.histories.formats import HistorySource
from spinbid.importers.histories.history import Exchange, History, PastAuction, PastDay, Staircase
from spinbid.io.tables.table import Table, read_table
from spinbid.io.times.clocks import Clock
from spinbid.io.times.parsing import parse_date

# The columns go by position, since their Japanese titles vary.
_DATE, _PERIOD, _PRICE, _SELL, _BUY, _AREA = range(6)
_KWH = 1000  # in a MWh
# The price is never below 0.01 JPY/kWh. Orders at any price stand a tick lower, at 0.
_JEPX = Exchange(tick=10.0, lot=0.1, floor=10.0)

_Auctions = list[tuple[date, PastAuction]]


def read_jepx(source: HistorySource) -> History:
    files = source.files
    files = [file for file in files if "curve" in file.name.lower()] or files  # among its downloads
    needed = source.needed._replace(planned=None)  # all its days have the same periods
    return _JepxReader(files, source.keys, source.read_cache).read(needed)


class _JepxReader(FolderReader[_Auctions]):
    guess_range = staticmethod(guess_from_first_row)  # it publishes a file for each day

    def parse(self, file: Path) -> _Auctions:
        table = read_table(file, _BUY + 1, self._keys.dialect("history"))
        # Rows with a number there belong to a part of the market that was split off.
        table = table.take([row for row, area in enumerate(table.cells(_AREA)) if not area])
        if not table.rows:
            raise InputError(f"{file}: has no row of the national curve, whose sixth cell is empty")
        return list(_read_auctions(table, self._keys.day_first))

    def dates(self, parsed: _Auctions) -> set[date]:
        return {day for day, _ in parsed}

    def join(self, files: Mapping[Path, _Auctions]) -> History:
        days: dict[date, dict[int, PastAuction]] = defaultdict(dict)
        origins: dict[tuple[date, int], Path] = {}
        for file, auctions in files.items():
            for day, auction in auctions:
                if (other := origins.setdefault((day, auction.slot), file)) != file:
                    cause = f"has period {auction.slot + 1} of {day}, and so has {other}"
                    raise InputError(f"{file}: {cause}")
                days[day][auction.slot] = auction
        in_order = {day: tuple(a for _, a in sorted(days[day].items())) for day in sorted(days)}
        history = History.of([PastDay(day, 30, in_order[day]) for day in in_order], Clock(), _JEPX)
        return replace(history, country="JP")


def _read_auctions(table: Table, day_first: bool | None) -> Iterator[tuple[date, PastAuction]]:
    period, price, sell, buy = map(table.required_numbers, (_PERIOD, _PRICE, _SELL, _BUY))
    for row in np.flatnonzero(~np.isin(period, np.arange(1, 49)))[:1].tolist():
        raise table.error(row, _PERIOD, f"must be a half-hour from 1 to 48, got {period[row]:g}")
    texts, first_rows, which = np.unique(table.cells(_DATE), return_index=True, return_inverse=True)
    dates = []
    for text, row in zip(texts.tolist(), first_rows.tolist(), strict=True):
        try:
            dates.append(parse_date(text, day_first))
        except ValueError:
            cause = f"must be a date such as 20240401, got {quote(text)}; or set history.day_first"
            raise table.error(row, _DATE, cause) from None

    auction = 100 * np.array([day.toordinal() for day in dates])[which] + period
    order = np.lexsort((-buy, sell, price, auction))
    for rows in np.split(order, np.flatnonzero(np.diff(auction[order])) + 1):
        offered, bid = np.diff(sell[rows], prepend=0), -np.diff(buy[rows], append=0)
        for row in rows[(offered < 0) | (bid < 0)][:1].tolist():
            cause = "as the price rises, MW sold must not fall, nor bought rise"
            raise table.error(row, None, cause)
        if len(rows) == 1:
            raise table.error(rows[0], None, "is the only row of its auction, and so is no curve")
        curve = Staircase.of((price[rows] * _KWH).round(6), offered, bid)
        yield dates[which[rows[0]]], PastAuction(int(period[rows[0]]) - 1, curve)
