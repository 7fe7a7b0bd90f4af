"""The trade between expected profit and risk, as users get it."""

from dataclasses import dataclass

from spinbid.io.records import Result
from spinbid.results.plan import Risk


@dataclass(frozen=True)
class FrontierPoint(Risk):
    """The plan at one weight. It also has all the fields of `Risk`.

    Attributes:
        running_periods: In how many the unit runs.
    """

    running_periods: int


@dataclass(frozen=True)
class Frontier(Result):
    """Expected profit against CVaR, from `frontier`.

    Attributes:
        warnings: Sentences, whose wording may change.
        points: A `FrontierPoint` for each weight, in rising order.
    """

    _TABLES = ("points",)

    warnings: tuple[str, ...]
    points: tuple[FrontierPoint, ...]
