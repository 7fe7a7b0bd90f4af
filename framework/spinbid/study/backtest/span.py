"""The days that a back-test trades, each with what was known before it."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from pydantic import Field

from spinbid.case.history_keys import MAX_WINDOW
from spinbid.config.run import Config
from spinbid.config.stacking import ConfigStack, Source
from spinbid.forecast.window import Window, irregular, window_to_trade
from spinbid.importers.histories.history import PastDay
from spinbid.io.table_keys import Date
from spinbid.io.validation import Schema, validate
from spinbid.planning.step_offers import check_rules


class _BacktestKeys(Schema):
    window: int | None = Field(default=None, ge=1, le=MAX_WINDOW)
    start: Date | None = None
    end: Date | None = None


class Replay(NamedTuple):
    config: Config
    window: int
    windows: list[tuple[PastDay, Window]]  # each day to trade, and what was known before it
    notes: list[str]


def load_replay(sources: Sequence[Source], keywords: Mapping[str, Any]) -> Replay:
    layers = ConfigStack([{"case": "sample-history"}, *sources], keywords)
    settings = layers.settings()
    keys = validate(_BacktestKeys, settings, settings.get(("backtest",)) or {}, ("backtest",))
    config = Config.of(settings, layers.case())
    past, history = config.past, config.case.history
    if past is None or history is None:
        raise config.case_document.error(("history",), "is required for a back-test")
    check_rules(config)

    length, first, last = keys.window or history.window, past.days[0].date, past.days[-1].date
    start, end = keys.start or first + timedelta(days=length), min(keys.end or last, last)
    days = [
        (d, window_to_trade(past, history, d, length)) for d in past.days if start <= d.date <= end
    ]
    if not (known := [(day, window) for day, window in days if window.days]):
        raise settings.error(
            ("backtest",),
            f"has no day to trade: the history runs from {first} to {last}, and trading "
            f"starts on {start}, after a window of {length} days",
        )
    earliest, latest = known[0][0].date - timedelta(days=length), known[-1][0]
    notes = list(irregular(past, earliest, end, latest.minutes))
    if blind := [str(day.date) for day, window in days if not window.days]:
        notes.append(f"not traded, since their windows have no curves: {', '.join(blind)}")
    return Replay(config, length, known, notes)
