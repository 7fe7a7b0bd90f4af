"""A last pass over a plan that is to be saved: its step offers, and what its figures show."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.period import Period
from spinbid.market.scenarios import Scenarios, outcomes
from spinbid.planning.day import Day
from spinbid.planning.fresh import over_fresh_draws
from spinbid.planning.step_offers import PeriodSteps, line_of, period_steps
from spinbid.results.plan import PeriodPlan, PeriodSurvey, Plan, PriceBand, Step, StepOffers, Survey
from spinbid.results.wording import name_periods

_MEAN_MODEL_DRAWS = 512  # there a large market's full draws would take longer than its plan
_POINTS = 33  # along the residual demand
_ABOVE_ALL = 1e13  # a price at which a unit sells no more than it must


class _Chances(NamedTuple):
    """Of dispatch, on the same draws."""

    steps: float
    line: float


def with_steps_and_bands(day: Day, plan: Plan) -> Plan:
    config, case, unit = day.config, day.config.case, day.config.case.unit
    if config.model == "mean":
        fewer = {"fresh_draws": min(config.sampling.fresh_draws, _MEAN_MODEL_DRAWS)}
        config = replace(config, sampling=config.sampling.model_copy(update=fewer))
    mean = partial(np.average, weights=config.weights)
    outputs = np.linspace(unit.min_output, unit.capacity, _POINTS)

    rows, surveys, profits, least = list[Step](), [], np.zeros(2), 1.0
    weaker: dict[int, _Chances] = {}  # by period, where the steps miss a draw that the line holds
    for problem, planned in zip(day.each("Making step offers"), plan.periods, strict=True):
        period, steps = problem.period, period_steps(problem.period, planned, config)
        if planned.running:
            settle = partial(_settle, period, planned, steps, outputs)
            line, stepped, *residual = over_fresh_draws(settle, period, config)
            profits += [mean(np.nan_to_num(each.profit)) for each in (line, stepped)]
            holds = steps.hold(stepped)
            least = min(least, float(mean(holds)))
            if (line.dispatched & ~holds).any():
                weaker[period.index] = _Chances(float(mean(holds)), float(mean(line.dispatched)))
            rows += steps.rows(planned.period)
            counts = line.dispatched if line.dispatched.any() else ~line.dispatched
        else:
            absent = period.without_us()
            (line,) = over_fresh_draws(partial(_without_us, absent), absent, config)
            residual, counts = [], ~line.dispatched
        band = partial(_band, weights=config.weights)
        surveys.append(
            PeriodSurvey(
                band(np.where(counts, line.energy.price, np.nan))
                if planned.energy.price is not None
                else None,
                band(np.where(counts, line.reserve.price, np.nan))
                if period.reserve.is_open
                else None,
                tuple(band(each.energy.price) for each in residual),
            )
        )
    lines, in_steps = (profits - plan.startup_cost).tolist()
    rivals = tuple(rival.name for rival in case.rivals)
    return replace(
        plan,
        warnings=tuple(dict.fromkeys([*plan.warnings, *_on_weaker(weaker)])),
        steps=StepOffers(lines, in_steps, lines - in_steps, least, tuple(rows)),
        survey=Survey(
            config.period_minutes, unit.min_output, unit.capacity, rivals, tuple(surveys)
        ),
    )


def _on_weaker(weaker: dict[int, _Chances]) -> Iterator[str]:
    if weaker:
        worst = max(weaker.values(), key=lambda chances: chances.line - chances.steps)
        yield (
            f"the step offers are dispatched less often than the plan says in "
            f"{name_periods(weaker)}, down to {worst.steps:.1%} of draws against the line's "
            f"{worst.line:.1%}; see if offers.floor, offers.lot or offers.max_steps keeps them "
            "from following it"
        )


def _settle(
    period: Period, planned: PeriodPlan, steps: PeriodSteps, outputs: Floats, drawn: Scenarios
) -> list[Floats]:
    """The line, the steps, and then each output sold at any price."""
    blocks = (period.terms._replace(min_output=mw, firm=True) for mw in outputs.tolist())
    return [
        outcomes(period.terms, drawn, line_of(planned)),
        steps.settle(period, drawn),
        *(outcomes(terms, drawn, np.array([_ABOVE_ALL, 0, np.nan, np.nan])) for terms in blocks),
    ]


def _without_us(period: Period, drawn: Scenarios) -> list[Floats]:
    return [outcomes(period.terms, drawn, np.zeros(4))]


def _band(prices: Floats, weights: Floats) -> PriceBand | None:
    known = prices < _ABOVE_ALL / 2
    if not known.any():
        return None
    levels = np.quantile(
        prices[known], (0.05, 0.5, 0.95), weights=weights[known], method="inverted_cdf"
    )
    return PriceBand(*(float(f"{level:.6g}") for level in levels))
