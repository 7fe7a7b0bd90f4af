"""A company's forward contracts settle against the energy price, apart from what its units do.

They pay even if all units are off. A search leaves out what they would pay then, since no bid
changes it. So off is worth 0 to every search, and a risk-neutral price-taker's is as without them.
"""

from typing import Any, NamedTuple


class Position(NamedTuple):
    """This is the sum of the contracts in one period, or as arrays in each."""

    mw: Any = 0.0  # sold forward
    hourly_value: Any = 0.0  # Σ mw × the contract's price

    def settle(self, price: Any, hours: Any) -> Any:
        """Return what the contracts pay at an energy price.

        >>> Position(200, 200 * 35).settle(price=30, hours=1)
        1000
        """
        return (self.hourly_value - self.mw * price) * hours


NO_CONTRACTS = Position()
