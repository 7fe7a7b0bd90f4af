"""A back-test's results, as users get them."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Self

from spinbid.io.records import Result


@dataclass(frozen=True)
class Score:
    profit: float  # after the starts and stops that really happened
    startup_cost: float
    starts: int
    broken_minimum_times: int
    running_hours: float
    shutdown_cost: float = 0.0
    broken_ramps: int = 0  # periods

    @classmethod
    def total(cls, scores: Iterable[Self]) -> Self:
        return cls(*map(sum, zip(*map(astuple, scores), strict=True)))


@dataclass(frozen=True)
class Strategies:
    planned: Score
    marginal_cost: Score
    foresight: Score


@dataclass(frozen=True)
class BacktestDay:
    date: str
    periods: int
    scenarios: int  # the days of its window that have curves
    planned: Score
    marginal_cost: Score
    foresight: Score


@dataclass(frozen=True)
class Backtest(Result):
    _TABLES = ("days",)

    window: int
    strategies: Strategies
    warnings: tuple[str, ...]
    days: tuple[BacktestDay, ...]
