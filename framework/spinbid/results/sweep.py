"""A sweep's results, as users get them."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from spinbid.io.records import Result


@dataclass(frozen=True)
class SweepRow:
    """The plan of one combination of values. One that failed has no figures."""

    values: Annotated[dict[str, Any], Field(min_length=1)]  # by key
    total_profit: float | None = None
    startup_cost: float | None = None
    gap: float | None = None
    running_periods: int | None = None
    least_dispatch_probability: float | None = None  # over the running periods
    cvar: float | None = None  # under the scenario model
    step_profit: float | None = None  # where the config has rules for step offers
    status: Literal["ok", "failed", "timeout"] = "ok"
    cause: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sweep(Result):
    _TABLES = ("rows",)

    passed: bool  # whether every row has a plan
    warnings: tuple[str, ...]
    rows: Annotated[tuple[SweepRow, ...], Field(min_length=1)]  # the last key changes fastest

    @property
    def varied(self) -> list[str]:
        return list(self.rows[0].values)
