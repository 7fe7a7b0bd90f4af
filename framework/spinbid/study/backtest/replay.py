"""Plan each past day from the days before it alone, and clear the offers as that day really did."""

from collections.abc import Iterator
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
from spinbid.planning.ramps import Outputs, broken_ramps
from spinbid.progress import Progress
from spinbid.results.backtest import Backtest, BacktestDay, Score, Strategies
from spinbid.study.backtest.evidence import differences, forecast_score
from spinbid.study.backtest.scores import foresee, scores
from spinbid.study.backtest.strategies import BiddingStrategy, TradedDay, strategies
from spinbid.study.checkpoints import Checkpoints, digest


def run_backtest(
    config: Config, replays: Replays, folder: Path | None, progress: Progress
) -> Backtest:
    """With a `folder`, each traded day is kept there, and not traded again."""
    checkpoints = Checkpoints(folder / "traded", TradedDay) if folder else None
    days, notes, by_day = replays.days, list(replays.notes), dict[str, list[Score]]()
    outputs = []  # of each strategy
    for strategy in strategies(config):
        name = strategy.name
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
            BacktestDay(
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
    strategy: BiddingStrategy, days: list[Replay], checkpoints: Checkpoints[TradedDay] | None
) -> Iterator[tuple[TradedDay, Score]]:
    config = strategy.config
    unit, code = config.case.unit, code_versions(config.solvers) if checkpoints else {}
    for day in days:
        case = config.case.model_copy(update={"unit": unit})
        today = replace(config, forecast=day.forecast, case=case)
        identity = _identity(today, day) | {"strategy": strategy.name, "versions": code}
        if not (traded := checkpoints and checkpoints.load(identity)):
            traded = strategy.trade(today, day.outcome)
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
