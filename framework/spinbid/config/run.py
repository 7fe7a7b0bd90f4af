"""A run's settings and case, checked and ready to use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case
from spinbid.config.keys import OfferRules, RiskLimits, RunKeys, Sampling
from spinbid.config.stacking import ConfigStack, Source
from spinbid.config.stages import Stage, read_stage
from spinbid.forecast.window import Window, window_to_plan
from spinbid.importers.cases import read_case
from spinbid.importers.histories.history import History
from spinbid.io.document import Document
from spinbid.io.table_keys import TableKeys
from spinbid.io.validation import validate

MAX_DRAWN_OFFERS = 2**24  # draws × rivals of a search, which are held in memory together


@dataclass(frozen=True)
class Config:
    case: Case
    case_document: Document  # for messages that point into the case
    hourly: Stage
    commitment: Stage
    seed: int
    model: str
    sampling: Sampling
    risk: RiskLimits
    offers: OfferRules
    tables: TableKeys
    versions: Mapping[str, str]  # those of the run that this config repeats, if any
    past: History | None = None  # of a case with a history
    window: Window | None = None
    guaranteed: bool = True  # whether risk.dispatch_probability binds

    @property
    def periods(self) -> int:
        return len(self.window.slots) if self.window else self.case.periods

    @property
    def period_minutes(self) -> float:
        return float(self.window.minutes) if self.window else self.case.period_minutes

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    @property
    def solvers(self) -> tuple[str, str]:
        return self.hourly.solver.name, self.commitment.solver.name

    @property
    def has_reserve(self) -> bool:
        return self.past.has_reserve if self.past else self.case.reserve_requirement is not None

    @property
    def weights(self) -> Floats:
        """Of the draws that figures are reported from."""
        count = self.sampling.fresh_draws
        return self.window.weights if self.window else np.full(count, 1 / count)

    @classmethod
    def of(cls, settings: Document, case: Document) -> Self:
        keys = validate(RunKeys, settings, settings.data)
        seed = keys.seed if keys.scenarios.seed is None else keys.scenarios.seed
        checked, past = read_case(case)
        config = cls(
            hourly=read_stage("hourly", keys.hourly, keys.solver, settings),
            commitment=read_stage("commitment", keys.commitment, keys.solver, settings),
            case=checked,
            case_document=case,
            seed=keys.seed,
            model="scenarios" if past else keys.model,
            offers=keys.offers.at(past.exchange if past else None),
            past=past,
            window=_window(checked, past, case),
            sampling=Sampling(**dict(keys.scenarios) | {"seed": seed}),
            risk=keys.risk,
            tables=keys.tables,
            versions=keys.versions or {},
        )
        if config.model == "scenarios" and (
            (offers := keys.scenarios.draws * len(config.case.rivals)) > MAX_DRAWN_OFFERS
        ):
            cause = f"draws × rivals must be at most {MAX_DRAWN_OFFERS:,}, got {offers:,}"
            raise settings.error(("scenarios", "draws"), cause)
        return config


def load_config(sources: Sequence[Source], keywords: Mapping[str, Any]) -> Config:
    layers = ConfigStack(sources, keywords)
    return Config.of(layers.settings(), layers.case())


def _window(case: Case, past: History | None, document: Document) -> Window | None:
    if past is None or (keys := case.history) is None:
        return None
    first, last = past.days[0].date, past.days[-1].date
    window = window_to_plan(past, keys, round(case.period_minutes))
    if not window.days:
        cause = (
            f"has no curves in the {keys.window} days before it; they run from {first} to {last}"
        )
        raise document.error(("history", "date"), cause)
    return window
