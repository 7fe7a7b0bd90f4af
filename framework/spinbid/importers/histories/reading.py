"""Read the history that a case's `history` keys describe."""

from dataclasses import replace
from functools import partial

from spinbid.case.history_keys import HistoryKeys
from spinbid.errors import InputError, SpinbidError, warn
from spinbid.importers.histories import builtin
from spinbid.importers.histories.by_day import assemble_history
from spinbid.importers.histories.formats import HistoryFormat, HistorySource, installed_formats
from spinbid.importers.histories.history import History
from spinbid.importers.histories.needs import ALL_DAYS, NeededDays
from spinbid.importers.histories.prices import read_own_forecast
from spinbid.importers.histories.read_cache import reading_keys
from spinbid.io.document import Document
from spinbid.io.times.zero_days import warn_of_zero_days
from spinbid.tracebacks import describe_with_location

_FORMAT_SPECIFIC_KEYS = ("column", "columns", "where", "sides", "market", "scale", "options")


def read_history(document: Document, source: HistorySource) -> History:
    keys, once = source.keys, source.read_cache.once
    chosen = _choose_format(document, keys)
    is_from_plugin = chosen not in builtin.spinbid_history_formats()
    needed = source.needed
    if is_from_plugin:  # which gives all days, whatever is asked
        source = source._replace(needed=ALL_DAYS)
    asked = reading_keys(keys), source.period_minutes, source.needed
    history = once(partial(_read, document, chosen, source), *asked)
    _warn_of_odd_days(history, needed._replace(planned=None), keys.path or keys.format, "price")
    if not (own := keys.forecast):
        return history
    # A forecast runs on past the history, whose last days it must have.
    spans = source.needed.spans_up_to(history.days[-1].date)
    ahead = source._replace(needed=source.needed._replace(spans=tuple(spans), latest=0))

    def with_forecast() -> History:
        forecast = read_own_forecast(ahead)
        file, minutes = own.file or keys.path, source.period_minutes or history.days[-1].minutes
        _warn_of_odd_days(forecast, ahead.needed, f"{file}", "forecast")
        if (finer := forecast.days[-1].minutes) < minutes:
            warn(
                f"{file}: the forecast has periods of {finer} minutes, not {minutes}, so only the "
                "middle one of each is used; to use their means, write those in the file"
            )
        return replace(history, forecast=forecast)

    return once(with_forecast, *asked, own)


def _warn_of_odd_days(history: History, needed: NeededDays, source: str, noun: str) -> None:
    """Warn of needed days that were left out, or whose prices are all 0."""
    spans = needed.with_planned(history.days[-1].date)
    if stubs := [day for day in history.stubs if any(span.holds(day) for span in spans)]:
        cause = "has too few periods to stand for a day, and is left out"
        warn(f"{source}: {', '.join(map(str, stubs))} {cause}")
    zero_days = {
        day.date
        for span in spans
        for day in history.between(*span)
        if not any(auction.energy.prices.any() for auction in day.auctions)
    }
    warn_of_zero_days(f"{source}: the {noun}", zero_days)


def _read(document: Document, chosen: HistoryFormat, source: HistorySource) -> History:
    keys = source.keys
    try:
        read = chosen.read(source)
    except SpinbidError:
        raise
    except (Exception, SystemExit) as error:
        cause = f"the format '{chosen.name}' cannot read it: {describe_with_location(error)}"
        raise InputError(f"{keys.path or document.source}: {cause}") from error
    if isinstance(read, History):
        return read
    return assemble_history(read, keys.timezone, f"{keys.path}, as read by '{chosen.name}'")


def _choose_format(document: Document, keys: HistoryKeys) -> HistoryFormat:
    formats = installed_formats()
    if not (chosen := formats.items.get(keys.format)):
        raise document.error(("history", "format"), formats.explain_unknown(keys.format))
    if keys.path is None and "path" in chosen.keys:
        raise document.error(("history", "path"), "is required")
    for key in _FORMAT_SPECIFIC_KEYS:
        if key not in chosen.keys and getattr(keys, key) != HistoryKeys.model_fields[key].default:
            names = " or ".join(name for name, each in formats.items.items() if key in each.keys)
            cause = f"applies only to the format {names or 'of a plugin'}"
            raise document.error(("history", key), cause)
    if keys.forecast and keys.forecast.file is None and keys.format != "prices":
        raise document.error(("history", "forecast", "file"), "is required")
    return chosen
