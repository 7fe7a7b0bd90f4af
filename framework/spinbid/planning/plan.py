"""A day's plan, as users get it."""

import json
from dataclasses import asdict, dataclass
from typing import Literal

from spinbid.validation import FORMAT

Strategy = Literal["max-benefit", "min-stable", "off"]


@dataclass(frozen=True)
class Offer:
    """The bid `price = intercept + slope × MW` in one auction, and its mean outcome."""

    intercept: float | None  # None where no bid is made
    slope: float | None
    award: float  # MW
    price: float | None  # None where the auction buys nothing, or cannot without the unit


@dataclass(frozen=True)
class PeriodPlan:
    period: int  # from 1
    running: bool
    strategy: Strategy
    profit: float  # before any start-up cost
    startup_cost: float
    dispatch_probability: float
    energy: Offer
    reserve: Offer


@dataclass(frozen=True)
class Effort:
    """Who searched one stage, and the evaluations spent on all its searches."""

    solver: str
    evaluations: int


@dataclass(frozen=True, kw_only=True)
class Plan:
    total_profit: float  # Eq. (20): after start-up costs
    startup_cost: float
    reference_profit: float | None  # of the exact plan; None if the search ranges allow no plan
    gap: float | None  # reference_profit - total_profit
    hourly: Effort | None  # None for bids that were evaluated, not searched
    commitment: Effort | None
    warnings: tuple[str, ...]
    periods: tuple[PeriodPlan, ...]

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, **asdict(self)}, indent=1, allow_nan=False)
