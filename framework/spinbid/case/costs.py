"""This module defines the cost of an hour's running."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from spinbid.arrays import Floats
from spinbid.case.per_period import (
    Amount,
    Amounts,
    Figure,
    Price,
    Signed,
    Slots,
    find_first_above,
    value_in,
)
from spinbid.io.validation import FieldError, Schema

MAX_SEGMENTS = 100
_NULL_IS_ZERO = BeforeValidator(lambda value: 0 if value is None else value)


class Cost(Schema):
    """A rival's hourly cost is fixed + linear × MW + quadratic × MW²."""

    fixed: Amount = 0.0
    linear: Price  # below 0 for a unit that is paid to produce
    quadratic: Amount = 0.0


class Kink(NamedTuple):
    mw: float
    rise: float  # of the marginal cost there


class CostCurve(NamedTuple):
    """An hour costs no_load + linear × MW + quadratic × MW², and more past each kink.

    Take segments at 20 up to 40 MW, and at 25 beyond:

    >>> cost = CostCurve(0, 20, 0, (Kink(40, 5),))
    >>> float(cost.marginal(50)), float(cost.output_at(22))
    (25.0, 40.0)
    """

    no_load: float
    linear: float
    quadratic: float
    kinks: tuple[Kink, ...] = ()  # only where there is no quadratic term

    @classmethod
    def of(
        cls,
        no_load: Figure,
        segments: Sequence[tuple[float, Figure]],
        quadratic: Figure,
        slot: Slots,
    ) -> Self:
        """Make a slot's curve from figures. Each segment has its last MW and its marginal cost."""
        value = partial(value_in, slots=slot)
        kinks = tuple(
            Kink(value(end), value(later) - value(marginal))
            for (end, marginal), (_, later) in pairwise(segments)
        )
        return cls(value(no_load), value(segments[0][1]), value(quadratic), kinks)

    def plus(self, burn: "CostCurve", price: Any) -> "CostCurve":
        """Add the cost of the fuel that another curve gives. Kinks at one output become one."""
        kinks = {float(np.max(kink.mw)): kink for kink in self.kinks}
        for mw, rise in burn.kinks:
            _, own_rise = kinks.get(place := float(np.max(mw)), (mw, 0.0))
            kinks[place] = Kink(mw, own_rise + price * rise)
        no_load, linear = self.no_load + price * burn.no_load, self.linear + price * burn.linear
        return CostCurve(
            no_load, linear, self.quadratic, tuple(map(kinks.__getitem__, sorted(kinks)))
        )

    def total(self, output: Any) -> Any:
        """Return the cost of an hour at an output."""
        past_kinks = sum(rise * np.maximum(output - mw, 0.0) for mw, rise in self.kinks)
        return self.no_load + (self.linear + self.quadratic * output) * output + past_kinks

    def marginal(self, output: Any) -> Any:
        """Return the marginal cost of the next MW above an output."""
        steps = sum(rise * (output >= mw) for mw, rise in self.kinks)
        return self.linear + 2 * self.quadratic * output + steps

    def output_at(self, price: Any) -> Any:
        """Return the output at which the marginal cost passes a price, ignoring unit limits."""
        output, marginal = np.where(price > self.linear, np.inf, 0.0), self.linear
        for mw, rise in self.kinks:
            marginal = marginal + rise
            output = np.minimum(output, np.where(price > marginal, np.inf, mw))
        has_slope = np.greater(self.quadratic, 0)
        on_slope = (price - self.linear) / np.where(has_slope, 2 * self.quadratic, 1.0)
        return np.where(has_slope, on_slope, output)

    def reserve_at(self, price: Any, output: Any, utilisation: float) -> Any:
        """Return the MW of reserve that pay at a price, on top of an energy `output`.

        Reserve pays up to where the fuel for its called share costs as much as its price. The
        unit's limits are not applied.
        """
        if not utilisation:
            return np.where(price > 0, np.inf, 0.0)
        return (self.output_at(price / utilisation) - output) / utilisation


class Segment(Schema):
    up_to: Amount  # MW, from where the one before ends
    marginal: Signed


class UnitCost(Schema):
    fixed: Amounts = 0.0  # the no-load cost, for each hour that the unit runs
    linear: Signed | None = None
    quadratic: Annotated[Amounts, _NULL_IS_ZERO] = 0.0
    segments: tuple[Segment, ...] | None = Field(None, min_length=1, max_length=MAX_SEGMENTS)

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if self.segments and (self.linear is not None or np.any(self.quadratic)):
            cause = "stand in place of linear and quadratic; leave those out, or set them to null"
            raise FieldError(("segments",), cause)
        check_segments(self.segments or (), "marginal")
        return self

    def at(self, slot: Slots) -> CostCurve:
        rates = [(segment.up_to, segment.marginal) for segment in self.segments or ()]
        return CostCurve.of(
            self.fixed, rates or [(np.inf, self.linear or 0.0)], self.quadratic, slot
        )


def check_segments(segments: Sequence[Any], rate: str) -> None:
    """Require that each segment's `up_to` rises, and that its field `rate` does not fall."""
    for index, (segment, later) in enumerate(pairwise(segments), 1):
        if later.up_to <= segment.up_to:
            cause = f"must be above the {segment.up_to:g} before it, got {later.up_to:g}"
            raise FieldError(("segments", index, "up_to"), cause)
        if fall := find_first_above(getattr(segment, rate), getattr(later, rate)):
            got = f"{fall.other:g} after {fall.one:g}{fall.when}"
            cause = f"must not fall from segment to segment, got {got}"
            raise FieldError(("segments", index, rate), cause)


def find_hours_off_step(thresholds: Floats, hours_off: Any) -> Any:
    """Return the last step whose time off has passed, or the first step if none has."""
    return thresholds[1:].searchsorted(hours_off + 1e-9, side="right")
