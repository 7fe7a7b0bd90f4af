"""What all strategies share: the record of a day, and the duty to offer something."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Self, TypeVar

import numpy as np
from pydantic import AfterValidator

from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.io.dust import without_dust
from spinbid.io.validation import Schema
from spinbid.planning.day import Day
from spinbid.study.backtest.scores import Trading

Made = TypeVar("Made")
_ByPeriod = tuple[Annotated[float, AfterValidator(without_dust)], ...]


class TradedDay(Schema):
    """One strategy's day, as it is kept for a back-test that resumes."""

    outputs: _ByPeriod  # of energy
    reserves: _ByPeriod
    profits: _ByPeriod
    guaranteed: bool = True  # unless the unit had to run and no bid held
    missed: int = 0  # periods in which the line would have been dispatched, but its steps were not

    @classmethod
    def of(cls, trading: Trading, guaranteed: bool = True, missed: int = 0) -> Self:
        outputs, reserves, profits = (tuple(figures.tolist()) for figures in trading)
        return cls(
            outputs=outputs,
            reserves=reserves,
            profits=profits,
            guaranteed=guaranteed,
            missed=missed,
        )

    @property
    def trading(self) -> Trading:
        return Trading(*np.array([self.outputs, self.reserves, self.profits]))


class TradedUnits(Schema):
    units: tuple[TradedDay, ...]  # in the case's order


def plan_with_fallbacks(make: Callable[[Day], Made], config: Config) -> tuple[Day, Made]:
    """A real unit has to offer something, even where no bid meets the guarantee.

    Where yesterday has left it unable to keep its rules at all, it is planned as free to stop.
    """
    unsure, case = replace(config, guaranteed=False), config.case
    for attempt in (config, unsure):
        with suppress(InputError):
            return (day := Day.of(attempt)), make(day)
    case = case.with_portfolio(
        [unit.model_copy(update={"initial": None}) for unit in case.portfolio]
    )
    return (day := Day.of(replace(config, case=case))), make(day)
