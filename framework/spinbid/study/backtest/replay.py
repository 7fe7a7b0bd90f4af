"""Plan each past day from the days before it alone, and clear the offers on its real curves."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spinbid.case import BidRanges, Case, Unit, at
from spinbid.case.unit import Initial
from spinbid.config.run import Config
from spinbid.config.stacking import STAGES
from spinbid.config.stages import Stage
from spinbid.config.versions import code_versions
from spinbid.errors import InputError
from spinbid.forecast.forecast import Forecast, Replay, Replays
from spinbid.io.validation import Schema, plain
from spinbid.planning.day import Day
from spinbid.planning.planner import plan_day
from spinbid.planning.ramps import Outputs, broken_ramps
from spinbid.planning.step_offers import lines_of, period_steps, planned_period
from spinbid.problems.ranges import cost_bid
from spinbid.progress import Progress
from spinbid.results.backtest import Backtest, BacktestDay, Score, Strategies
from spinbid.results.plan import Plan
from spinbid.search.solver import Options
from spinbid.study.backtest.scores import Trading, foresee, scores
from spinbid.study.checkpoints import Checkpoints, digest


class TradedDay(Schema):
    """One strategy's day, as it is kept for a back-test that resumes."""

    outputs: tuple[float, ...]  # of energy
    reserves: tuple[float, ...]
    profits: tuple[float, ...]
    guaranteed: bool  # unless the unit had to run and no bid held
    missed: int  # periods in which the line would have been dispatched, but its steps were not

    @property
    def trading(self) -> Trading:
        return Trading(*np.array([self.outputs, self.reserves, self.profits]))


def run_backtest(
    config: Config, replays: Replays, folder: Path | None, progress: Progress
) -> Backtest:
    """With a `folder`, each traded day is kept there, and not traded again."""
    checkpoints = Checkpoints(folder / "traded", TradedDay) if folder else None
    days, notes, by_day = replays.days, list(replays.notes), dict[str, list[Score]]()
    outputs = []  # of each strategy
    for name, strategy in (("planned", config), ("marginal_cost", _at_cost(config))):
        words, traded, by_day[name] = name.replace("_", " "), [], []
        progress(f"Trading {words}", 0, len(days))
        for day, result in _trade(strategy, days, checkpoints):
            traded.append(day)
            by_day[name].append(result)
            progress(f"Trading {words}", len(traded), len(days))
        notes += _on_trading(words, config.case.unit, days, traded)
        outputs.append(np.concatenate([day.outputs for day in traded]))
    progress("Finding what foresight allowed", 0, 1)
    by_day["foresight"] = list(foresee(config.case, [day.outcome for day in days], outputs))
    totals = Strategies(**{name: Score.total(own) for name, own in by_day.items()})
    best = totals.foresight.profit
    if max(totals.planned.profit, totals.marginal_cost.profit) > best + 1e-6 * abs(best):
        notes.append("a strategy beats foresight, which keeps the times or ramps that it broke")
    return Backtest(
        window=replays.window,
        strategies=totals,
        warnings=(*notes, *(checkpoints.warnings if checkpoints else ())),
        days=tuple(
            BacktestDay(str(day.date), day.outcome.period_count, day.forecast.search_count, *own)
            for day, *own in zip(days, *by_day.values(), strict=True)
        ),
    )


def _trade(
    config: Config, days: list[Replay], checkpoints: Checkpoints[TradedDay] | None
) -> Iterator[tuple[TradedDay, Score]]:
    unit, code = config.case.unit, code_versions(config.solvers) if checkpoints else {}
    for day in days:
        case = config.case.model_copy(update={"unit": unit})
        today = replace(config, forecast=day.forecast, case=case)
        identity = _identity(today, day) | {"versions": code}
        if not (traded := checkpoints and checkpoints.load(identity)):
            traded = _trade_day(today, day.outcome)
            if checkpoints:
                checkpoints.keep(identity, traded)
        (score,) = scores(unit, day.outcome.periods(case), traded.trading, [len(traded.outputs)])
        yield traded, score
        unit = _after(unit, traded, today.period_hours)


def _identity(config: Config, day: Replay) -> dict[str, Any]:
    """All but the code that a day's trading depends on. The case has the unit's state."""
    return {
        "date": str(day.date),
        "case": digest(plain(config.case)),
        "curves": day.digest,
        "rules": [plain(config.risk), plain(config.offers), config.guaranteed],
        "searches": [config.seed, *(stage.keys() for stage in config.stages)],
    }


def _trade_day(config: Config, outcome: Forecast) -> TradedDay:
    ahead, plan = _planned(config)
    outputs, reserves, profits, missed = [], [], [], 0
    real = outcome.periods(config.case)
    for foreseen, period, planned in zip(ahead.problems, real, plan.periods, strict=True):
        steps = period_steps(foreseen.period, planned, config)
        period = planned_period(period, planned)
        (settled,) = outcome.settle(period, [steps.bid])
        outputs.append(settled.energy.award[0])
        reserves.append(settled.reserve.award[0])
        profits.append(settled.profit[0])
        if planned.running and not steps.hold(settled)[0]:
            missed += outcome.settle(period, [lines_of(planned)])[0].dispatched[0]
    return TradedDay(
        outputs=tuple(outputs),
        reserves=tuple(reserves),
        profits=tuple(profits),
        guaranteed=ahead.config.guaranteed == config.guaranteed,
        missed=int(missed),
    )


def _planned(config: Config) -> tuple[Day, Plan]:
    """A real unit has to offer something, even where no bid meets the guarantee.

    Where yesterday has left it unable to keep its rules at all, it is planned as free to stop.
    """
    unsure, unit = replace(config, guaranteed=False), config.case.unit
    for attempt in (config, unsure):
        with suppress(InputError):
            return (day := Day.of(attempt)), plan_day(day)
    case = config.case.model_copy(update={"unit": unit.model_copy(update={"initial": None})})
    return (day := Day.of(replace(config, case=case))), plan_day(day)


def _on_trading(
    strategy: str, unit: Unit, days: list[Replay], traded: list[TradedDay]
) -> Iterator[str]:
    for day, result in zip(days, traded, strict=True):
        if not result.guaranteed:
            yield (
                f"on {day.date} the unit had to run but no bid held, so it bid without a guarantee"
            )
    if missed := sum(result.missed for result in traded):
        yield (
            f"the {strategy} strategy's step offers missed {missed} of the periods that its lines "
            "would have held; see offers.floor, offers.lot and offers.max_steps"
        )
    day_of_period = [day for day in days for _ in range(day.outcome.period_count)]
    energy, reserve, _ = np.hstack([result.trading for result in traded])
    hours = np.array([day.outcome.period_minutes / 60 for day in day_of_period])
    for ramp in broken_ramps(unit, Outputs.of_awards(energy, reserve), hours):
        where = (
            f"in {len(ramp.periods)} of its periods, first on {day_of_period[ramp.periods[0]].date}"
        )
        yield f"the {strategy} strategy {ramp.in_words(where)}, which its profit does not allow for"


def _at_cost(config: Config) -> Config:
    """Offers at marginal cost, with the best commitment and corridors on the same window."""
    case = config.case
    units = [
        (case.unit.at(slot), at(case.reserve_utilisation, slot)) for slot in range(case.periods)
    ]
    rows = [cost_bid(unit, share, unit.min_output) for unit, share in units]
    columns = [tuple(column) for column in np.array(rows).T.tolist()]
    bidding = {
        "energy": BidRanges(intercept=columns[0], slope=columns[1]),
        "reserve": BidRanges(intercept=columns[2], slope=columns[3]),
    }
    at_cost: Case = case.model_copy(update={"bidding": case.bidding.model_copy(update=bidding)})
    exact: dict[str, Any] = {name: Stage.of(name, "exact", Options(), 1) for name in STAGES}
    neutral = config.risk.model_copy(update={"cvar_weight": 0.0})
    return replace(config, case=at_cost, risk=neutral, guaranteed=False, **exact)


def _after(unit: Unit, traded: TradedDay, hours: float) -> Unit:
    """The unit in the state that it really ended the day in."""
    running = np.array(traded.outputs) > 0
    status, start = bool(running[-1]), unit.start
    others = np.flatnonzero(running != status)
    lasted = (len(running) - 1 - others[-1] if len(others) else len(running)) * hours
    lasted += start.hours if not len(others) and start.running == status else 0
    state = Initial(running=status, hours=float(lasted))
    if status and unit.ramp:
        state = state.model_copy(
            update={"output": traded.outputs[-1], "reserve": traded.reserves[-1]}
        )
    return unit.model_copy(update={"initial": state})
