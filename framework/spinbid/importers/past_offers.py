"""Read past step offers, from tidy tables or from wide ones with a column for each band."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
from pydantic import Field

from spinbid.arrays import Floats
from spinbid.case import MARKETS, Market
from spinbid.errors import InputError, warn
from spinbid.io.numbers import LARGEST
from spinbid.io.table_keys import TableFile, Text, Texts, TimeKeys, TimeNames, Where, filters
from spinbid.io.tables.header import name_of
from spinbid.io.tables.table import Table
from spinbid.io.tables.units import Scale, warn_of_step_price_unit
from spinbid.io.times.auctions import AuctionTime, time_auctions
from spinbid.io.times.clocks import DAY_MINUTES
from spinbid.io.times.lengths import StatedMinutes
from spinbid.io.times.repeats import warn_of_merged_rows
from spinbid.io.times.stamps import Stamp, stamp_auction_rows
from spinbid.io.validation import FORMAT, Format, Schema

_BAND = "{n}"

_Kind = tuple[str, bool, str | None]  # the market, whether periods are numbered, and the zone


class _OfferColumns(Schema):
    time: TimeNames = ("time",)
    supplier: Texts = ("supplier",)
    market: Text = "market"
    price: Text = "price"
    mw: Text = "mw"


class _Source(TimeKeys, TableFile):
    market: Market | None = None  # of all rows, in place of a column
    columns: _OfferColumns = _OfferColumns()
    cumulative: bool = False  # MW are the ends of the bands, and not their widths
    where: Where | None = None
    scale: float | None = Field(default=None, gt=0, le=LARGEST)


class FitKeys(TimeKeys):
    """These keys configure `fit`. Those of `TimeKeys` are defaults for all its tables."""

    format: Format = FORMAT
    tables: tuple[_Source, ...] = Field(min_length=1)
    own: Texts | None = None
    period_minutes: int | None = Field(default=None, ge=1, le=1440)
    min_offers: int = Field(default=10, ge=3)
    max_price: float | None = None


class PastSteps(NamedTuple):
    """Past offers have one entry for each step of each offer."""

    auction: list[AuctionTime]
    supplier: list[str]
    market: list[str]
    price: Floats
    mw: Floats


class _Rows(NamedTuple):
    """One table gives these steps, before their periods are known."""

    source: _Source
    stamps: list[Stamp]
    supplier: list[str]
    market: list[str]
    price: Floats  # rows × bands
    width: Floats
    scale: Scale


def read_steps(keys: FitKeys) -> PastSteps:
    defaults = {name: getattr(keys, name) for name in TimeKeys.model_fields}
    sources = (
        source.model_copy(update={n: v for n, v in defaults.items() if getattr(source, n) is None})
        for source in keys.tables
    )
    tables = [_read_table(source) for source in sources]
    auctions, suppliers, markets = list[AuctionTime](), list[str](), list[str]()
    prices, widths = [], []
    for rows, found in zip(tables, _time_tables(tables, keys.period_minutes), strict=True):
        times, is_kept = [time for time in found if time], [time is not None for time in found]
        to_mw = np.array([rows.scale.to_mw(time.minutes) for time in times])
        for price, width in zip(rows.price[is_kept].T, rows.width[is_kept].T, strict=True):
            auctions += times
            suppliers += compress(rows.supplier, is_kept)
            markets += compress(rows.market, is_kept)
            prices.append(price)
            widths.append(width * to_mw)
    return PastSteps(auctions, suppliers, markets, np.concatenate(prices), np.concatenate(widths))


def _time_tables(tables: list[_Rows], minutes: int | None) -> Iterator[list[AuctionTime | None]]:
    """Yield for each table the auction of each row, or None in an hour that the clock skips.

    Tables share a timetable, but each market may have periods of its own.
    """

    def kinds(rows: _Rows) -> list[_Kind]:
        is_numbered, zone = bool(rows.stamps[0].number), rows.source.timezone
        return [(market, is_numbered, zone) for market in rows.market]

    stamps, sources = defaultdict(list), dict[_Kind, _Source]()
    for rows in tables:
        for kind, stamp in zip(kinds(rows), rows.stamps, strict=True):
            stamps[kind].append(stamp)
            sources.setdefault(kind, rows.source)
    times = {}
    for kind, source in sources.items():
        settings = source.time_settings(source.file, "", StatedMinutes(minutes, overrules=True))
        times[kind], _, doubt = time_auctions(stamps[kind], settings)
        # Offers for a whole day give one belief, which serves periods of any length.
        if doubt and any(time.minutes < DAY_MINUTES for time in times[kind].values()):
            warn(doubt)
    for rows in tables:
        own = zip(kinds(rows), rows.stamps, strict=True)
        yield [times[kind].get(stamp) for kind, stamp in own]


def _read_table(source: _Source) -> _Rows:
    columns = source.columns
    first_price, first_mw = (name.replace(_BAND, "1") for name in (columns.price, columns.mw))
    named = [*columns.time, *columns.supplier, first_price, first_mw, *(source.where or ())]
    table = source.read_dated(named if source.market else [*named, columns.market], "")
    bands = _find_bands(table, columns)
    figures = [column for band in bands for column in band]
    time = source.time_columns(columns.time)
    table, stamps = stamp_auction_rows(table, time, figures, filters(source.where))
    warn_of_merged_rows(table, stamps, [*columns.supplier, columns.market, *figures])
    warn_of_step_price_unit(table, first_price)
    name_parts = zip(*map(table.labels, columns.supplier), strict=True)
    suppliers = [" ".join(parts).strip() for parts in name_parts]
    if "" in suppliers:
        raise table.error(suppliers.index(""), columns.supplier[0], "has no value")
    if source.market:
        markets: list[str] = [source.market] * len(suppliers)
    else:
        markets = table.choices(columns.market, MARKETS)

    prices, widths = np.zeros((2, len(suppliers), len(bands)))
    reached = np.zeros(len(suppliers))  # by the bands so far, where they are cumulative
    for band, (price_column, mw_column) in enumerate(bands):
        ends = table.numbers(mw_column)
        mw = np.nan_to_num(ends - reached) * (ends != 0)
        for row in np.flatnonzero(~((mw >= 0) & (mw <= LARGEST)))[:1].tolist():
            raise table.error(row, mw_column, f"must add 0 to {LARGEST:g} MW, got {mw[row]:g}")
        if _BAND not in columns.mw:
            table.required_numbers(mw_column)
        reached = np.fmax(reached, ends) if source.cumulative else reached
        rows = np.flatnonzero(mw).tolist()
        prices[rows, band], widths[:, band] = table.required_numbers(price_column, rows), mw
    scale = Scale.of(table, first_mw, source.scale)
    return _Rows(source, stamps, suppliers, markets, prices, widths, scale)


def _find_bands(table: Table, columns: _OfferColumns) -> list[tuple[str, str]]:
    if _BAND not in columns.price + columns.mw:
        return [(columns.price, columns.mw)]
    pattern = re.escape(name_of(columns.mw)).replace(re.escape(_BAND), "([0-9]+)")
    found = (match for name in table.names if (match := re.fullmatch(pattern, name)))
    numbers = sorted((match[match.lastindex or 0] for match in found), key=lambda n: (len(n), n))
    bands = [(columns.price.replace(_BAND, n), columns.mw.replace(_BAND, n)) for n in numbers]
    for price, mw in bands:
        if _BAND not in columns.mw or _BAND not in columns.price or not table.has(price):
            raise InputError(f"{table.path}: has no price column of its own for '{mw}'")
    return bands
