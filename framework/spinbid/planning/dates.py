"""Put on a plan or a rebid the day that it is for, and on each period its start."""

from dataclasses import replace
from typing import Any, TypeVar

from spinbid.io.times.starts import PeriodStarts
from spinbid.results.plan import Plan
from spinbid.results.rebid import Rebid

Dated = TypeVar("Dated", Plan, Rebid)


def with_dates(result: Dated, starts: PeriodStarts | None) -> Dated:
    if starts is None:
        return result
    texts = starts.as_text()

    def with_starts(holder: Any) -> Any:
        periods = (replace(period, start=texts[period.period - 1]) for period in holder.periods)
        return replace(holder, periods=tuple(periods))

    units = result.units and tuple(map(with_starts, result.units))
    dated: Dated = replace(with_starts(result), date=str(starts.first.date()), units=units)
    return dated
