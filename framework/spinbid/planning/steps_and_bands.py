"""A last pass over a plan: its step offers, and what its figures show."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.forecast.forecast import Forecast
from spinbid.market.offers import ANY_PRICE, NO_OFFER, Bid, MustTake
from spinbid.market.period import Period
from spinbid.market.settlement import Settlement
from spinbid.planning.day import Day
from spinbid.planning.step_offers import lines_of, period_steps, planned_period
from spinbid.results.plan import PeriodPlan, PeriodSurvey, Plan, PriceBand, Step, StepOffers, Survey
from spinbid.results.wording import name_periods

MEAN_MODEL_DRAWS = 512  # there a large market's full draws would take longer than its plan
_POINTS = 33  # along the residual demand


class Chances(NamedTuple):
    """Of dispatch, on the same draws."""

    steps: float
    line: float
    misses: bool  # whether the steps miss any draw that the line holds


def with_steps_and_bands(day: Day, plan: Plan) -> Plan:
    """Both come from one pass over the scenarios, which take long to draw."""
    config, forecast = day.config, day.config.forecast
    limits = {(period.unit.min_output, period.unit.capacity) for period in day.periods}
    is_uniform, widest = len(limits) == 1, max(limits, key=lambda ends: ends[1])
    if config.model == "mean":
        forecast = forecast.thinned(MEAN_MODEL_DRAWS)
    mean = partial(np.average, weights=forecast.weights)
    band = partial(price_band, weights=forecast.weights)

    rows, surveys, profits = list[Step](), [], np.zeros(2)
    chances: dict[int, Chances] = {}  # by running period
    for problem, planned in zip(day.each("Making step offers"), plan.periods, strict=True):
        period = problem.period
        if planned.running:
            steps = period_steps(period, planned, config)
            line, stepped, *residual = _settled(forecast, period, planned, steps.bid)
            profits += [mean(np.nan_to_num(each.profit)) for each in (line, stepped)]
            holds = steps.hold(stepped)
            misses = bool((line.dispatched & ~holds).any())
            chances[period.index] = Chances(
                float(mean(holds)), float(mean(line.dispatched)), misses
            )
            rows += steps.rows(planned.period)
        else:
            line, *residual = forecast.settle(period.without_us(), [Bid(NO_OFFER)])
        priced = line.dispatched if line.dispatched.any() else ~line.dispatched
        energy, reserve = (
            np.where(priced, sale.price, np.nan) for sale in (line.energy, line.reserve)
        )
        surveys.append(
            PeriodSurvey(
                None if planned.energy.price is None else band(energy),
                band(reserve) if period.reserve.is_open else None,
                tuple(band(each.energy.price) for each in residual),
                *(() if is_uniform else (period.unit.min_output, period.unit.capacity)),
            )
        )

    lines, in_steps = (profits - plan.startup_cost - plan.shutdown_cost).tolist()
    least = min((chance.steps for chance in chances.values()), default=1.0)
    rivals = tuple(rival.name for rival in config.case.rivals)
    return replace(
        plan,
        warnings=tuple(dict.fromkeys([*plan.warnings, *on_weaker(chances)])),
        steps=StepOffers(lines, in_steps, lines - in_steps, least, tuple(rows)),
        survey=Survey(forecast.period_minutes, *widest, rivals, tuple(surveys)),
    )


def _settled(
    forecast: Forecast, period: Period, planned: PeriodPlan, steps: Bid
) -> list[Settlement]:
    """The lines, the steps, and then outputs from the unit's minimum to its capacity."""
    points = 2 if period.has_known_prices else _POINTS
    outputs = np.linspace(period.unit.min_output, period.unit.capacity, points)
    own, along_residual = [lines_of(planned), steps], [Bid(MustTake(mw)) for mw in outputs]
    if (narrowed := planned_period(period, planned)).unit == period.unit:
        return forecast.settle(period, own + along_residual)
    return forecast.settle(narrowed, own) + forecast.settle(period, along_residual)


def on_weaker(by_period: dict[int, Chances]) -> Iterator[str]:
    if weaker := {index: chances for index, chances in by_period.items() if chances.misses}:
        worst = max(weaker.values(), key=lambda chances: chances.line - chances.steps)
        yield (
            f"the step offers are dispatched less often than the plan says in "
            f"{name_periods(weaker)}, down to {worst.steps:.1%} of draws against the line's "
            f"{worst.line:.1%}; see if offers.floor, offers.lot or offers.max_steps keeps them "
            "from following it"
        )


def price_band(prices: Floats, weights: Floats) -> PriceBand | None:
    known = prices < ANY_PRICE / 2
    if not known.any():
        return None
    levels = np.quantile(
        prices[known], (0.05, 0.5, 0.95), weights=weights[known], method="inverted_cdf"
    )
    return PriceBand(*(float(f"{level:.6g}") for level in levels))
