"""Read past step offers, from tidy tables or from wide ones with a column for each band."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from math import gcd
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from spinbid.case.linked import beside, with_paths
from spinbid.data.system import Floats
from spinbid.errors import InputError, quote
from spinbid.files.document import Document, parse_key
from spinbid.files.stamps import read_stamps
from spinbid.files.table import Table, name_of
from spinbid.files.yaml_text import parse_value, read_yaml
from spinbid.sources import TableFile, TableKeys, Text, Texts
from spinbid.validation import FORMAT, Format, Schema, validate

_MARKETS = ("energy", "reserve")
_BAND = "{n}"


class _Columns(Schema):
    time: Texts = Field(default=("time",), max_length=2)
    supplier: Texts = ("supplier",)
    market: Text = "market"
    price: Text = "price"
    mw: Text = "mw"


class _Reading(TableKeys):
    day_first: bool | None = None
    stamps: Literal["beginning", "ending"] | None = None


class _Source(_Reading, TableFile):
    market: Literal["energy", "reserve"] | None = None  # of all rows, in place of a column
    columns: _Columns = _Columns()
    cumulative: bool = False  # MW are the ends of the bands, and not their widths
    where: dict[str, Text] | None = None


class FitKeys(_Reading):
    """The keys of `_Reading` are defaults for all tables."""

    format: Format = FORMAT
    tables: tuple[_Source, ...] = Field(min_length=1)
    own: Texts | None = None
    period_minutes: int | None = Field(default=None, ge=1, le=1440)
    min_offers: int = Field(default=10, ge=3)
    max_price: float | None = None


class Auction(NamedTuple):
    start: datetime  # midnight, where periods are numbered
    number: int | None  # of the period, from 1
    mark: str  # tells the two runs of a repeated hour apart


class Steps(NamedTuple):
    """One entry for each step of each offer."""

    auction: list[Auction]
    supplier: list[str]
    market: list[str]
    price: Floats
    mw: Floats


def load_fit_keys(
    words: Sequence[str | Path], keywords: dict[str, Any]
) -> tuple[FitKeys, Document]:
    """`words` are tidy tables, YAML files of these keys, and overrides."""
    keys = Document({}, "fit")
    overrides = [w for w in map(str, words) if "=" in w and not Path(w).is_file()]
    for path in (Path(word) for word in words if str(word) not in overrides):
        layer = Document({"tables": [{"file": str(path)}]}, str(path))
        if path.suffix.lower() in (".yaml", ".yml"):
            layer = with_paths(read_yaml(path), beside(path.parent))
        earlier, tables = keys.data.get("tables"), layer.data.get("tables")
        if isinstance(earlier, list) and isinstance(tables, list):
            layer = Document(layer.data | {"tables": earlier + tables}, layer.source)
        keys = keys.updated(layer)
    for key, _, text in (word.partition("=") for word in overrides):
        keys = keys.updated(parse_value(text, f"override {quote(key)}"), parse_key(key))
    keys = keys.updated(Document(keywords, "arguments"))
    return validate(FitKeys, keys, keys.data), keys


def read_steps(keys: FitKeys) -> Steps:
    defaults = {name: getattr(keys, name) for name in _Reading.model_fields}
    parts = [
        part
        for source in keys.tables
        for part in _read(
            source.model_copy(
                update={n: v for n, v in defaults.items() if getattr(source, n) is None}
            ),
            keys,
        )
    ]
    return Steps(
        [auction for part in parts for auction in part.auction],
        [supplier for part in parts for supplier in part.supplier],
        [market for part in parts for market in part.market],
        np.concatenate([part.price for part in parts]),
        np.concatenate([part.mw for part in parts]),
    )


def periods_of_day(
    auctions: Sequence[Auction], period_minutes: int | None
) -> tuple[int, list[int]]:
    """How many a day has, and which one each auction is, from 0."""
    minutes = period_minutes or _minutes(auctions)
    count = -(-1440 // minutes)
    clock = (60 * a.start.hour + a.start.minute for a in auctions)
    periods = (
        m // minutes if a.number is None else a.number - 1
        for a, m in zip(auctions, clock, strict=True)
    )
    return count, [min(period, count - 1) for period in periods]  # the long day's extra hour


def _minutes(auctions: Sequence[Auction]) -> int:
    if most := max(auction.number or 0 for auction in auctions):
        return next((m for m in (60, 30, 15, 10, 5) if most <= 1500 // m), 1)
    clock = {60 * auction.start.hour + auction.start.minute for auction in auctions}
    return 1440 if len(clock) == 1 else gcd(60, *clock)


def _read(source: _Source, keys: FitKeys) -> Iterator[Steps]:
    columns = source.columns
    first_band = [name.replace(_BAND, "1") for name in (columns.price, columns.mw)]
    named = [*columns.time, *columns.supplier, *first_band, *(source.where or ())]
    table = source.read(named + [columns.market] * (source.market is None), "").where(
        source.where or {}
    )
    if not table.rows:
        raise InputError(f"{table.path}: has no rows under its header")
    auctions = _auctions(table, source, keys)
    suppliers = [
        " ".join(parts) for parts in zip(*map(table.labels, columns.supplier), strict=True)
    ]
    markets: list[str] = [source.market or ""] * len(suppliers)
    if source.market is None:
        markets = [cell.lower() for cell in table.cells(columns.market)]
    for row, (supplier, market) in enumerate(zip(suppliers, markets, strict=True)):
        if not supplier.strip():
            raise table.error(row, columns.supplier[0], "has no value")
        if market not in _MARKETS:
            raise table.error(
                row, columns.market, f"must be energy or reserve, got {quote(market)}"
            )

    before = np.zeros(len(suppliers))
    for price_column, mw_column in _bands(table, columns):
        ends = table.numbers(mw_column)
        mw = np.nan_to_num(ends - before * source.cumulative) * (ends != 0)
        for row in np.flatnonzero(~((mw >= 0) & (mw <= 1e12)))[:1].tolist():
            raise table.error(row, mw_column, f"must add 0 to 1e+12 MW, got {mw[row]:g}")
        if _BAND not in columns.mw:
            table.required_numbers(mw_column)
        before, rows = before + mw, np.flatnonzero(mw).tolist()
        price = np.zeros(len(mw))
        price[rows] = table.required_numbers(price_column, rows)
        yield Steps(auctions, suppliers, markets, price, mw)


def _bands(table: Table, columns: _Columns) -> list[tuple[str, str]]:
    if _BAND not in columns.price + columns.mw:
        return [(columns.price, columns.mw)]
    pattern = re.escape(name_of(columns.mw)).replace(re.escape(_BAND), "([0-9]+)")
    found = (match for name in table.names if (match := re.fullmatch(pattern, name)))
    bands = [
        (columns.price.replace(_BAND, number), columns.mw.replace(_BAND, number))
        for number in sorted(
            (match[match.lastindex or 0] for match in found), key=lambda n: (len(n), n)
        )
    ]
    for price, mw in bands:
        if _BAND not in columns.mw or _BAND not in columns.price or not table.has(price):
            raise InputError(f"{table.path}: has no price column of its own for '{mw}'")
    return bands


def _auctions(table: Table, source: _Source, keys: FitKeys) -> list[Auction]:
    stamps = read_stamps(table, source.columns.time, source.day_first)
    auctions = []
    for row, stamp in enumerate(stamps.values):
        if stamp is None:
            raise table.error(row, source.columns.time[0], "has no time")
        auctions.append(
            Auction(stamp.time, stamps.ordinals[row] if stamps.ordinals else None, stamp.mark)
        )
    if not stamps.are_ending(source.stamps):
        return auctions
    step = timedelta(minutes=keys.period_minutes or min(_minutes(auctions), 60))
    return [auction._replace(start=auction.start - step) for auction in auctions]
