"""A sweep's results, as users get them."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from spinbid.io.records import Result


@dataclass(frozen=True)
class SweepRow:
    """The plan of one combination of values. One that failed has no figures.

    Attributes:
        values: Each key with its value. In a data frame, each key has a column.
        total_profit: As in a `Plan`.
        startup_cost: Likewise.
        gap: Likewise.
        running_periods: In how many the unit runs.
        least_dispatch_probability: Over those periods.
        cvar: The day's, under `model=scenarios`.
        step_profit: That of the step offers, if an `offers` key is set.
        status: `ok`, `failed` or `timeout`.
        cause: Why it has no plan.
        warnings: The plan's own.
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


@dataclass(frozen=True)
class Sweep(Result):
    """A plan for each combination of values, from `sweep`.

    Attributes:
        passed: Whether every row has a plan.
        warnings: Sentences, whose wording may change.
        rows: A `SweepRow` for each. The last key changes fastest.
    """

    _TABLES = ("rows",)

    passed: bool
    warnings: tuple[str, ...]
    rows: Annotated[tuple[SweepRow, ...], Field(min_length=1)]

    @property
    def varied(self) -> list[str]:
        return list(self.rows[0].values)
