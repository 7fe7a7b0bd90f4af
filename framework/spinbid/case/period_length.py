"""Read `period_minutes`, which a case's files and generator need before all else is read."""

from functools import partial
from typing import Annotated

from pydantic import PlainValidator

from spinbid.io.document import Document
from spinbid.io.validation import Schema, number, validate

Minutes = Annotated[float, PlainValidator(partial(number, low=0.01))]


class _MinutesKey(Schema):
    period_minutes: Minutes | None


def stated_minutes(case: Document) -> float | None:
    given = {"period_minutes": case.data.get("period_minutes")}
    return validate(_MinutesKey, case, given).period_minutes


def same_length(minutes: float, other: float) -> bool:
    """Tell whether lengths agree to a second, since a spreadsheet's 1/24 day is seldom exact."""
    return abs(minutes - other) < 1 / 60
