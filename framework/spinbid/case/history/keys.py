"""The `history` keys of a case."""

from typing import Literal, Self

from pydantic import Field, model_validator

from spinbid.sources import Date, TableKeys, Text, Texts
from spinbid.validation import FieldError

MAX_WINDOW = 3660


class History(TableKeys):
    format: Literal["jepx", "tidy", "sample"]
    path: Text | None = None
    date: Date | None = None  # to plan for
    window: int = Field(default=14, ge=1, le=MAX_WINDOW)
    half_life: float | None = Field(default=None, ge=0.1)  # days
    other_days: float = Field(default=1.0, ge=0.001, le=1)
    holidays: tuple[Date, ...] = ()
    time: Texts | None = Field(default=None, max_length=2)
    stamps: Literal["beginning", "ending"] | None = None
    day_first: bool | None = None

    @model_validator(mode="after")
    def _check_path(self) -> Self:
        if self.path is None and self.format != "sample":
            raise FieldError(("path",), "is required")
        return self
