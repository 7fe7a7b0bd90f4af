"""From a case's `history` keys to its history."""

from dataclasses import replace

from spinbid.case.history_keys import HistoryKeys
from spinbid.errors import InputError, SpinbidError
from spinbid.importers.histories.by_day import history_of
from spinbid.importers.histories.formats import HistoryFormat, HistorySource, installed_formats
from spinbid.importers.histories.history import History
from spinbid.importers.histories.prices import read_own_forecast
from spinbid.io.document import Document
from spinbid.tracebacks import located

_OF_SOME_FORMATS = ("column", "columns", "where", "sides", "market", "scale", "options")


def read_history(document: Document, keys: HistoryKeys, period_minutes: int | None) -> History:
    chosen, source = _format(document, keys), HistorySource(keys, period_minutes)
    try:
        read = chosen.read(source)
    except SpinbidError:
        raise
    except (Exception, SystemExit) as error:
        cause = f"the format '{chosen.name}' cannot read it: {located(error)}"
        raise InputError(f"{keys.path or document.source}: {cause}") from error
    if not isinstance(read, History):
        read = history_of(read, keys.timezone, f"{keys.path}, as read by '{chosen.name}'")
    return replace(read, forecast=read_own_forecast(source)) if keys.forecast else read


def _format(document: Document, keys: HistoryKeys) -> HistoryFormat:
    formats = installed_formats()
    if not (chosen := formats.items.get(keys.format)):
        raise document.error(("history", "format"), formats.why_not(keys.format))
    if keys.path is None and "path" in chosen.keys:
        raise document.error(("history", "path"), "is required")
    for key in _OF_SOME_FORMATS:
        if key not in chosen.keys and getattr(keys, key) != HistoryKeys.model_fields[key].default:
            takers = " or ".join(name for name, each in formats.items.items() if key in each.keys)
            cause = f"applies only to the format {takers or 'of a plugin'}"
            raise document.error(("history", key), cause)
    if keys.forecast and keys.forecast.file is None and keys.format != "prices":
        raise document.error(("history", "forecast", "file"), "is required")
    return chosen
