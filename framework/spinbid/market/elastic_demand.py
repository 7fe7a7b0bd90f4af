"""State a demand that falls with the price as a fixed demand and one more supplier.

Buyers who give up a MW at a price act as a supplier who offers it there. So the clearing rule, the
paper's mean and all references serve an elastic demand as they are.
"""

from typing import NamedTuple, Self


class DemandResponse(NamedTuple):
    """The fixed `demand` is that at the price `intercept`, above which up to `max` MW give way."""

    demand: float
    intercept: float
    max: float

    @classmethod
    def of(
        cls, demand: float, slope: float, lowest_price: float, cap: float | None, spread: float = 0
    ) -> Self:
        """Take the line demand - slope × price, which draws may raise by up to `spread` MW.

        No clearing may lie below `lowest_price`. Buyers pay at most the `cap`, and so stop giving
        way there. With 400 - 50 p and prices from 2 up, 300 MW may give way from a price of 1:

        >>> DemandResponse.of(400, 50, lowest_price=2, cap=7)
        DemandResponse(demand=350, intercept=1, max=300)
        """
        intercept = (lowest_price if cap is None else min(lowest_price, cap)) - 1
        fixed = demand - slope * intercept
        return cls(
            fixed, intercept, 2 * (fixed + spread) if cap is None else slope * (cap - intercept)
        )
