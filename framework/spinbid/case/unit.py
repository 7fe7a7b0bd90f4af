"""This module defines the generating unit that we bid for."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from spinbid.case.costs import CostCurve, UnitCost, find_hours_off_step
from spinbid.case.fuel import Fuel
from spinbid.case.per_period import (
    Amount,
    Amounts,
    Figure,
    Slots,
    check_order,
    find_first_above,
    is_zero,
    value_in,
)
from spinbid.case.storage import STORE_KEYS, Storage
from spinbid.io.document import Key
from spinbid.io.table_keys import Text
from spinbid.io.validation import FieldError, Schema, plain


class StartupStep(Schema):
    hours: Amount  # the time off from which this cost applies
    cost: Amount


class Startup(Schema):
    fixed: Amounts = 0.0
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

    @property
    def is_free(self) -> bool:
        costs = self.cold, self.banking, *(step.cost for step in self.steps or ())
        return is_zero(self.fixed) and not any(costs)

    def warming_cost(self, hours_off: Any) -> Any:
        """Return the start-up cost on top of `fixed`, for one time off or an array of them.

        It is the least of cooling, Eq. (25), banking, Eq. (26), and the steps.
        """
        options = []
        if self.cold is not None and self.time_constant:
            with np.errstate(over="ignore"):
                options.append(self.cold * (1 - np.exp(-hours_off / self.time_constant)))
        elif self.cold is not None:
            options.append(self.cold + 0.0 * hours_off)
        if self.banking is not None:
            options.append(self.banking * hours_off)
        if self.steps:
            hours, costs = np.array([(step.hours, step.cost) for step in self.steps]).T
            options.append(costs[find_hours_off_step(hours, hours_off)])
        return reduce(np.minimum, options) if options else 0.0 * hours_off


class Initial(Schema):
    """The unit has this status before the first period, and has had it for `hours`."""

    running: bool
    hours: Amount
    output: Amount | None = None  # for the ramp into the first period
    reserve: Amount = 0.0  # held on top of it, which counts against `ramp.shutdown`


State = Initial | float | None  # before a day: a thermal unit's status, or a store's level in MWh


class Ramp(Schema):
    up: Amount | None = None  # MW an hour
    down: Amount | None = None
    startup: Amount | None = None  # the most output in the first period of a run
    shutdown: Amount | None = None  # the most output in the last period of a run
    binding: bool = True  # if not, a plan only warns of breaking them
    includes_reserve: bool = True  # whether reserve counts against all limits but `down`


@dataclass(frozen=True)
class Rating:
    """A rating gives a unit's costs and limits in one period. In an outage all limits are 0.

    For an array of slots, each number is an array too.
    """

    cost: CostCurve
    min_output: float
    max_output: float  # of energy; below the capacity only within a corridor
    capacity: float  # for energy and reserve together
    max_reserve: float
    self_schedule_minimum: bool
    startup_fee: float  # the fixed cost of a start in this period
    is_free_to_stop: bool  # see `Unit.is_free_to_stop`

    @classmethod
    def up_to(cls, capacity: float, slot: Slots) -> Self:
        """Make a rating that allows any sale up to a capacity, as a fleet's scenarios need."""
        zero, most, no_limit = (value_in(mw, slot) for mw in (0.0, capacity, math.inf))
        return cls(CostCurve(zero, zero, zero), zero, most, most, no_limit, False, zero, True)

    @property
    def is_out(self) -> bool:
        return self.capacity == 0


class Unit(Schema):
    cost: UnitCost = UnitCost(segments=None)  # on top of any fuel
    fuel: Fuel | None = None
    min_output: Amounts = 0.0
    capacity: Amounts
    max_reserve: Amounts | None = None  # of all upward products together
    products: dict[Text, Amounts | None] | None = None  # the most MW of each, by its name
    self_schedule_minimum: bool = False
    min_up: Amount = 0.0
    min_down: Amount = 0.0
    max_switches: int | None = Field(None, ge=0)
    startup: Startup = Startup()
    shutdown_cost: Amount = 0.0
    initial: Initial | None = None
    ramp: Ramp | None = None
    storage: Storage | None = None

    @model_validator(mode="after")
    def _check_store(self) -> Self:
        given = plain(self, defaults=False) if self.storage else {}
        thermal: list[Key] = [(key,) for key in given if key not in STORE_KEYS]
        thermal += [("cost", key) for key in given.get("cost", ()) if key != "linear"]
        if thermal:
            hint = "; its level is storage.initial" if thermal[0] == ("initial",) else ""
            raise FieldError(thermal[0], f"is for a thermal unit, and not for storage{hint}")
        return self

    @model_validator(mode="after")
    def _check_costs(self) -> Self:
        if self.storage:  # whose wear is optional
            return self
        cost, fuel = self.cost, self.fuel
        if not fuel and "cost" not in self.model_fields_set:
            raise FieldError(("cost",), "is required, unless there is fuel")
        if not fuel and cost.segments is None and cost.linear is None:
            raise FieldError(("cost", "linear"), "is required, unless there are segments")
        if fuel and len(fuel.segments or ()) > 1 and np.any(cost.quadratic):
            cause = "cannot be given with fuel.segments; state the curve by the heat rates alone"
            raise FieldError(("cost", "quadratic"), cause)
        return self

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.capacity == 0:
            raise FieldError(("capacity",), "must be above 0")
        if isinstance(self.capacity, float) and isinstance(self.min_output, float):
            check_order(self, "min_output", "capacity")  # in some periods only, it is an outage
        for name, curve in (("cost", self.cost), ("fuel", self.fuel)):
            ends = [segment.up_to for segment in curve.segments or ()] if curve else []
            if ends and (short := find_first_above(self.capacity, ends[-1])):
                cause = f"must reach the capacity of {short.one:g}{short.when}, got {short.other:g}"
                raise FieldError((name, "segments", len(ends) - 1, "up_to"), cause)
        return self

    @property
    def start(self) -> Initial:
        """Return the initial state. By default the unit is running and free to stop."""
        return self.initial or Initial(running=True, hours=self.min_up)

    @property
    def charge(self) -> Figure:
        """These are the most MW that it can buy."""
        if not self.storage:
            return 0.0
        return self.capacity if self.storage.charge is None else self.storage.charge

    def starting_from(self, state: State) -> Self:
        """Return the unit in another initial state. Only ramps ask what it was producing."""
        if self.storage and isinstance(state, float):
            level = min(max(state, self.storage.min_level), self.storage.energy)
            return self.model_copy(
                update={"storage": self.storage.model_copy(update={"initial": level})}
            )
        if isinstance(state, Initial) and not self.ramp:
            state = Initial(running=state.running, hours=state.hours)
        return self.model_copy(update={"initial": state})

    def without_obligations(self) -> Self:
        """Return the unit free to stop at once, or free of any level that it has to keep."""
        free = {
            "initial": self.storage and self.storage.first_level,
            "final": None,
            "min_level": 0.0,
        }
        storage = self.storage and self.storage.model_copy(update=free)
        return self.model_copy(update={"initial": None, "storage": storage})

    @property
    def is_free_to_stop(self) -> bool:
        """Tell whether being dropped costs nothing and breaks no rule, so that no bid need hold."""
        if not is_zero(self.min_output) or (self.fuel and not self.fuel.is_free_to_stop):
            return False
        has_costs = not is_zero(self.cost.fixed) or self.shutdown_cost or not self.startup.is_free
        has_times = self.min_up or self.min_down or self.max_switches is not None
        has_ramps = self.ramp and self.ramp.binding
        return not (has_costs or has_times or has_ramps)

    def ramps_bind(self, period_hours: float) -> bool:
        """Tell whether a plan has to keep a ramp limit that the unit's range would let it break."""
        if not (ramp := self.ramp) or not ramp.binding:
            return False
        start = self.start
        before = [start.output] if start.running and start.output is not None else []
        highest = max(np.max(self.capacity), sum(before) + start.reserve)
        span = highest - min(np.min(self.min_output), *before, highest)
        rates = (rate * period_hours for rate in (ramp.up, ramp.down) if rate is not None)
        ends = (limit for limit in (ramp.startup, ramp.shutdown) if limit is not None)
        return any(rate < span for rate in rates) or any(limit < highest for limit in ends)

    def fuel_price(self, slot: Slots) -> Any:
        """Return what a unit of fuel costs with its carbon, which is 0 with no `fuel`."""
        return self.fuel.price_with_carbon(slot) if self.fuel else value_in(0.0, slot)

    def startup_fee(self, slot: Slots) -> Any:
        """Return what any start costs: the fixed part, and the fuel of a hot one."""
        hot_fuel = self.fuel.startup[0].fuel if self.fuel else 0.0
        return value_in(self.startup.fixed, slot) + hot_fuel * self.fuel_price(slot)

    def warming_fuel(self, hours_off: Any) -> Any:
        """Return the fuel that a start takes on top of a hot one's."""
        return self.fuel.warming_fuel(hours_off) if self.fuel else 0.0 * hours_off

    def warming_cost(self, hours_off: Any, fuel_price: Any) -> Any:
        """Return what a start costs on top of its fee. It never falls with the time off."""
        return self.startup.warming_cost(hours_off) + fuel_price * self.warming_fuel(hours_off)

    def at(self, slot: Slots) -> Rating:
        cost = self.cost.at(slot)
        if self.fuel:
            cost = cost.plus(self.fuel.burn(slot), self.fuel_price(slot))
        least, most = value_in(self.min_output, slot), value_in(self.capacity, slot)
        is_available = least <= most  # or else it is an outage
        return Rating(
            cost=cost,
            min_output=least * is_available,
            max_output=most * is_available,
            capacity=most * is_available,
            max_reserve=value_in(math.inf if self.max_reserve is None else self.max_reserve, slot),
            self_schedule_minimum=self.self_schedule_minimum,
            startup_fee=self.startup_fee(slot),
            is_free_to_stop=self.is_free_to_stop,
        )
