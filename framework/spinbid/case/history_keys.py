"""The `history` keys of a case."""

from typing import Literal, Self

from pydantic import Field, model_validator

from spinbid.case.rivals import Market
from spinbid.errors import quote
from spinbid.io.table_keys import Date, Text, Texts, TimeKeys, TimeNames, Where
from spinbid.io.validation import LARGEST, FieldError, Schema

MAX_WINDOW = 3660

_TIDY_ONLY = ("columns", "where", "sides", "market", "scale")


class CurveColumns(Schema):
    time: TimeNames | None = None
    side: Text = "side"
    market: Text = "market"
    price: Text = "price"
    mw: Text = "mw"


class Sides(Schema):
    """The codes in the column `side`. Iberia's are V for venta and C for compra."""

    sell: Texts = ("sell", "s", "v")
    buy: Texts = ("buy", "b", "c")

    @model_validator(mode="after")
    def _check_apart(self) -> Self:
        if both := {code.casefold() for code in self.sell} & {c.casefold() for c in self.buy}:
            raise ValueError(f"{quote(min(both))} stands for both; give both sell and buy")
        return self


class HistoryKeys(TimeKeys):
    format: Literal["jepx", "tidy", "sample"]
    path: Text | None = None
    date: Date | None = None  # to plan for
    window: int = Field(default=14, ge=1, le=MAX_WINDOW)
    half_life: float | None = Field(default=None, ge=0.1)  # days
    other_days: float = Field(default=1.0, ge=0.001, le=1)
    holidays: tuple[Date, ...] = ()
    time: TimeNames | None = None  # short for columns.time
    columns: CurveColumns = CurveColumns()
    where: Where | None = None
    sides: Sides = Sides()
    market: Market | None = None  # of all rows, in place of a column
    scale: float | None = Field(default=None, gt=0, le=LARGEST)

    @model_validator(mode="after")
    def _check_format(self) -> Self:
        if self.path is None and self.format != "sample":
            raise FieldError(("path",), "is required")
        for key in _TIDY_ONLY if self.format != "tidy" else ():
            if getattr(self, key) != HistoryKeys.model_fields[key].default:
                raise FieldError((key,), "applies only to the format tidy")
        return self
