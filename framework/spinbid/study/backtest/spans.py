"""Trade each strategy from the first day to the last, with a pool of workers.

A strategy's days follow each other, since each begins in the state that the last one left. But the
strategies are independent, and so are the searches of a day's bids where no ramp joins its periods.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

from spinbid.case.unit import State
from spinbid.config.run import Config
from spinbid.config.versions import code_versions
from spinbid.forecast.replays import ReplayDay
from spinbid.io.validation import plain
from spinbid.processes.pool import WorkerPool
from spinbid.progress import Progress
from spinbid.results.backtest import Score
from spinbid.study.backtest.scores import find_final_state, score_company
from spinbid.study.backtest.strategies import BiddingStrategy, Trade, list_strategies
from spinbid.study.backtest.trading import TradedUnits
from spinbid.study.checkpoints import Checkpoints, digest
from spinbid.study.fingerprints import offer_keys, risk_keys


class TradedSpan(NamedTuple):
    """These are one strategy's days."""

    days: list[TradedUnits]
    scores: list[Score]
    warnings: list[str]  # of kept days that were damaged


def trade_spans(
    config: Config,
    days: Sequence[ReplayDay],
    folder: Path | None,
    pool: WorkerPool[Progress],
    progress: Progress,
) -> dict[str, TradedSpan]:
    """Trade each strategy, by name. With a `folder`, each day is kept, and not traded again."""
    planned, *others = list_strategies(replace(config, workers=1))
    own, *groups = _share_out(
        planned, [each for each in others if not each.is_as_planned], pool.size
    )
    jobs = [pool.start(partial(_trade_in_step, group, days, folder, None)) for group in groups]
    spans = _trade_in_step(own, days, folder, pool, progress)
    for job in jobs:
        spans |= job.result()
    as_planned = spans[planned.name]._replace(warnings=[])
    return {each.name: spans.get(each.name, as_planned) for each in (planned, *others)}


def _share_out(
    planned: BiddingStrategy, others: list[BiddingStrategy], workers: int
) -> list[list[BiddingStrategy]]:
    """Group the strategies into jobs. The first is that of this process."""
    if workers == 1:
        return [[planned, *others]]
    # The plan's searches can even out the load. Without them, only small jobs can.
    count = min(workers - 1, len(others)) if planned.prepare else len(others)
    return [[planned], *(others[first::count] for first in range(count))]


def _trade_in_step(
    strategies: Sequence[BiddingStrategy],
    days: Sequence[ReplayDay],
    folder: Path | None,
    pool: WorkerPool[Progress] | None,
    progress: Progress,
) -> dict[str, TradedSpan]:
    """Trade each day under all strategies before the next, so that they share its curves."""
    spans = {each.name: TradedSpan([], [], []) for each in strategies}
    tradings = [_trade_days(each, spans[each.name], days, folder, pool) for each in strategies]
    task = f"Trading {strategies[0].name.replace('_', ' ')}"
    progress(task, 0, len(days))
    for done, _ in enumerate(zip(*tradings, strict=True), 1):
        progress(task, done, len(days))
    return spans


def _trade_days(
    strategy: BiddingStrategy,
    span: TradedSpan,
    days: Sequence[ReplayDay],
    folder: Path | None,
    pool: WorkerPool[Progress] | None,
) -> Iterator[None]:
    """Add the days to the `span`, and pause after each."""
    config, trades = strategy.config, None
    states: list[State] = [unit.initial for unit in config.case.portfolio]
    checkpoints = Checkpoints(folder / "traded", TradedUnits) if folder else None
    code = code_versions(config.solvers, config.own_objective) if checkpoints else {}
    for index, day in enumerate(days):
        today = strategy.config_on(day)
        today = replace(today, case=(case := today.case.with_states(states)))
        identity = _identify_day(today, day) if checkpoints else {}
        identity |= {"strategy": strategy.name, "versions": code}
        if traded := checkpoints and checkpoints.load(identity):
            trades = None  # nothing more is prepared until a day is missing
        else:
            trades = trades or _prepare_trades(strategy, days[index:], pool)
            traded = TradedUnits(units=tuple(next(trades)(today, day.outcome)))
            if checkpoints:
                checkpoints.keep(identity, traded)
        span.days.append(traded)
        span.scores.append(score_company(case, day.outcome, traded.units))
        states = list(
            map(partial(find_final_state, today.period_hours), case.portfolio, traded.units)
        )
        yield
    span.warnings.extend(checkpoints.warnings if checkpoints else ())


def _prepare_trades(
    strategy: BiddingStrategy, days: Sequence[ReplayDay], pool: WorkerPool[Progress] | None
) -> Iterator[Trade]:
    """Yield the way to trade each of those days, with what the workers can do beforehand."""
    if not (pool and pool.size > 1 and (prepare := strategy.prepare)):
        return repeat(strategy.trade)
    configs = map(strategy.config_on, days)
    return pool.run_all(lambda _, config=config: prepare(config) for config in configs)


def _identify_day(config: Config, day: ReplayDay) -> dict[str, Any]:
    """List all but the code that a day's trading depends on. The case has figures and state."""
    return {
        "date": str(day.date),
        "case": digest(plain(config.case, defaults=False)),
        "units": len(config.case.portfolio),
        "curves": day.digest,
        "rules": [risk_keys(config.risk), offer_keys(config.offers), config.guaranteed],
        "searches": [config.seed, *(stage.keys() for stage in config.stages)],
    }
