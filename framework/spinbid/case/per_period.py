"""Read a case's figures. A figure is one number for all periods, or a list with one for each."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BaseModel, PlainValidator

from spinbid.arrays import Floats, Indices
from spinbid.io.document import Key
from spinbid.io.numbers import LARGEST
from spinbid.io.validation import FieldError, number

MAX_PERIODS = 10_000
MAX_PRICES = 366 * 96  # the periods of a price-taker: a year of quarter-hours

Figure = float | tuple[float, ...]
Slots = int | Indices  # places in a case's per-period lists


def at(figure: Figure, period: int) -> float:
    """Return a figure's value in a period, counted from 0."""
    return figure[period] if isinstance(figure, tuple) else figure


def over(figure: Figure, periods: Indices) -> Floats:
    """Return a figure's values in many periods, counted from 0."""
    if isinstance(figure, tuple):
        return np.array(figure)[periods]
    return np.full(len(periods), figure)


def value_in(figure: Figure, slots: Slots) -> Any:
    """Return a figure's value in one slot, or its values in an array of them."""
    return over(figure, slots) if isinstance(slots, np.ndarray) else at(figure, slots)


def is_zero(figure: Figure) -> bool:
    """Tell whether a figure is 0 in every period."""
    return not any(_as_tuple(figure))


def describe_wrong_length(count: int) -> str:
    return (
        f"must have between 1 and {MAX_PERIODS:,} values, or {MAX_PRICES:,} in a case with a "
        f"price, got {count:,}"
    )


def read_figure(value: object, low: float = 0, high: float = LARGEST) -> Figure:
    if not isinstance(value, list | tuple):
        return number(value, low, high)
    if not 1 <= len(value) <= MAX_PRICES:
        raise ValueError(describe_wrong_length(len(value)))
    numbers: list[float] = []
    try:
        for item in value:
            numbers.append(number(item, low, high))
    except ValueError as error:
        raise FieldError((len(numbers),), f"{error} (period {len(numbers) + 1})") from None
    return tuple(numbers)


def figure_or(record: type[BaseModel], low: float = 0) -> PlainValidator:
    """Read a mapping as `record`, and all else as a figure."""
    return PlainValidator(
        lambda value: (
            record.model_validate(value) if isinstance(value, dict) else read_figure(value, low)
        )
    )


Amount = Annotated[float, PlainValidator(number)]
Price = Annotated[float, PlainValidator(partial(number, low=-LARGEST))]
Fraction = Annotated[float, PlainValidator(partial(number, high=1))]
Amounts = Annotated[Figure, PlainValidator(read_figure)]
Signed = Annotated[Figure, PlainValidator(partial(read_figure, low=-LARGEST))]
Fractions = Annotated[Figure, PlainValidator(partial(read_figure, low=0, high=1))]
Correlations = Annotated[Figure, PlainValidator(partial(read_figure, low=-1, high=1))]


class Excess(NamedTuple):
    one: float
    other: float
    when: str  # such as " in period 3"; empty if neither figure is a list


def find_first_above(one: Figure, other: Figure) -> Excess | None:
    """Find the first period in which one figure is above another, or return None."""
    ones, others = _as_tuple(one), _as_tuple(other)
    periods = max(len(ones), len(others))
    if min(len(ones), len(others)) not in (1, periods):
        return None  # the case reports lists of unequal length
    for period, first, second in zip(range(1, periods + 1), cycle(ones), cycle(others)):
        if first > second:
            return Excess(first, second, f" in period {period}" if periods > 1 else "")
    return None


def check_order(record: BaseModel, lower: str, upper: str) -> None:
    """Refuse a record whose `lower` field is above its `upper` field in any period."""
    if excess := find_first_above(getattr(record, lower), getattr(record, upper)):
        cause = f"must not be above {upper}, got {excess.one:g} > {excess.other:g}{excess.when}"
        raise FieldError((lower,), cause)


def _as_tuple(figure: Figure) -> tuple[float, ...]:
    return figure if isinstance(figure, tuple) else (figure,)


def find_period_lists(value: object, key: Key = ()) -> Iterator[tuple[Key, int]]:
    """Yield the key and length of every per-period list in a record."""
    if isinstance(value, BaseModel) or (isinstance(value, dict) and key[-1] == "products"):
        for name, inner in dict(value).items():
            yield from find_period_lists(inner, (*key, name))
    elif isinstance(value, tuple) and value:
        if isinstance(value[0], float):
            yield key, len(value)
        else:
            for index, inner in enumerate(value):
                yield from find_period_lists(inner, (*key, index))
