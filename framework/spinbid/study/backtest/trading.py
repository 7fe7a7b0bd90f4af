"""Trade one day under any strategy, and keep a record of it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator

from spinbid.config.run import Config
from spinbid.errors import InputError
from spinbid.forecast.forecast import Forecast
from spinbid.io.rounding import round_noise
from spinbid.io.validation import Schema
from spinbid.planning.outcome import Trading

# This plans with a day's config, and settles against that day as it turned out.
PlanAndSettle = Callable[[Config, Forecast], list[Trading]]

_ByPeriod = tuple[Annotated[float, AfterValidator(round_noise)], ...]


class TradedDay(Schema):
    """This is one unit's day under one strategy, as it is kept for a back-test that resumes."""

    running: tuple[bool, ...]
    outputs: _ByPeriod  # of energy
    reserves: _ByPeriod
    profits: _ByPeriod
    energy_prices: _ByPeriod = ()
    reserve_prices: _ByPeriod = ()
    guaranteed: bool = True  # unless the unit had to run and no bid held
    missed: int = 0  # as in `Trading`

    @classmethod
    def of(cls, trading: Trading, guaranteed: bool) -> Self:
        return cls(
            running=trading.running.tolist(),
            outputs=trading.energy.tolist(),
            reserves=trading.reserve.tolist(),
            profits=trading.profits.tolist(),
            energy_prices=trading.energy_prices.tolist(),
            reserve_prices=trading.reserve_prices.tolist(),
            guaranteed=guaranteed,
            missed=trading.missed,
        )

    @property
    def trading(self) -> Trading:
        prices = self.energy_prices, self.reserve_prices
        by_period = self.running, self.outputs, self.reserves, self.profits, *prices
        return Trading._make([*map(np.array, by_period), self.missed])


class TradedUnits(Schema):
    units: tuple[TradedDay, ...]  # in the case's order


def plan_with_fallbacks(trade: PlanAndSettle, config: Config, actual: Forecast) -> list[TradedDay]:
    """Trade the day in any case, since a real unit has to offer something.

    If no bid keeps the chance constraint, that is dropped. If yesterday has left a unit unable to
    keep its rules at all, it is planned as free to stop.
    """

    def attempt(relaxed: Config) -> list[TradedDay]:
        guaranteed = relaxed.guaranteed == config.guaranteed
        return [TradedDay.of(trading, guaranteed) for trading in trade(relaxed, actual)]

    for relaxed in (config, replace(config, guaranteed=False)):
        with suppress(InputError):
            return attempt(relaxed)
    units = [unit.model_copy(update={"initial": None}) for unit in config.case.portfolio]
    return attempt(replace(config, case=config.case.with_portfolio(units)))
