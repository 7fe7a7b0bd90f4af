"""Read a case with all that it points to: rivals, series and a history."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from spinbid.case.by_day import DailyCases
from spinbid.case.combinations import Feature, find_refusal
from spinbid.case.generator import expand_generated
from spinbid.case.history_keys import HistoryKeys
from spinbid.case.period_length import same_length, stated_minutes
from spinbid.case.products import ProductSources
from spinbid.case.rival_files import read_rivals
from spinbid.case.schema import Case
from spinbid.case.series import fill_in_series
from spinbid.importers.histories.formats import HistorySource
from spinbid.importers.histories.history import History
from spinbid.importers.histories.needs import ALL_DAYS, NeededDays
from spinbid.importers.histories.products import read_product_histories
from spinbid.importers.histories.read_cache import ReadCache
from spinbid.importers.histories.reading import read_history
from spinbid.io import numbers
from spinbid.io.document import Document
from spinbid.io.times.clocks import DAY_MINUTES
from spinbid.io.times.starts import PeriodStarts
from spinbid.io.validation import validate


class StatedCase(NamedTuple):
    """A stated case sets its own periods, by a demand or a price."""

    case: Case
    starts: PeriodStarts | None


class HistoryCase(NamedTuple):
    """A case with a history is made anew for each day that is planned or traded."""

    cases: DailyCases
    history: History
    keys: HistoryKeys
    minutes: int  # of a period on the day to plan


def read_case(
    document: Document,
    needs: Callable[[HistoryKeys], NeededDays] = lambda _: ALL_DAYS,
    read_cache: ReadCache | None = None,
) -> StatedCase | HistoryCase:
    """Read a case, and of its history at least the days that `needs` asks for."""
    for key in ("demand", "price"):
        given = document.data.get(key)
        is_override = document.place((key,)).startswith("override")  # which has had a warning
        if isinstance(given, str) and numbers.marks(given) == {","} and not is_override:
            raise document.error((key,), f"write a list as [{given}], and a number with a point")
    has_history = document.data.get("history") is not None and document.data.get("price") is None
    filled = fill_in_series(read_rivals(document), has_history)
    document, data = filled.document, expand_generated(filled.document)
    if not has_history:
        case = validate(Case, document, data)
        return StatedCase(case, filled.starts and replace(filled.starts, count=case.periods))

    keys = validate(HistoryKeys, document, data["history"], ("history",))
    minutes = _whole_minutes(document)
    source = HistorySource(keys, minutes, needs(keys), read_cache or ReadCache())
    history = read_history(document, source)
    own = history.minutes_on(keys.date)
    if minutes and all(day.minutes != minutes for day in history.days):
        cause = f"must be {own}, as in the history, got {minutes}"
        raise document.error(("period_minutes",), cause)
    minutes = minutes or own
    if data.get("products"):
        if refusal := find_refusal(
            {Feature.PRODUCTS: True, Feature.PRICE_MAKING: history.has_curves}
        ):
            raise document.error((refusal.key,), refusal.cause)
        listed = validate(ProductSources, document, {"products": data["products"]}).products
        products = read_product_histories(document, listed, source, history)
        history = replace(history, products={own.name: own.prices_on for own in products})
    document = replace(document, data=data | {"period_minutes": minutes})
    return HistoryCase(DailyCases(filled._replace(document=document)), history, keys, minutes)


def _whole_minutes(document: Document) -> int | None:
    """Return the stated period length in whole minutes, as a history needs, or None."""
    if (minutes := stated_minutes(document)) is None:
        return None
    if not (1 <= round(minutes) <= DAY_MINUTES and same_length(minutes, round(minutes))):
        cause = f"must be a whole number from 1 to {DAY_MINUTES} with a history, got {minutes:g}"
        raise document.error(("period_minutes",), cause)
    return round(minutes)
