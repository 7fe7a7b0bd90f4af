"""Read and write `starts`, by which a saved case keeps the dates of columns that became lists."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from spinbid.errors import quote
from spinbid.io.document import Document
from spinbid.io.times.starts import PeriodStarts
from spinbid.io.validation import Schema, validate


def _read_time(value: object) -> datetime:
    try:
        time = datetime.fromisoformat(str(value))
    except ValueError:
        time = None
    if time is None or not 1000 <= time.year <= 9000:
        raise ValueError(f"must be a time such as 2025-09-16T00:00+02:00, got {quote(value)}")
    return time


class _StatedStart(Schema):
    period: int = Field(ge=1)
    time: Annotated[datetime, PlainValidator(_read_time)]


class _StartsKey(Schema):
    starts: tuple[_StatedStart, ...] | None = Field(min_length=1)


def stated_starts(case: Document, minutes: float, count: int) -> PeriodStarts | None:
    if not (given := validate(_StartsKey, case, {"starts": case.data.get("starts")}).starts):
        return None
    if given[0].period != 1:
        raise case.error(("starts", 0, "period"), f"must be 1, got {given[0].period}")
    jumps = tuple((start.period - 1, start.time) for start in given)
    return PeriodStarts(minutes, count, jumps, given[0].time.tzinfo if len(given) == 1 else None)


def starts_key(starts: PeriodStarts | None) -> dict[str, Any]:
    if starts is None:
        return {}
    return {"starts": [{"period": i + 1, "time": time.isoformat()} for i, time in starts.jumps]}
