"""Read past step offers, from tidy tables or from wide ones with a column for each band."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from spinbid.case.linked import beside, with_paths
from spinbid.data.system import Floats
from spinbid.errors import InputError, quote
from spinbid.files.auctions import AuctionTime, read_auctions
from spinbid.files.document import Document, parse_key
from spinbid.files.header import name_of
from spinbid.files.table import Table
from spinbid.files.yaml_text import parse_value, read_yaml
from spinbid.sources import TableFile, TableKeys, Text, Texts, Where, filters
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
    where: Where | None = None


class FitKeys(_Reading):
    """The keys of `_Reading` are defaults for all tables."""

    format: Format = FORMAT
    tables: tuple[_Source, ...] = Field(min_length=1)
    own: Texts | None = None
    period_minutes: int | None = Field(default=None, ge=1, le=1440)
    min_offers: int = Field(default=10, ge=3)
    max_price: float | None = None


class Steps(NamedTuple):
    """One entry for each step of each offer."""

    auction: list[AuctionTime]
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


def _read(source: _Source, keys: FitKeys) -> Iterator[Steps]:
    columns = source.columns
    first_band = [name.replace(_BAND, "1") for name in (columns.price, columns.mw)]
    named = [*columns.time, *columns.supplier, *first_band, *(source.where or ())]
    table = source.read(named + [columns.market] * (source.market is None), "").where(
        filters(source.where)
    )
    if not table.rows:
        raise InputError(f"{table.path}: has no rows under its header")
    auctions = read_auctions(
        table, columns.time, source.day_first, source.stamps, keys.period_minutes
    )
    suppliers = [
        " ".join(parts).strip() for parts in zip(*map(table.labels, columns.supplier), strict=True)
    ]
    if "" in suppliers:
        raise table.error(suppliers.index(""), columns.supplier[0], "has no value")
    markets: list[str] = (
        [source.market] * len(suppliers)
        if source.market
        else table.choices(columns.market, _MARKETS)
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
