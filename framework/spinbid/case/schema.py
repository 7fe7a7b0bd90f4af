"""The case file as a whole."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from spinbid.case.bidding import Bidding
from spinbid.case.figures import Amounts, Figure, Fractions, Signed, at, figure_or, lists_in
from spinbid.case.generator import expanded
from spinbid.case.history import History, Past, read_past
from spinbid.case.linked import resolved
from spinbid.case.period_length import Minutes, same_length, stated_minutes
from spinbid.case.rivals import MAX_RIVALS, Market, Markup, Rival
from spinbid.case.uncertainty import Uncertainty
from spinbid.case.unit import Unit
from spinbid.files import numbers
from spinbid.files.document import Document
from spinbid.files.times.clocks import DAY_MINUTES, periods_a_day
from spinbid.validation import FORMAT, FieldError, Format, Schema, validate

_NOT_WITH_HISTORY = ("demand", "reserve_requirement", "rivals", "markup", "uncertainty")


class Share(Schema):
    """The reserve to be bought, as a share of demand."""

    share: Fractions


def _check_rival_count(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) > MAX_RIVALS:
        raise ValueError(f"must have at most {MAX_RIVALS:,} rivals, got {len(value):,}")
    return value


class Case(Schema):
    format: Format = FORMAT
    period_minutes: Minutes = 60.0
    demand: Amounts = 0.0
    history: History | None = None  # in place of demand, the reserve requirement and rivals
    reserve_requirement: Annotated[Figure | Share, figure_or(Share)] | None = None
    reserve_utilisation: Fractions = 0.0
    price_cap: Signed | None = None
    unit: Unit
    bidding: Bidding = Bidding()
    markup: Markup = Markup()
    uncertainty: Uncertainty = Uncertainty()
    rivals: Annotated[tuple[Rival, ...], BeforeValidator(_check_rival_count)] = ()

    @model_validator(mode="before")
    @classmethod
    def _check_source(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("history") is not None:
            for key in _NOT_WITH_HISTORY:
                if data.get(key) is not None:
                    raise FieldError(
                        (key,), "cannot be given with history, whose curves stand for it"
                    )
            return {key: value for key, value in data.items() if key not in _NOT_WITH_HISTORY}
        return data

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        for name in () if self.history else ("demand", "rivals"):
            if name not in self.model_fields_set:
                raise FieldError((name,), "is required")
        whose = "a day" if self.history else "demand"
        for key, length in lists_in(self):
            if length != self.periods:
                raise FieldError(key, f"has {length} values, but {whose} has {self.periods}")
        return self

    @property
    def periods(self) -> int:
        if self.history:
            return periods_a_day(self.period_minutes)
        return len(self.demand) if isinstance(self.demand, tuple) else 1

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    def needs(self, market: Market, period: int) -> float:
        """The MW that an auction buys."""
        demand, requirement = at(self.demand, period), self.reserve_requirement
        if market == "energy":
            return demand
        if isinstance(requirement, Share):
            return demand * at(requirement.share, period)
        return 0.0 if requirement is None else at(requirement, period)


def read_case(document: Document) -> tuple[Case, Past | None]:
    demand = document.data.get("demand")
    is_override = document.place(("demand",)).startswith("override")  # which has had a warning
    if isinstance(demand, str) and numbers.marks(demand) == {","} and not is_override:
        raise document.error(("demand",), f"write a list as [{demand}], and a number with a point")
    document = resolved(document)
    data = expanded(document)
    if data.get("history") is None:
        return validate(Case, document, data), None

    keys, minutes = validate(History, document, data["history"], ("history",)), _whole(document)
    past = read_past(keys, minutes)
    own = past.minutes_on(keys.date)
    if minutes and all(day.minutes != minutes for day in past.days):
        cause = f"must be {own}, as in the history, got {minutes}"
        raise document.error(("period_minutes",), cause)
    return validate(Case, document, data | {"period_minutes": minutes or own}), past


def _whole(document: Document) -> int | None:
    """The stated minutes of a period, as a history needs them."""
    if (minutes := stated_minutes(document)) is None:
        return None
    if not (1 <= round(minutes) <= DAY_MINUTES and same_length(minutes, round(minutes))):
        cause = f"must be a whole number from 1 to {DAY_MINUTES} with a history, got {minutes:g}"
        raise document.error(("period_minutes",), cause)
    return round(minutes)
