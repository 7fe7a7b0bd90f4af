"""A reference is exact if its bids earn a value that is proved to bound that of all bids."""

from typing import Generic, NamedTuple, TypeVar

Bids = TypeVar("Bids")

_RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE = 1e-6, 1e-3  # for the references' own rounding


class Reference(NamedTuple, Generic[Bids]):
    """These are the best bids that a problem's own method finds."""

    bids: Bids
    bound: float | None  # a proved upper bound on the value of any bids; None without a proof


def exceeds(profit: float, other: float) -> bool:
    """Tell whether one profit is above another by more than rounding."""
    return profit > other + _RELATIVE_TOLERANCE * abs(other) + _ABSOLUTE_TOLERANCE


def meets_bound(profit: float | None, bound: float | None) -> bool:
    """Tell whether a profit equals the proved bound. One above it would refute the proof."""
    if profit is None or bound is None:
        return False
    return not (exceeds(bound, profit) or exceeds(profit, bound))
