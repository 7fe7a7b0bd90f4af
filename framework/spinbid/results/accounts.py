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


@dataclass(frozen=True)
class StoreUse:
    """This is how hard a store works, and what it takes in.

    Attributes:
        name: Its name in the case; empty for a case's `unit`.
        energy: The most that it holds, in MWh.
        first_level: The MWh that it begins with.
        cycles: The MWh that it discharges, called reserve included, over that energy.
        revenue_per_kw_year: Its revenue less its purchases and before its wear, for each kW of its
            capacity and each 8,760 hours.
    """

    name: str
    energy: float
    first_level: float
    cycles: float
    revenue_per_kw_year: float


def add_levels(levels: Iterable[float | None]) -> float | None:
    """Add up the levels of those units that are stores, or return None if none is."""
    stored = [level for level in levels if level is not None]
    return fsum(stored) if stored else None


def add_awards(parts: Iterable[Mapping[str, Award]]) -> dict[str, Award]:
    """Add up some units' awards of the same products, which have the same prices."""
    listed = list(parts)
    return {
        name: Award(fsum(part[name].award for part in listed), first.price)
        for name, first in listed[0].items()
    }


def add_amounts(parts: Iterable[Mapping[str, float]]) -> Amounts:
    """Add up sums of money by their names."""
    listed = list(parts)
    names = dict.fromkeys(name for part in listed for name in part)
    return {name: fsum(part.get(name, 0.0) for part in listed) for name in names}
