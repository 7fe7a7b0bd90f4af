"""Reserve bids made once energy has cleared, as users get them."""

from dataclasses import dataclass

from spinbid.io.records import Result
from spinbid.results.plan import OfferedLine


@dataclass(frozen=True)
class RebidPeriod:
    """One period of a rebid.

    Attributes:
        period: Counted from 1.
        energy_award: The MW that were sold.
        headroom: The MW to offer as reserve.
        profit: Of the reserve alone: its revenue, less the cost of the part that is called on.
        reserve: The `OfferedLine` for it.
        start: When it begins, as in a plan.
    """

    period: int
    energy_award: float
    headroom: float
    profit: float
    reserve: OfferedLine
    start: str | None = None


@dataclass(frozen=True)
class UnitRebid:
    name: str
    periods: tuple[RebidPeriod, ...]


@dataclass(frozen=True)
class Rebid(Result):
    """Reserve bids for the headroom that energy has left, from `rebid`.

    Attributes:
        total_profit: Of the reserve alone.
        warnings: Sentences, whose wording may change.
        periods: A `RebidPeriod` for each; of a fleet, its totals.
        units: Each one's `name` and `periods`, in a case of `units`; else None.
        date: The day that it is for, as in a plan.
    """

    _TABLES = ("periods",)

    total_profit: float
    warnings: tuple[str, ...]
    periods: tuple[RebidPeriod, ...]
    units: tuple[UnitRebid, ...] | None = None
    date: str | None = None
