"""These records hold the trade-off between expected profit and risk, or a user's objectives."""

from dataclasses import dataclass, field
from typing import Any

from spinbid.io.records import Result
from spinbid.results.plan import Effort, Risk

WEIGHTS = (0, 0.25, 0.5, 0.75, 1)  # of the CVaR, by default


@dataclass(frozen=True)
class FrontierPoint(Risk):
    """A frontier point is one plan. It also has all the fields of `Risk`.

    On a Pareto front, `in_sample_mean` and `in_sample_cvar` are those of the whole day's profit.

    Attributes:
        running_periods: The number of periods in which the unit runs.
        objectives: The in-sample value of each objective, on a Pareto front; else empty.
        dominated: Whether another point is better in `expected_profit` or `cvar`, and worse in
            neither. It is false with an objective of your own, which is not valued out of sample.
    """

    running_periods: int
    objectives: tuple[float, ...] = ()
    dominated: bool = False


@dataclass(frozen=True)
class Frontier(Result):
    """A frontier, from `frontier`, sets expected profit against CVaR, or a user's objectives.

    Attributes:
        warnings: The warnings, as sentences whose wording may change.
        points: A `FrontierPoint` for each weight, in rising order; or for each point of the Pareto
            front, by falling first objective.
        objective: The name of the objective whose front was searched; None for weights.
        search: The `Effort` of that search; None for weights.
        bids: Each point's bids, as rows that `evaluate` takes. The JSON leaves these out.
    """

    _TABLES = ("points",)

    warnings: tuple[str, ...]
    points: tuple[FrontierPoint, ...]
    objective: str | None = None
    search: Effort | None = None
    bids: tuple[list[dict[str, Any]], ...] = field(default=(), compare=False, repr=False)

    @property
    def has_own_objectives(self) -> bool:
        return self.objective not in (None, "profit-cvar")
