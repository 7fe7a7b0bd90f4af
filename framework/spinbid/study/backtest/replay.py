"""Plan each past day from the days before it alone, and clear the offers as that day really did."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spinbid.case import Unit
from spinbid.case.unit import Initial
from spinbid.config.run import Config
from spinbid.config.versions import code_versions
from spinbid.forecast.replays import Replay, Replays
from spinbid.io.validation import plain
from spinbid.planning.fleet.totals import of_unit
from spinbid.planning.ramps import Outputs, broken_ramps
from spinbid.progress import Progress
from spinbid.results.backtest import (
    Backtest,
    BacktestDay,
    FleetBacktestDay,
    FleetStrategies,
    Score,
    Strategies,
)
from spinbid.study.backtest.evidence import differences, forecast_score
from spinbid.study.backtest.fleets import foresee_fleet
from spinbid.study.backtest.scores import Trading, foresee, scores
from spinbid.study.backtest.strategies import BiddingStrategy, strategies
from spinbid.study.backtest.trading import TradedDay, TradedUnits
from spinbid.study.checkpoints import Checkpoints, digest


def run_backtest(
    config: Config, replays: Replays, folder: Path | None, progress: Progress
) -> Backtest:
    """With a `folder`, each traded day is kept there, and not traded again."""
    checkpoints = Checkpoints(folder / "traded", TradedUnits) if folder else None
    days, notes, by_day = replays.days, list(replays.notes), dict[str, list[Score]]()
    case, tradings = config.case, dict[str, list[Trading]]()  # of each strategy's units
    for strategy in strategies(config):
        name = strategy.name
        words, traded, by_day[name] = name.replace("_", " "), [], []
        progress(f"Trading {words}", 0, len(days))
        for day, result in _trade(strategy, days, checkpoints):
            traded.append(day.units)
            by_day[name].append(result)
            progress(f"Trading {words}", len(traded), len(days))
        by_unit = list(zip(*traded, strict=True))
        tradings[name] = [Trading(*np.hstack([day.trading for day in own])) for own in by_unit]
        notes += _on_guarantees(days, by_unit[0])
        for index, own in enumerate(by_unit):
            remarks = _on_trading(words, case.members[index], days, own)
            notes += of_unit(case.names[index], remarks) if case.is_fleet else remarks
    progress("Finding what foresight allowed", 0, 1)
    outcomes = [day.outcome for day in days]
    if case.is_fleet:
        leader = max(by_day, key=lambda name: Score.total(by_day[name]).profit)
        by_day["foresight"] = foresee_fleet(case, outcomes, tradings[leader])
    else:
        by_day["foresight"] = list(
            foresee(case, outcomes, [t.energy for (t,) in tradings.values()])
        )
    whole_span = FleetStrategies if "apart" in by_day else Strategies
    one_day = FleetBacktestDay if "apart" in by_day else BacktestDay
    totals = whole_span(**{name: Score.total(own) for name, own in by_day.items()})
    best = totals.foresight.profit
    if max(getattr(totals, name).profit for name in by_day) > best + 1e-6 * abs(best):
        notes.append("a strategy beats foresight, which keeps the times or ramps that it broke")
    progress("Scoring the forecasts", 0, 1)
    forecasters = [
        forecast_score(name, name == replays.forecaster, own)
        for name, own in replays.predictions()
        if own
    ]
    return Backtest(
        window=replays.window,
        strategies=totals,
        warnings=(*notes, *(checkpoints.warnings if checkpoints else ())),
        days=tuple(
            one_day(
                str(day.date),
                day.outcome.period_count,
                day.forecast.search_count,
                **{name: own[index] for name, own in by_day.items()},
            )
            for index, day in enumerate(days)
        ),
        offers=config.offers.kind,
        differences=tuple(differences(by_day)),
        forecasters=tuple(forecasters),
    )


def _trade(
    strategy: BiddingStrategy, days: list[Replay], checkpoints: Checkpoints[TradedUnits] | None
) -> Iterator[tuple[TradedUnits, Score]]:
    config, case = strategy.config, strategy.config.case
    code = code_versions(config.solvers) if checkpoints else {}
    for day in days:
        today = replace(config, forecast=day.forecast, case=case)
        identity = _identity(today, day) | {"strategy": strategy.name, "versions": code}
        if not (traded := checkpoints and checkpoints.load(identity)):
            traded = TradedUnits(units=tuple(strategy.trade(today, day.outcome)))
            if checkpoints:
                checkpoints.keep(identity, traded)
        periods = day.outcome.periods(case)
        by_unit = list(zip(case.members, traded.units, strict=True))
        each = (next(scores(unit, periods, own.trading, [len(periods)])) for unit, own in by_unit)
        yield traded, Score.total(each)
        case = case.with_members([_after(unit, own, today.period_hours) for unit, own in by_unit])


def _identity(config: Config, day: Replay) -> dict[str, Any]:
    """All but the code that a day's trading depends on. The case has the unit's state."""
    return {
        "date": str(day.date),
        "case": digest(plain(config.case)),
        "units": len(config.case.members),
        "curves": day.digest,
        "rules": [plain(config.risk), plain(config.offers), config.guaranteed],
        "searches": [config.seed, *(stage.keys() for stage in config.stages)],
    }


def _on_guarantees(days: list[Replay], traded: Sequence[TradedDay]) -> Iterator[str]:
    for day, result in zip(days, traded, strict=True):
        if not result.guaranteed:
            yield (
                f"on {day.date} the unit had to run but no bid held, so it bid without a guarantee"
            )


def _on_trading(
    strategy: str, unit: Unit, days: list[Replay], traded: Sequence[TradedDay]
) -> Iterator[str]:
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
