"""Read a reserve product's past prices, and line them up with the days of the energy prices."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np

from spinbid.arrays import Floats
from spinbid.case.products import ProductHistoryKeys, ProductSource
from spinbid.errors import InputError, quote, suggest, warn
from spinbid.importers.histories.formats import HistorySource
from spinbid.importers.histories.history import History, PastDay, name_days
from spinbid.importers.histories.needs import ALL_DAYS, NeededDays
from spinbid.importers.histories.prices import read_product_prices
from spinbid.importers.histories.read_cache import reading_keys
from spinbid.importers.histories.sample import make_sample_products
from spinbid.io.document import Document, Key


@dataclass(frozen=True)
class ProductHistory:
    """A product has no market before its first day, and must have each day from then on."""

    name: str
    history: History
    source: str  # the file, for messages

    def prices_on(self, day: PastDay) -> Floats:
        """Return a price for each period of the energy's day, with NaN where there is no market."""
        if day.date < self.history.days[0].date:
            return np.full(len(day.auctions), np.nan)
        who = f"{self.source}: the product {quote(self.name)}"
        if not (own := self.history.by_date.get(day.date)):
            last = self.history.days[-1].date
            remedy = f"its history ends on {last}" if last < day.date else "add that day"
            raise InputError(f"{who} has no prices for {day.date}; {remedy}")
        if own.minutes != day.minutes:
            lengths = f"{own.minutes} minutes on {day.date}, but energy has {day.minutes}"
            raise InputError(f"{who} has periods of {lengths}")
        prices = self.history.prices(day.date, own.periods)
        if own.periods == day.periods:
            return prices
        by_slot = dict(zip(_number_repeats(own.periods.slots), prices.tolist(), strict=True))
        return np.array([by_slot.get(slot, np.nan) for slot in _number_repeats(day.periods.slots)])


def read_product_histories(
    document: Document, products: Sequence[ProductSource], source: HistorySource, energy: History
) -> Iterator[ProductHistory]:
    """Read each product that has a history. A day's faults are raised only once it is used."""
    spans = source.needed.spans_up_to(energy.days[-1].date)
    days = [day for span in spans for day in energy.between(*span)]
    for index, product in enumerate(products):
        if not (keys := product.history):
            continue
        read = partial(_read, document, ("products", index, "history"), keys, source, energy)
        history = read(NeededDays(tuple(spans)))
        if days and min(day.date for day in days) < history.days[0].date:
            history = read(ALL_DAYS)  # only all its files show whether it begins so late
        own = ProductHistory(
            product.name, history, keys.path or source.keys.path or source.keys.format
        )
        _warn_of_gaps(own, days)
        yield own


def _read(
    document: Document,
    key: Key,
    keys: ProductHistoryKeys,
    source: HistorySource,
    energy: History,
    needed: NeededDays,
) -> History:
    zone = energy.clock.known_zone
    timezone = source.keys.timezone or (zone.key if isinstance(zone, ZoneInfo) else None)
    if keys.timezone not in (None, timezone):
        raise document.error(
            (*key, "timezone"), "is that of the energy prices; set history.timezone"
        )
    if keys.path is None and source.keys.format == "sample-prices":
        samples, column = make_sample_products(), keys.column or ""
        if column not in samples:
            raise document.error(
                (*key, "column"), f"is {quote(column)}; {suggest(column, samples)}"
            )
        return samples[column]
    if keys.path is None and source.keys.format != "prices":
        raise document.error((*key, "path"), "is required, since the history is no table of prices")
    zoned = keys.model_copy(update={"timezone": timezone})
    read = partial(read_product_prices, source._replace(needed=needed), zoned, key)
    return source.read_cache.once(read, reading_keys(source.keys), zoned, needed)


def _warn_of_gaps(product: ProductHistory, days: Sequence[PastDay]) -> None:
    """Warn of the days, after its first, on which a product lacks some of the periods."""
    later = {own.date: own for own in product.history.days[1:]}
    short = {
        day.date
        for day in days
        if (own := later.get(day.date))
        and own.minutes == day.minutes
        and len(own.auctions) < len(day.auctions)
    }
    if short:
        warn(
            f"{product.source}: the product {quote(product.name)} has no price in some periods of "
            f"{name_days(sorted(short))}, which so have no market"
        )


def _number_repeats(slots: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Pair each slot with how often it has come, which tells the runs of a repeated hour apart."""
    seen = Counter[int]()
    for slot in slots:
        seen[slot] += 1
        yield slot, seen[slot]
