"""Users get awards, revenue and costs in these forms, in a plan, a settlement or a back-test."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import fsum

Amounts = dict[str, float]  # sums of money by name


@dataclass(frozen=True)
class Award:
    """This is what is sold in one market. In a plan or a rebid, both figures are means.

    Attributes:
        award: The MW.
        price: The clearing price; None where the auction buys nothing.
    """

    award: float
    price: float | None


def add_awards(parts: Iterable[Mapping[str, Award]]) -> dict[str, Award]:
    """Add up some units' awards of the same products, which have the same prices."""
    listed = list(parts)
    return {
        name: Award(fsum(part[name].award for part in listed), first.price)
        for name, first in listed[0].items()
    }


def add_amounts(parts: Iterable[Mapping[str, float]]) -> Amounts:
    """Add up sums of money that have the same names."""
    listed = list(parts)
    return {name: fsum(part[name] for part in listed) for name in listed[0]}
