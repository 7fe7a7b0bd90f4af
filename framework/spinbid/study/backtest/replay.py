"""Plan each past day from the days before it alone, and clear the offers on its real curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from spinbid.case import BidRanges, Case, Unit
from spinbid.case.history import Past, PastDay, Window, window_before
from spinbid.case.history.keys import MAX_WINDOW
from spinbid.case.history.window import irregular
from spinbid.errors import InputError
from spinbid.market.offers import Flags, Floats
from spinbid.market.past import past_periods, past_scenarios
from spinbid.market.period import Period
from spinbid.market.scenarios import Outcomes
from spinbid.planning.config import Config, Stage
from spinbid.planning.day import Day
from spinbid.planning.layers import Layers, Source
from spinbid.planning.plan import Plan
from spinbid.planning.planner import plan_day
from spinbid.planning.progress import Progress
from spinbid.planning.stepping import check_rules, period_steps
from spinbid.problems.commitment import Commitment
from spinbid.problems.foresight import best_profit
from spinbid.problems.ranges import cost_bid
from spinbid.search.solver import Options
from spinbid.sources import Date
from spinbid.study.backtest.result import Backtest, BacktestDay, Score, Strategies
from spinbid.validation import Schema, validate


class _Keys(Schema):
    window: int | None = Field(default=None, ge=1, le=MAX_WINDOW)
    start: Date | None = None
    end: Date | None = None


class Replay(NamedTuple):
    config: Config
    past: Past
    window: int
    windows: list[tuple[PastDay, Window]]  # each day to trade, and what was known before it
    notes: list[str]


def load_replay(sources: Sequence[Source], keywords: Mapping[str, Any]) -> Replay:
    layers = Layers([{"case": "sample-history"}, *sources], keywords)
    settings = layers.settings()
    keys = validate(_Keys, settings, settings.get(("backtest",)) or {}, ("backtest",))
    config = Config.of(settings, layers.case())
    past, history = config.past, config.case.history
    if past is None or history is None:
        raise config.case_document.error(("history",), "is required for a back-test")
    check_rules(config)

    length, first, last = keys.window or history.window, past.days[0].date, past.days[-1].date
    start, end = keys.start or first + timedelta(days=length), min(keys.end or last, last)
    days = [
        (d, window_before(past, history, d.date, length))
        for d in past.days
        if start <= d.date <= end
    ]
    if not (known := [(day, window) for day, window in days if window.days]):
        raise settings.error(
            ("backtest",),
            f"has no day to trade: the history runs from {first} to {last}, and trading "
            f"starts on {start}, after a window of {length} days",
        )
    notes = list(irregular(past, known[0][1].date - timedelta(days=length), end))
    if blind := [str(day.date) for day, window in days if not window.days]:
        notes.append(f"not traded, since their windows have no curves: {', '.join(blind)}")
    return Replay(config, past, length, known, notes)


def run_backtest(replay: Replay, progress: Progress) -> Backtest:
    config, days = replay.config, [day for day, _ in replay.windows]
    notes = list(replay.notes)
    real = [_real_periods(config.case, day) for day in days]
    scores = {
        name: list(_trade(strategy, replay, real, notes, progress, name))
        for name, strategy in (("planned", config), ("marginal_cost", _at_cost(config)))
    }
    scores["foresight"] = list(_foresee(config, days, real))
    totals = Strategies(**{name: Score.total(by_day) for name, by_day in scores.items()})
    best = totals.foresight.profit
    if max(totals.planned.profit, totals.marginal_cost.profit) > best + 1e-6 * abs(best):
        notes.append("a strategy beats foresight, which keeps the minimum times that it broke")
    return Backtest(
        window=replay.window,
        strategies=totals,
        warnings=tuple(notes),
        days=tuple(
            BacktestDay(
                str(day.date), len(day.auctions), len(window.days), *(s[i] for s in scores.values())
            )
            for i, (day, window) in enumerate(replay.windows)
        ),
    )


def _trade(
    config: Config,
    replay: Replay,
    real: list[list[Period]],
    notes: list[str],
    progress: Progress,
    name: str,
) -> Iterator[Score]:
    unit = config.case.unit
    for done, ((day, window), periods) in enumerate(zip(replay.windows, real, strict=True)):
        progress(f"Trading {name.replace('_', ' ')}", done, len(real))
        today = replace(config, window=window, case=config.case.model_copy(update={"unit": unit}))
        plan = _plan_ahead(today, day.date, notes)
        cleared = [
            Outcomes.of(
                period_steps(period, planned, config).settle(
                    period, past_scenarios(period, np.ones(1))
                )
            )
            for period, planned in zip(periods, plan.periods, strict=True)
        ]
        profits = np.array([outcome.profit[0] for outcome in cleared])
        running = np.array([outcome.dispatched[0] for outcome in cleared])
        commitment = Commitment(unit, config.case.period_hours, profits)
        yield _score(commitment, running, slice(None), config.case.period_hours)
        unit = _after(unit, running, config.case.period_hours)


def _plan_ahead(config: Config, day: date, notes: list[str]) -> Plan:
    """A real unit has to offer something, even where no bid meets the guarantee."""
    try:
        return plan_day(Day.of(config))
    except InputError:
        notes.append(f"on {day} the unit had to run but no bid held, so it bid without a guarantee")
        return plan_day(Day.of(replace(config, guaranteed=False)))


def _at_cost(config: Config) -> Config:
    """Offers at marginal cost, with the best commitment on the same window."""
    case = config.case
    assert config.window
    ordinary = past_periods(case, config.window._replace(slots=tuple(range(case.periods))))
    columns = [tuple(column) for column in np.array([cost_bid(p) for p in ordinary]).T.tolist()]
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


def _foresee(config: Config, days: list[PastDay], real: list[list[Period]]) -> Iterator[Score]:
    """One schedule for the whole span. A limit on each day's switches is left out of it."""
    profits = [
        best_profit(period, auction.energy, auction.reserve)
        for day, periods in zip(days, real, strict=True)
        for period, auction in zip(periods, day.auctions, strict=True)
    ]
    unit, hours = config.case.unit, config.case.period_hours
    unit = unit.model_copy(update={"max_switches": 0 if unit.max_switches == 0 else None})
    commitment, start = Commitment(unit, hours, np.array(profits)), 0
    for periods in real:
        yield _score(commitment, commitment.optimum > 0, slice(start, start + len(periods)), hours)
        start += len(periods)


def _score(commitment: Commitment, running: Flags, day: slice, hours: float) -> Score:
    costs: Floats = commitment.startup_costs(running[None])[0, day]
    starts, broken = commitment.starts_and_breaks(running)
    return Score(
        profit=float((commitment.profits * running)[day].sum() - costs.sum()),
        startup_cost=float(costs.sum()),
        starts=int(starts[day].sum()),
        broken_minimum_times=int(broken[day].sum()),
        running_hours=float(running[day].sum() * hours),
    )


def _after(unit: Unit, running: Flags, hours: float) -> Unit:
    """The unit in the state that it really ended the day in."""
    status, start = bool(running[-1]), unit.start
    others = np.flatnonzero(running != status)
    lasted = (len(running) - 1 - others[-1] if len(others) else len(running)) * hours
    lasted += start.hours if not len(others) and start.running == status else 0
    state = start.model_copy(update={"running": status, "hours": float(lasted), "output": None})
    return unit.model_copy(update={"initial": state})


def _real_periods(case: Case, day: PastDay) -> list[Period]:
    """Each on its own auction, also where the clock repeats an hour."""
    windows = (
        Window(day.date, (a.slot,), (PastDay(day.date, (a,)),), np.ones(1), ())
        for a in day.auctions
    )
    return [past_periods(case, window)[0] for window in windows]
