"""Users get these results of bidding for reserve once energy has cleared."""

from dataclasses import dataclass, field

from spinbid.io.records import Result
from spinbid.results.accounts import Award
from spinbid.results.plan import OfferedLine, Step


@dataclass(frozen=True)
class RebidPeriod:
    """This is one period of a rebid.

    Attributes:
        period: Its number, from 1.
        energy_award: The MW that were sold.
        headroom: The MW to offer as reserve, or as all upward products together.
        profit: The reserve's revenue, less the cost of the part that is called on.
        reserve: The `OfferedLine` for reserve, as in a plan.
        start: When it begins, as in a plan.
        products: The `Award` of each reserve product, by name.
    """

    period: int
    energy_award: float
    headroom: float
    profit: float
    reserve: OfferedLine
    start: str | None = None
    products: dict[str, Award] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class UnitRebid:
    name: str
    periods: tuple[RebidPeriod, ...]


@dataclass(frozen=True)
class Rebid(Result):
    """`rebid` returns these reserve bids, for the headroom that energy has left.

    Attributes:
        total_profit: The profit of the reserve alone.
        warnings: Sentences, whose wording may change.
        periods: A `RebidPeriod` for each period; for several units, their totals.
        units: Each unit's `name` and `periods` for a fleet; else None.
        date: The day that it is for, as in a plan.
        steps: Each `Step` of the offers, for a case with products; else None.
    """

    _TABLES = ("periods", "steps")

    total_profit: float
    warnings: tuple[str, ...]
    periods: tuple[RebidPeriod, ...]
    units: tuple[UnitRebid, ...] | None = None
    date: str | None = None
    steps: tuple[Step, ...] | None = None


def unit_rebids(rebid: Rebid) -> tuple[UnitRebid, ...]:
    """Return the rebid of each unit. One unit makes a list of one, with no name."""
    return rebid.units or (UnitRebid("", rebid.periods),)
