"""The `backtest` keys, and the days that they choose."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field

from spinbid.case.history_keys import MAX_WINDOW
from spinbid.config.run import Config
from spinbid.config.stacking import ConfigStack, Source
from spinbid.forecast.forecast import Replays
from spinbid.io.table_keys import Date
from spinbid.io.validation import Schema, validate
from spinbid.planning.step_offers import check_rules


class _BacktestKeys(Schema):
    window: int | None = Field(default=None, ge=1, le=MAX_WINDOW)
    start: Date | None = None
    end: Date | None = None


def load_backtest(sources: Sequence[Source], keywords: Mapping[str, Any]) -> tuple[Config, Replays]:
    stack = ConfigStack([{"case": "sample-history"}, *sources], keywords)
    settings = stack.settings()
    keys = validate(_BacktestKeys, settings, settings.get(("backtest",)) or {}, ("backtest",))
    if settings.get(("warm_start",)) is not None:
        raise settings.error(("warm_start",), "holds one day's bids, and so suits no back-test")
    config = Config.of(settings, stack.case())
    try:
        replays = config.forecast.replays(keys.window, keys.start, keys.end)
    except ValueError as error:
        raise settings.error(("backtest",), str(error)) from None
    if replays is None:
        raise config.case_document.error(("history",), "is required for a back-test")
    check_rules(config)
    return config, replays
