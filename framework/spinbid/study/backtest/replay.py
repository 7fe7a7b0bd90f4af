"""Plan each past day from the days before it alone, and clear the offers on its real curves."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spinbid.arrays import Flags
from spinbid.case import BidRanges, Case, Unit, at
from spinbid.config.run import Config
from spinbid.config.stages import Stage
from spinbid.config.versions import code_versions
from spinbid.errors import InputError
from spinbid.forecast.forecast import Forecast, Replay, Replays
from spinbid.io.validation import Schema, plain
from spinbid.planning.day import Day
from spinbid.planning.planner import plan_day
from spinbid.planning.ramps import broken_ramps
from spinbid.planning.step_offers import lines_of, period_steps
from spinbid.problems.commitment import Commitment
from spinbid.problems.ranges import cost_bid
from spinbid.progress import Progress
from spinbid.results.backtest import Backtest, BacktestDay, Score, Strategies
from spinbid.search.solver import Options
from spinbid.study.backtest.scores import foresee, score
from spinbid.study.checkpoints import Checkpoints, digest


class TradedDay(Schema):
    """One strategy's day, as it is kept for a back-test that resumes."""

    outputs: tuple[float, ...]  # of energy
    profits: tuple[float, ...]
    guaranteed: bool  # unless the unit had to run and no bid held
    missed: int  # periods in which the line would have been dispatched, but its steps were not


def run_backtest(
    config: Config, replays: Replays, folder: Path | None, progress: Progress
) -> Backtest:
    """With a `folder`, each traded day is kept there, and not traded again."""
    checkpoints = Checkpoints(folder / "traded", TradedDay) if folder else None
    days, notes, scores = replays.days, list(replays.notes), dict[str, list[Score]]()
    for name, strategy in (("planned", config), ("marginal_cost", _at_cost(config))):
        words, traded, scores[name] = name.replace("_", " "), [], []
        progress(f"Trading {words}", 0, len(days))
        for day, result in _trade(strategy, days, checkpoints):
            traded.append(day)
            scores[name].append(result)
            progress(f"Trading {words}", len(traded), len(days))
        notes += _on_trading(words, config.case.unit, days, traded)
    scores["foresight"] = list(foresee(config.case, [day.outcome for day in days]))
    totals = Strategies(**{name: Score.total(by_day) for name, by_day in scores.items()})
    best = totals.foresight.profit
    if max(totals.planned.profit, totals.marginal_cost.profit) > best + 1e-6 * abs(best):
        notes.append("a strategy beats foresight, which keeps the minimum times that it broke")
    return Backtest(
        window=replays.window,
        strategies=totals,
        warnings=(*notes, *(checkpoints.warnings if checkpoints else ())),
        days=tuple(
            BacktestDay(str(day.date), day.outcome.period_count, day.forecast.search_count, *own)
            for day, *own in zip(days, *scores.values(), strict=True)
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
        running, hours = np.array(traded.outputs) > 0, today.period_hours
        commitment = Commitment(unit, hours, np.array(traded.profits))
        yield traded, score(commitment, running, slice(None), hours)
        unit = _after(unit, running, hours)


def _identity(config: Config, day: Replay) -> dict[str, Any]:
    """All but the code that a day's trading depends on. The case has the unit's state."""
    return {
        "date": str(day.date),
        "case": digest(plain(config.case)),
        "curves": day.digest,
        "rules": [plain(config.risk), plain(config.offers), config.guaranteed],
        "searches": [config.seed, config.hourly.keys(), config.commitment.keys()],
    }


def _trade_day(config: Config, outcome: Forecast) -> TradedDay:
    ahead = Day.of(config)
    try:
        plan = plan_day(ahead)
    except InputError:  # a real unit has to offer something, even where no bid meets the guarantee
        ahead = Day.of(replace(config, guaranteed=False))
        plan = plan_day(ahead)
    outputs, profits, missed = [], [], 0
    real = outcome.periods(config.case)
    for foreseen, period, planned in zip(ahead.problems, real, plan.periods, strict=True):
        steps = period_steps(foreseen.period, planned, config)
        (settled,) = outcome.settle(period, [steps.bid])
        outputs.append(settled.energy.award[0])
        profits.append(settled.profit[0])
        if planned.running and not steps.hold(settled)[0]:
            missed += outcome.settle(period, [lines_of(planned)])[0].dispatched[0]
    guaranteed = ahead.config.guaranteed == config.guaranteed
    return TradedDay(
        outputs=tuple(outputs), profits=tuple(profits), guaranteed=guaranteed, missed=int(missed)
    )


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
    outputs = np.concatenate([result.outputs for result in traded])
    hours = np.array([day.outcome.period_minutes / 60 for day in day_of_period])
    for ramp in broken_ramps(unit, outputs, hours):
        where = (
            f"in {len(ramp.periods)} of its periods, first on {day_of_period[ramp.periods[0]].date}"
        )
        yield f"the {strategy} strategy {ramp.in_words(where)}, which its profit does not allow for"


def _at_cost(config: Config) -> Config:
    """Offers at marginal cost, with the best commitment on the same window."""
    case = config.case
    unit, shares = case.unit, [at(case.reserve_utilisation, slot) for slot in range(case.periods)]
    rows = [cost_bid(unit.cost, unit.min_output, share) for share in shares]
    columns = [tuple(column) for column in np.array(rows).T.tolist()]
    bidding = {
        "energy": BidRanges(intercept=columns[0], slope=columns[1]),
        "reserve": BidRanges(intercept=columns[2], slope=columns[3]),
    }
    at_cost: Case = case.model_copy(update={"bidding": case.bidding.model_copy(update=bidding)})
    hourly, commitment = (
        Stage.of(name, "exact", Options(), 1) for name in ("hourly", "commitment")
    )
    neutral = config.risk.model_copy(update={"cvar_weight": 0.0})
    return replace(
        config, case=at_cost, hourly=hourly, commitment=commitment, risk=neutral, guaranteed=False
    )


def _after(unit: Unit, running: Flags, hours: float) -> Unit:
    """The unit in the state that it really ended the day in."""
    status, start = bool(running[-1]), unit.start
    others = np.flatnonzero(running != status)
    lasted = (len(running) - 1 - others[-1] if len(others) else len(running)) * hours
    lasted += start.hours if not len(others) and start.running == status else 0
    state = start.model_copy(update={"running": status, "hours": float(lasted), "output": None})
    return unit.model_copy(update={"initial": state})
