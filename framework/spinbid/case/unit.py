"""The generating unit that we bid for."""

import math
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from spinbid.case.figures import Amount, check_order
from spinbid.validation import FieldError, Schema

Output = TypeVar("Output", float, NDArray[np.float64])


class Cost(Schema):
    """The cost of an hour's running: fixed + linear × MW + quadratic × MW²."""

    fixed: Amount = 0.0
    linear: Amount
    quadratic: Amount = 0.0

    def marginal(self, output: Output) -> Output:
        return self.linear + 2 * self.quadratic * output


class Startup(Schema):
    fixed: Amount = 0.0
    cold: Amount | None = None
    time_constant: Amount = 0.0  # hours; at 0 the unit is cold as soon as it stops
    banking: Amount | None = None  # per hour off

    def cost(self, hours_off: float) -> float:
        """The lesser of cooling, Eq. (25), and banking, Eq. (26), of those that are given."""
        ways = []
        if self.cold is not None:
            warmth = math.exp(-hours_off / self.time_constant) if self.time_constant else 0.0
            ways.append(self.cold * (1 - warmth))
        if self.banking is not None:
            ways.append(self.banking * hours_off)
        return self.fixed + min(ways, default=0.0)


class Initial(Schema):
    """The unit's status before the first period, and for how many hours it has had it."""

    running: bool
    hours: Amount


class Unit(Schema):
    cost: Cost
    min_output: Amount = 0.0
    capacity: Amount
    max_reserve: Amount | None = None
    self_schedule_minimum: bool = False
    min_up: Amount = 0.0
    min_down: Amount = 0.0
    max_switches: int | None = Field(None, ge=0)
    startup: Startup = Startup()
    initial: Initial | None = None

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.capacity == 0:
            raise FieldError(("capacity",), "must be above 0")
        check_order(self, "min_output", "capacity")
        return self

    @property
    def start(self) -> Initial:
        """The initial state. Left out, the unit is running and free to stop."""
        return self.initial or Initial(running=True, hours=self.min_up)
