"""These records hold a sweep's results."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from spinbid.io.records import Result


@dataclass(frozen=True)
class SweepRow:
    """A row sums up the plan for one combination of values. One that failed has no figures.

    Attributes:
        values: Each key with its value. In a data frame, each key has a column.
        total_profit: The plan's `total_profit`.
        startup_cost: The plan's `startup_cost`.
        gap: The plan's `gap`.
        running_periods: The number of periods in which the unit runs.
        least_dispatch_probability: The least dispatch probability of any running period.
        cvar: The CVaR of the day's profit, under `model=scenarios`.
        step_profit: The profit of the step offers, if an `offers` key is set.
        status: How it ended: `ok`, `failed` or `timeout`.
        cause: Why the row has no plan.
        warnings: The warnings of the plan.
        objective: The in-sample value of the config's `objective`, if it has one.
    """

    values: Annotated[dict[str, Any], Field(min_length=1)]
    total_profit: float | None = None
    startup_cost: float | None = None
    gap: float | None = None
    running_periods: int | None = None
    least_dispatch_probability: float | None = None
    cvar: float | None = None
    step_profit: float | None = None
    status: Literal["ok", "failed", "timeout"] = "ok"
    cause: str | None = None
    warnings: tuple[str, ...] = ()
    objective: float | None = None


@dataclass(frozen=True)
class Sweep(Result):
    """A sweep, from `sweep`, holds a plan for each combination of values.

    Attributes:
        passed: Whether every row has a plan.
        warnings: The warnings, as sentences whose wording may change.
        rows: A `SweepRow` for each combination. The last key changes fastest.
    """

    _TABLES = ("rows",)

    passed: bool
    warnings: tuple[str, ...]
    rows: Annotated[tuple[SweepRow, ...], Field(min_length=1)]

    @property
    def varied(self) -> list[str]:
        return list(self.rows[0].values)
