"""Read the day that a saved plan was for, as it turned out."""

from collections.abc import Sequence

from spinbid.case import Case
from spinbid.case.history_keys import HistoryKeys
from spinbid.forecast.forecast import Forecast, Sampling
from spinbid.forecast.from_history import PerfectForecast
from spinbid.importers.cases import HistoryCase, read_case
from spinbid.importers.histories.needs import DaySpan, NeededDays
from spinbid.io.document import Document


def read_actual_day(
    planned_starts: Sequence[str], count: int, document: Document, _: Sampling
) -> tuple[Case, Forecast]:
    """Return the case and its real outcome, once the history has the periods that were planned.

    A plan of an earlier release has the `count` of its periods, but no starts.
    """

    def needs(keys: HistoryKeys) -> NeededDays:
        if not keys.date:
            raise document.error(("history", "date"), "is required to settle a plan")
        return NeededDays((DaySpan(keys.date, keys.date),), latest=1, planned=keys.date)

    read = read_case(document, needs)
    assert isinstance(read, HistoryCase)
    cases, history, keys, _minutes = read
    assert keys.date
    source = keys.path or "it"
    if not (day := history.by_date.get(keys.date)):
        last = history.days[-1].date
        when = f"it ends on {last}, so settle once it has" if last < keys.date else "add"
        cause = f"{source} has no {history.noun} for {keys.date}; {when} that day"
        raise document.error(("history",), cause)
    actual = PerfectForecast(history, keys, day)
    # The wall clock alone is compared, since a zone may be known only from the day's own rows.
    starts, planned = (
        [text[:16] for text in own] for own in (actual.starts.as_text(), planned_starts)
    )
    if len(starts) != count or (planned and starts != planned):
        lacking = [start for start in planned if start not in starts]
        cause = f"{source} has {len(starts)} periods on {keys.date}, but the plan has {count}"
        remedy = (
            f"it lacks {lacking[0][11:]}" if lacking else "set history.timezone, and plan again"
        )
        raise document.error(("history",), f"{cause}; {remedy}")
    (case,) = cases.on([actual.starts])
    return case, actual
