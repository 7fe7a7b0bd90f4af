"""List the rules that `offers.exchange` applies. docs/reference/exchanges.md explains them."""

from typing import Literal, NamedTuple

ExchangeName = Literal["jepx", "nordpool", "ercot"]


class ExchangeRules(NamedTuple):
    """Prices are for a MWh, in the exchange's own currency."""

    keys: dict[str, float]  # of `offers`
    has_orders_below_floor: bool = False  # whether orders at any price stand a tick below it
    max_block_mw: float = float("inf")
    takes_points: bool = False  # whether it takes a curve as points, and interpolates


EXCHANGES: dict[ExchangeName, ExchangeRules] = {
    # 50 kWh in half an hour are 0.1 MW.
    "jepx": ExchangeRules({"tick": 10.0, "lot": 0.1, "floor": 10.0}, has_orders_below_floor=True),
    # A curve has up to 200 points: two for each step, and one at each price limit.
    "nordpool": ExchangeRules(
        {"tick": 0.01, "lot": 0.1, "floor": -500.0, "cap": 4000.0, "max_steps": 99},
        max_block_mw=900.0,
        takes_points=True,
    ),
    "ercot": ExchangeRules(
        {"tick": 0.01, "lot": 0.1, "floor": -250.0, "cap": 5000.0, "max_steps": 10}
    ),
}
