"""Read a table of step offers, and hold it to the exchange's rules and the unit's limits."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Rating, Unit, at
from spinbid.case.names import name_key
from spinbid.case.products import ENERGY
from spinbid.config.bid_tables import check_cell, settle_decimal_mark
from spinbid.config.run import Config
from spinbid.config.unit_tables import split_by_unit, unit_column
from spinbid.errors import InputError, quote, suggest
from spinbid.io.numbers import LARGEST
from spinbid.io.table_keys import TableKeys
from spinbid.io.tables.in_memory import (
    flatten_to_cells,
    frame_records,
    is_frame,
    is_record,
    table_from_records,
)
from spinbid.io.tables.table import Table, read_table
from spinbid.io.validation import read_result
from spinbid.market.offers import NO_STEPS, StepCurve
from spinbid.market.ticks import floor_to_tick
from spinbid.problems.assets.asset import ProductMarkets
from spinbid.results.plan import Plan, StepOffers
from spinbid.results.saving import STEP_TABLE, STEPS, find_saved_kind

_WIDTH, _END = "mw", "cumulative_mw"
_OPTIONAL = "market", "side", "step", _WIDTH, _END
_ROUNDING = 1e-6  # MW, or ticks and lots

UnitCurves = list[tuple[StepCurve, ...]]  # for each period, and each of the case's markets


def are_steps(given: Any) -> bool:
    """Tell whether bids, in any form that `evaluate` takes, show themselves to be step offers."""
    if isinstance(given, str | os.PathLike) and os.path.isdir(given):  # noqa: PTH112
        return find_saved_kind(Path(given)) == "steps"
    with suppress(InputError), warnings.catch_warnings(action="ignore"):  # it is read again
        if isinstance(opened := _open_json(given), Plan):
            return opened.offers == "steps"
        is_empty = isinstance(given, list | tuple) and not given
        return not is_empty and _has_mw(_open_table(opened, [], TableKeys()))
    return False


def read_steps(given: Any, config: Config) -> list[UnitCurves]:
    """Read each unit's offers, in the case's order. A period with no energy step is off."""
    case = config.case
    table = _open_table(_open_json(given), unit_column(case), config.tables)
    if not _has_mw(table):
        raise InputError(f"{table.path}: needs a column {_WIDTH} or {_END}, with each step's MW")
    table = settle_decimal_mark(table, ["price", *filter(table.has, (_WIDTH, _END))])
    if not case.is_fleet and table.has("unit") and len(set(table.cells("unit"))) > 1:
        raise InputError(f"{table.path}: has the steps of several units, but the case has one")
    slots = config.forecast.in_columns(case).columns.slots.tolist()
    return [
        _read_store(own, unit, slots, config)
        if unit.storage
        else _read_unit(own, [unit.at(slot) for slot in slots], config)
        for unit, own in zip(case.portfolio, split_by_unit(table, case), strict=True)
    ]


def _read_unit(table: Table, ratings: Sequence[Rating], config: Config) -> UnitCurves:
    curves = dict[tuple[int, str], StepCurve]()
    for period, market, own in _split_offers(table, config):
        if buys := [row for row in range(len(own.rows)) if _is_purchase(own, row)]:
            raise own.error(buys[0], "side", f"is buy in period {period}, but only a store can buy")
        curves[period, market] = curve = _read_curve(
            own, period, market, ratings[period - 1], config
        )
        if len(curve.prices) and not len(curves.get((period, ENERGY), NO_STEPS).prices):
            cause = f"{market} steps need an energy offer, and period {period} has none"
            raise own.error(0, None, cause)
    return _list_by_period(curves, config)


def _read_store(table: Table, unit: Unit, slots: list[int], config: Config) -> UnitCurves:
    """Read a schedule, of one step in each market. A purchase ends below 0."""
    case, curves = config.case, dict[tuple[int, str], StepCurve]()
    by_market = ProductMarkets.of(case, config.forecast, np.array(slots)).prices
    for period, market, own in _split_offers(table, config):
        buys, slot = _is_purchase(own, 0), slots[period - 1]
        if len(own.rows) > 1 or (buys and market != ENERGY):
            rule = "a store has one step in each market, and buys only energy"
            raise own.error(len(own.rows) - 1, None, f"in period {period}, {rule}")
        capacity, charge = at(unit.capacity, slot), at(unit.charge, slot)
        most_energy = charge if buys else capacity
        rating = Rating.up_to(most_energy if market == ENERGY else capacity + charge, slot)
        prices, ends = _read_curve(own, period, market, rating, config)
        foreseen = by_market[case.markets.index(market), :, period - 1]
        if not all(_is_sure_to_clear(price, buys, foreseen, config) for price in prices):
            cause = f"in period {period}, may not be accepted; a store's steps must be at any price"
            raise own.error(0, "price", cause)
        curves[period, market] = StepCurve(prices, -ends if buys else ends)
    return _list_by_period(curves, config)


def _is_sure_to_clear(price: float, buys: bool, foreseen: Floats, config: Config) -> bool:
    """Tell whether a step is at the exchange's limit, or else clears at all foreseen prices."""
    if not buys:
        return price <= config.lowest_offer_price or not (foreseen < price).any()
    cap, tick = config.offers.cap, config.offers.tick
    is_at_cap = cap is not None and price >= floor_to_tick(cap, tick)
    return is_at_cap or not (foreseen > price).any()


def _split_offers(table: Table, config: Config) -> Iterator[tuple[int, str, Table]]:
    """Yield the period, the market and the rows of each offer."""
    has_reserve = config.forecast.has_reserve or config.case.reserve_products
    groups = _group_rows(table, config.forecast.period_count, config.case.markets)
    for (period, market), rows in groups.items():
        if market != ENERGY and not has_reserve:
            raise table.error(
                rows[0], "market", f"is reserve in period {period}, but the case has none"
            )
        yield period, market, table.take(rows)


def _list_by_period(curves: dict[tuple[int, str], StepCurve], config: Config) -> UnitCurves:
    periods, markets = range(1, config.forecast.period_count + 1), config.case.markets
    return [tuple(curves.get((n, market), NO_STEPS) for market in markets) for n in periods]


def _is_purchase(table: Table, row: int) -> bool:
    side = (table.cells("side")[row].casefold() if table.has("side") else "") or "sell"
    if side not in ("sell", "buy"):
        raise table.error(row, "side", f"must be sell or buy, got {quote(side)}")
    return side == "buy"


def _group_rows(
    table: Table, periods: int, known: Sequence[str]
) -> dict[tuple[int, str], list[int]]:
    """Return the rows of each period and market: in the order of `step`, or else of the table."""
    count = len(table.rows)
    markets = table.cells("market") if table.has("market") else [""] * count
    steps = table.numbers("step") if table.has("step") else np.zeros(count)
    numbers, prices, rows = table.numbers("period"), table.numbers("price"), defaultdict(list)
    places = {name_key(name): place for place, name in enumerate(known)}
    for row in np.argsort(steps, kind="stable").tolist():
        period, market = numbers[row], markets[row] or ENERGY
        if np.isnan([period, prices[row]]).all():
            continue  # a note in some other column
        if not period.is_integer() or not 1 <= period <= periods:
            given = "nothing" if np.isnan(period) else f"{period:g}"
            raise table.error(row, "period", f"must be one of 1 to {periods}, got {given}")
        if name_key(market) not in places:
            raise table.error(row, "market", f"is {quote(market)}; {suggest(market, known)}")
        rows[int(period), places[name_key(market)]].append(row)
    return {(period, known[place]): own for (period, place), own in sorted(rows.items())}


def _read_curve(table: Table, period: int, market: str, unit: Rating, config: Config) -> StepCurve:
    """Read one offer. Steps of one price are joined, and those with no MW are left out."""
    column = _WIDTH if table.has(_WIDTH) and any(table.filled(_WIDTH)) else _END
    column = column if table.has(column) else _WIDTH
    prices, mw = table.numbers("price"), table.numbers(column)
    for row in range(len(prices)):
        check_cell(table, row, "price", prices[row], -LARGEST, LARGEST)
        check_cell(table, row, column, mw[row], 0, LARGEST)
    ends = mw.cumsum().round(9) if column == _WIDTH else mw
    stated_ends = table.numbers(_END) if table.has(_END) else ends
    for row, field, cause in _list_faults(prices, ends, stated_ends, market, unit, config):
        raise table.error(row, field or column, f"in period {period}, {cause}")
    ends = np.where(np.isnan(stated_ends), ends, stated_ends)
    has_mw = np.diff(ends, prepend=0) > 0
    prices, ends = prices[has_mw], ends[has_mw]
    is_last_at_its_price = np.diff(prices, append=np.inf) > 0
    return StepCurve(prices[is_last_at_its_price], ends[is_last_at_its_price])


def _list_faults(
    prices: Floats, ends: Floats, stated_ends: Floats, market: str, unit: Rating, config: Config
) -> Iterator[tuple[int, str | None, str]]:
    """Yield the row, the column and the cause of each fault. None stands for the column of MW."""
    rules, widths = config.offers, np.diff(ends, prepend=0)
    for row, (price, width) in enumerate(zip(prices.tolist(), widths.tolist(), strict=True)):
        if row == rules.max_steps:
            count = f"{len(prices):,} {market} steps"
            yield row, "price", f"there are {count}, but offers.max_steps is {rules.max_steps}"
        if price < config.lowest_offer_price:
            yield row, "price", f"{price:.12g} is below the offers.floor of {rules.floor:g}"
        if rules.cap is not None and price > rules.cap:
            yield row, "price", f"{price:.12g} is above the offers.cap of {rules.cap:g}"
        if not _is_multiple(price, rules.tick):
            yield row, "price", f"{price:.12g} is no multiple of the offers.tick of {rules.tick:g}"
        if row and price < prices[row - 1]:
            yield row, "price", f"must not fall, got {price:.12g} after {prices[row - 1]:.12g}"
        if width < 0:
            yield row, None, f"must not fall, got {ends[row]:.12g} after {ends[row - 1]:.12g}"
        if not _is_multiple(width, rules.lot):
            yield row, None, f"{width:.9g} MW is no multiple of the offers.lot of {rules.lot:g}"
    if ends[-1] > unit.capacity + _ROUNDING:
        limit = "the unit is out" if unit.is_out else f"its capacity is {unit.capacity:g}"
        yield len(ends) - 1, None, f"the {market} steps add up to {ends[-1]:.9g} MW, but {limit}"
    if market == ENERGY and ends[-1]:
        first = ends[prices == prices[widths > 0][0]][-1]
        if first < unit.min_output - _ROUNDING:
            cause = f"must cover the min_output of {unit.min_output:g}, got {first:.9g} MW"
            yield 0, None, f"the first step {cause}"
    for row in np.flatnonzero(np.abs(stated_ends - ends) > _ROUNDING).tolist():
        cause = f"is {stated_ends[row]:.9g}, but {_WIDTH} adds up to {ends[row]:.9g}"
        yield row, _END, f"it {cause}; correct one of the two columns, or leave it out"


def _is_multiple(value: float, step: float) -> bool:
    return not step or abs(value / step - round(value / step)) <= _ROUNDING * (
        1 + abs(value / step) / 1e6
    )


def _has_mw(table: Table) -> bool:
    return table.has(_WIDTH) or table.has(_END)


def _open_json(given: Any) -> Any:
    if not isinstance(given, str | os.PathLike) or Path(given).suffix.lower() != ".json":
        return given
    return read_result(StepOffers if Path(given).name == STEPS else Plan, Path(given))


def _open_table(given: Any, labels: Sequence[str], keys: TableKeys) -> Table:
    columns = ["period", *labels, "price"]
    if isinstance(given, str | os.PathLike):
        path = Path(given, STEP_TABLE) if os.path.isdir(given) else Path(given)  # noqa: PTH112
        return read_table(path, columns, keys.dialect("tables"), comment="#")
    if isinstance(given, Plan) and not (given := given.steps):
        raise InputError("bids: is a plan with no step offers; give its step_offers.csv")
    if isinstance(given, StepOffers):
        given = given.steps
    elif is_frame(given):
        given = frame_records(given)
    if not isinstance(given, list | tuple) or not all(map(is_record, given)):
        rows = f"a file, a plan, a data frame or a list of mappings with period, price and {_WIDTH}"
        raise InputError(f"bids: for steps, must be {rows}")
    if not (records := list(map(flatten_to_cells, given))):
        return table_from_records("bids", [], columns, [_WIDTH])
    optional = [name for name in (*_OPTIONAL, "unit") if any(name in own for own in records)]
    return table_from_records("bids", records, columns, [c for c in optional if c not in columns])
