"""The case file as a whole."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from spinbid.case.bidding import Bidding
from spinbid.case.history_keys import HistoryKeys
from spinbid.case.per_period import Amounts, Figure, Fractions, Signed, at, figure_or, lists_in
from spinbid.case.period_length import Minutes
from spinbid.case.rivals import MAX_RIVALS, Market, Markup, Rival
from spinbid.case.uncertainty import Uncertainty
from spinbid.case.unit import Unit
from spinbid.io.times.clocks import periods_a_day
from spinbid.io.validation import FORMAT, FieldError, Format, Schema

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
    history: HistoryKeys | None = None  # in place of demand, the reserve requirement and rivals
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
