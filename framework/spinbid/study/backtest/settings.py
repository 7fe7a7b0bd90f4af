"""Load a back-test's config, and the days that it trades."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from spinbid.case.combinations import Feature
from spinbid.config.checks import check_combinations, check_product_size
from spinbid.config.run import Config
from spinbid.config.stacking import ConfigStack, Source
from spinbid.errors import InputError
from spinbid.forecast.replays import ReplayDays
from spinbid.planning.curves.step_cutting import check_lots
from spinbid.progress import Progress, no_progress


def load_backtest(
    sources: Sequence[Source], keywords: Mapping[str, Any], progress: Progress = no_progress
) -> tuple[Config, ReplayDays]:
    stack = ConfigStack([{"case": "sample-history"}, *sources], keywords)
    settings, case = stack.settings(), stack.case()
    features = {
        Feature.BACKTEST: True,
        Feature.WARM_START: settings.get(("warm_start",)) is not None,
        Feature.AFTER: settings.get(("after",)) is not None,
        Feature.NO_HISTORY: case.get(("history",)) is None,
    }
    check_combinations(features, settings, case)  # before the forecasts, which may take long
    progress("Reading the history", 0, 1)
    replays = ReplayDays(case, settings, progress)
    config = Config.of(settings, case, lambda *_: (replays.case, replays.days[-1].forecast))
    periods = sum(day.outcome.period_count for day in replays.days)  # which foresight plans at once
    check_product_size(config.case, periods, config.ramps_bind, case)
    _check_days(config, replays)
    return config, replays


def _check_days(config: Config, replays: ReplayDays) -> None:
    for day in replays.days:
        if day.case is replays.case:  # which then serves all days
            check_lots(config)
            return
        try:
            check_lots(replace(config, case=day.case))
        except InputError as error:
            raise InputError(f"{error}, on {day.date}") from None
