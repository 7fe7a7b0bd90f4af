"""This module defines the `history` keys of a case."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from spinbid.case.rivals import Market
from spinbid.errors import quote
from spinbid.io.numbers import LARGEST
from spinbid.io.table_keys import Date, Text, Texts, TimeKeys, TimeNames, Where
from spinbid.io.validation import FieldError, Schema

MAX_WINDOW = 3660

Name = Annotated[Text, AfterValidator(lambda name: name.strip().lower())]


class CurveColumns(Schema):
    time: TimeNames | None = None
    side: Text = "side"
    market: Text = "market"
    price: Text = "price"
    mw: Text = "mw"


class Sides(Schema):
    """These are the codes in the column `side`. Iberia's are V for venta and C for compra."""

    sell: Texts = ("sell", "s", "v")
    buy: Texts = ("buy", "b", "c")

    @model_validator(mode="after")
    def _check_disjoint(self) -> Self:
        if both := {code.casefold() for code in self.sell} & {c.casefold() for c in self.buy}:
            raise ValueError(f"{quote(min(both))} stands for both; give both sell and buy")
        return self


class PriceColumn(TimeKeys):
    """These keys say where in a table the prices are."""

    column: Text | None = None  # not needed with a row a day
    time: TimeNames | None = None
    where: Where | None = None
    scale: float | None = Field(default=None, gt=0, le=LARGEST)


class ForecastFile(PriceColumn):
    file: Text | None = None  # left out, it is the history's own

    @model_validator(mode="after")
    def _check_given(self) -> Self:
        if self.file is None and self.column is None:
            raise FieldError(("file",), "is required, unless column names one of the history's own")
        return self


class HistoryKeys(PriceColumn):
    format: Name
    path: Text | None = None
    date: Date | None = None  # to plan for
    window: int = Field(default=14, ge=1, le=MAX_WINDOW)
    half_life: float | None = Field(default=None, ge=0.1)  # days
    other_days: float = Field(default=1.0, ge=0.001, le=1)
    holidays: tuple[Date, ...] = ()
    country: Text | None = None  # whose public holidays are days off too
    forecast: ForecastFile | None = None
    forecaster: Name | None = None
    columns: CurveColumns = CurveColumns()
    sides: Sides = Sides()
    market: Market | None = None  # of all rows, in place of a column
    options: dict[str, Any] | None = None  # of a plugin's format
