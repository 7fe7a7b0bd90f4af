"""These records hold the trade-off between expected profit and risk."""

from dataclasses import dataclass

from spinbid.io.records import Result
from spinbid.results.plan import Risk


@dataclass(frozen=True)
class FrontierPoint(Risk):
    """A frontier point is the plan at one CVaR weight. It also has all the fields of `Risk`.

    Attributes:
        running_periods: The number of periods in which the unit runs.
    """

    running_periods: int


@dataclass(frozen=True)
class Frontier(Result):
    """A frontier, from `frontier`, sets expected profit against CVaR.

    Attributes:
        warnings: The warnings, as sentences whose wording may change.
        points: A `FrontierPoint` for each weight, in rising order.
    """

    _TABLES = ("points",)

    warnings: tuple[str, ...]
    points: tuple[FrontierPoint, ...]
