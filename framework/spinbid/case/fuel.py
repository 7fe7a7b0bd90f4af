"""This module defines a unit's `fuel`: what it burns, and what that costs with its carbon."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from spinbid.case.costs import MAX_SEGMENTS, CostCurve, check_segments, find_hours_off_step
from spinbid.case.per_period import Amount, Amounts, Slots, is_zero, value_in
from spinbid.io.validation import FieldError, Schema, number


class HeatRateSegment(Schema):
    up_to: Amount  # MW, from where the one before ends
    heat_rate: Amounts  # incremental: the fuel for each further MWh


class StartupFuel(Schema):
    hours: Amount  # the time off from which a start takes this much
    fuel: Amount


_STARTUP_STEPS = TypeAdapter(Annotated[tuple[StartupFuel, ...], Field(min_length=1)])


def _read_startup(value: object) -> tuple[StartupFuel, ...]:
    """Read hot, warm and cold starts. A bare number is one step, for any time off."""
    if isinstance(value, list | tuple):
        return _STARTUP_STEPS.validate_python(value)
    return (StartupFuel(hours=0, fuel=number(value)),)


class Fuel(Schema):
    """Amounts of fuel are in any one unit, such as MMBtu, and `price` is for that unit.

    At 3 a unit, with 0.05 tonnes at 80 each, a unit of fuel costs 7. An hour at 100 MW then burns
    400 + 6.5 × 100 units, for 7,350:

    >>> gas = Fuel(price=3, no_load=400, heat_rate=6.5, emissions=0.05, carbon_price=80)
    >>> gas.price_with_carbon(0), gas.burn(0).total(100)
    (7.0, 1050.0)
    """

    price: Amounts
    no_load: Amounts = 0.0  # for each hour that the unit runs
    heat_rate: Amounts | None = None
    segments: tuple[HeatRateSegment, ...] | None = Field(
        None, min_length=1, max_length=MAX_SEGMENTS
    )
    startup: Annotated[tuple[StartupFuel, ...], PlainValidator(_read_startup)] = (
        StartupFuel(hours=0, fuel=0),
    )
    emissions: Amounts = 0.0  # tonnes for each unit of fuel
    carbon_price: Amounts = 0.0  # for each tonne

    @model_validator(mode="before")
    @classmethod
    def _read_segments(cls, data: Any) -> Any:
        """Take segments that are listed under `heat_rate` for what they are."""
        rates = data.get("heat_rate") if isinstance(data, dict) else None
        if isinstance(rates, list) and rates and isinstance(rates[0], dict):
            return data | {"heat_rate": None, "segments": rates}
        return data

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if self.segments is None and self.heat_rate is None:
            raise FieldError(("heat_rate",), "is required, unless there are segments")
        if self.segments and self.heat_rate is not None:
            cause = "stand in place of heat_rate; leave that out, or set it to null"
            raise FieldError(("segments",), cause)
        check_segments(self.segments or (), "heat_rate")
        for index, later in enumerate(self.startup[1:], 1):
            step = self.startup[index - 1]
            if later.hours < step.hours or later.fuel < step.fuel:
                cause = "hours and fuel must not fall from step to step"
                raise FieldError(("startup", index), cause)
        if is_zero(self.emissions) and not is_zero(self.carbon_price):
            raise FieldError(("emissions",), "is required with a carbon_price")
        return self

    @property
    def is_free_to_stop(self) -> bool:
        return is_zero(self.no_load) and not self.startup[-1].fuel

    def carbon_cost(self, slot: Slots) -> Any:
        """Return what the emissions of one unit of fuel cost."""
        return value_in(self.emissions, slot) * value_in(self.carbon_price, slot)

    def price_with_carbon(self, slot: Slots) -> Any:
        return value_in(self.price, slot) + self.carbon_cost(slot)

    def burn(self, slot: Slots) -> CostCurve:
        """Return the fuel for an hour's running, as a curve over the output."""
        rates = [(each.up_to, each.heat_rate) for each in self.segments or ()]
        return CostCurve.of(self.no_load, rates or [(np.inf, self.heat_rate or 0.0)], 0.0, slot)

    def warming_fuel(self, hours_off: Any) -> Any:
        """Return the fuel that a start takes on top of a hot one's, after so many hours off."""
        hours, fuel = np.array([(step.hours, step.fuel) for step in self.startup]).T
        return fuel[find_hours_off_step(hours, hours_off)] - fuel[0]
