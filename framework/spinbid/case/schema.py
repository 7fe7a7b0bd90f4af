"""The case file as a whole."""

from functools import partial
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from spinbid.case.bidding import Bidding
from spinbid.case.figures import Amounts, Figure, Fractions, at, figure_or, lists_in
from spinbid.case.generator import expanded
from spinbid.case.linked import resolved
from spinbid.case.rivals import MAX_RIVALS, Market, Markup, Rival
from spinbid.case.uncertainty import Uncertainty
from spinbid.case.unit import Unit
from spinbid.files import numbers
from spinbid.files.document import Document
from spinbid.validation import FORMAT, FieldError, Format, Schema, number, validate


class Share(Schema):
    """The reserve to be bought, as a share of demand."""

    share: Fractions


def _check_rival_count(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) > MAX_RIVALS:
        raise ValueError(f"must have at most {MAX_RIVALS:,} rivals, got {len(value):,}")
    return value


class Case(Schema):
    format: Format = FORMAT
    period_minutes: Annotated[float, PlainValidator(partial(number, low=0.01))] = 60.0
    demand: Amounts
    reserve_requirement: Annotated[Figure | Share, figure_or(Share)] | None = None
    reserve_utilisation: Fractions = 0.0
    price_cap: Amounts | None = None
    unit: Unit
    bidding: Bidding = Bidding()
    markup: Markup = Markup()
    uncertainty: Uncertainty = Uncertainty()
    rivals: Annotated[tuple[Rival, ...], BeforeValidator(_check_rival_count)]

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        for key, length in lists_in(self):
            if length != self.periods:
                raise FieldError(key, f"has {length} values, but demand has {self.periods}")
        return self

    @property
    def periods(self) -> int:
        return len(self.demand) if isinstance(self.demand, tuple) else 1

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    @property
    def has_reserve(self) -> bool:
        return self.reserve_requirement is not None

    def needs(self, market: Market, period: int) -> float:
        """The MW that an auction buys."""
        demand, requirement = at(self.demand, period), self.reserve_requirement
        if market == "energy":
            return demand
        if isinstance(requirement, Share):
            return demand * at(requirement.share, period)
        return 0.0 if requirement is None else at(requirement, period)


def read_case(document: Document) -> Case:
    if isinstance(demand := document.data.get("demand"), str) and numbers.marks(demand) == {","}:
        raise document.error(("demand",), f"write a list as [{demand}], and a number with a point")
    document = resolved(document)
    return validate(Case, document, expanded(document))
