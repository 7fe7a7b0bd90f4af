"""What makes a reference exact: its bids earn a value that no bids are proved to beat."""

from typing import Generic, NamedTuple, TypeVar

Bids = TypeVar("Bids")

_SHARE, _SUM = 1e-6, 1e-3  # of a profit, and of money: the references' own rounding


class Reference(NamedTuple, Generic[Bids]):
    """These are the best bids that a problem's own method finds."""

    bids: Bids
    bound: float | None  # the value that no bids are proved to beat; None without a proof


def exceeds(profit: float, other: float) -> bool:
    """Whether one profit is above another by more than rounding."""
    return profit > other + _SHARE * abs(other) + _SUM


def meets_bound(profit: float | None, bound: float | None) -> bool:
    """Whether a profit is the proved bound. One above it would show the proof to be wrong."""
    if profit is None or bound is None:
        return False
    return not (exceeds(bound, profit) or exceeds(profit, bound))
