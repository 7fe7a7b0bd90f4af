"""The generating unit that we bid for."""

import math
from itertools import pairwise
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from spinbid.case.per_period import Amount, Price, check_order
from spinbid.io.validation import FieldError, Schema

Output = TypeVar("Output", float, NDArray[np.float64])


class Cost(Schema):
    """The cost of an hour's running: fixed + linear × MW + quadratic × MW²."""

    fixed: Amount = 0.0
    linear: Price  # below 0 for a unit that is paid to produce
    quadratic: Amount = 0.0

    def marginal(self, output: Output) -> Output:
        return self.linear + 2 * self.quadratic * output


class StartupStep(Schema):
    hours: Amount  # off, from which this cost applies
    cost: Amount


class Startup(Schema):
    fixed: Amount = 0.0
    cold: Amount | None = None
    time_constant: Amount = 0.0  # hours; at 0 the unit is cold as soon as it stops
    banking: Amount | None = None  # per hour off
    steps: tuple[StartupStep, ...] | None = None

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        for index, (step, later) in enumerate(pairwise(self.steps or ()), 1):
            if later.hours < step.hours or later.cost < step.cost:
                raise FieldError(("steps", index), "hours and cost must not fall from step to step")
        return self

    def cost(self, hours_off: float) -> float:
        """The lesser of cooling, Eq. (25), banking, Eq. (26), and the steps, of those given."""
        ways = []
        if self.cold is not None:
            warmth = math.exp(-hours_off / self.time_constant) if self.time_constant else 0.0
            ways.append(self.cold * (1 - warmth))
        if self.banking is not None:
            ways.append(self.banking * hours_off)
        if self.steps:
            reached = [step for step in self.steps if step.hours <= hours_off + 1e-9]
            ways.append((reached or self.steps[:1])[-1].cost)
        return self.fixed + min(ways, default=0.0)


class Initial(Schema):
    """The unit's status before the first period, and for how many hours it has had it."""

    running: bool
    hours: Amount
    output: Amount | None = None  # for the ramp into the first period


class Ramp(Schema):
    """Limits that a plan is checked against, but not bound by."""

    up: Amount | None = None  # MW an hour
    down: Amount | None = None
    startup: Amount | None = None  # the most output in the first period of a run
    shutdown: Amount | None = None  # and in the last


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
    ramp: Ramp | None = None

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
