"""A back-test's config, and the days that it trades."""

from collections.abc import Mapping, Sequence
from typing import Any

from spinbid.config.run import Config
from spinbid.config.stacking import ConfigStack, Source
from spinbid.forecast.replays import Replays
from spinbid.planning.step_offers import check_rules
from spinbid.progress import Progress, no_progress


def load_backtest(
    sources: Sequence[Source], keywords: Mapping[str, Any], progress: Progress = no_progress
) -> tuple[Config, Replays]:
    stack = ConfigStack([{"case": "sample-history"}, *sources], keywords)
    settings, case = stack.settings(), stack.case()
    if settings.get(("warm_start",)) is not None:
        raise settings.error(("warm_start",), "holds one day's bids, and so suits no back-test")
    replays = Replays(case, settings, progress)
    config = Config.of(settings, case, lambda *_: (replays.case, replays.days[-1].forecast))
    check_rules(config)
    return config, replays
