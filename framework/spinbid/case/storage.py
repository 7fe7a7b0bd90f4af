"""This module defines `unit.storage`, which makes a unit a battery, pumped hydro or a reservoir."""

from typing import Self

from pydantic import Field, model_validator

from spinbid.case.per_period import Amount, Amounts, check_order
from spinbid.io.numbers import LARGEST
from spinbid.io.validation import FieldError, Schema

# A store takes these keys of a unit, and of `cost` only `linear`, which is its wear.
STORE_KEYS = "name", "capacity", "cost", "max_reserve", "products", "storage"


class Efficiency(Schema):
    charge: float = Field(default=1.0, gt=0, le=1)
    discharge: float = Field(default=1.0, gt=0, le=1)


class Storage(Schema):
    """Levels are in MWh."""

    energy: float = Field(gt=0, le=LARGEST)
    charge: Amounts | None = None  # code reads the unit's `charge`
    efficiency: Efficiency = Efficiency()
    initial: Amount | None = None  # code reads `first_level`
    final: Amount | None = None  # the least at the end
    min_level: Amount = 0.0
    loss: float = Field(default=0.0, ge=0, lt=1)  # the share of the level that each hour takes
    max_cycles: Amount | None = None  # MWh discharged in a day, over `energy`

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        for key in ("min_level", "initial", "final"):
            if getattr(self, key) is not None:
                check_order(self, key, "energy")
        if self.first_level < self.min_level:
            cause = f"must not be below min_level, got {self.first_level:g} < {self.min_level:g}"
            raise FieldError(("initial",), cause)
        return self

    @property
    def first_level(self) -> float:
        return self.min_level if self.initial is None else self.initial
