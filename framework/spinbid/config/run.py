"""A run's settings and case, checked and ready to use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any, Self

from spinbid.arrays import Floats
from spinbid.case import Case
from spinbid.config.bid_tables import read_bids
from spinbid.config.keys import OfferRules, RiskLimits, RunKeys
from spinbid.config.stacking import ConfigStack, Source
from spinbid.config.stages import Stage, read_stage
from spinbid.forecast.choice import read_forecast
from spinbid.forecast.forecast import Forecast, Sampling
from spinbid.io.document import Document
from spinbid.io.table_keys import TableKeys
from spinbid.io.validation import validate
from spinbid.search.solver import Solver

MAX_DRAWN_OFFERS = 2**24  # draws × rivals of a search, which are held in memory together


@dataclass(frozen=True)
class Config:
    case: Case
    case_document: Document  # for messages that point into the case
    forecast: Forecast
    hourly: Stage
    commitment: Stage
    seed: int
    model: str
    sampling: Sampling
    risk: RiskLimits
    offers: OfferRules
    tables: TableKeys
    versions: Mapping[str, str]  # those of the run that this config repeats, if any
    warm_start: Floats | None = None  # bids by period, with NaN where there is none
    asks_for_steps: bool = False  # even of a plan that is not saved
    guaranteed: bool = True  # whether risk.dispatch_probability binds

    @property
    def period_hours(self) -> float:
        return self.forecast.period_minutes / 60

    @property
    def solvers(self) -> tuple[Solver, Solver]:
        return self.hourly.solver, self.commitment.solver

    def warm_start_keys(self) -> dict[str, Any]:
        """The warm start as plain rows, so that a saved run does not hang on another's files."""
        if self.warm_start is None:
            return {}
        return {
            "warm_start": [
                [None if isnan(x) else x for x in bid] for bid in self.warm_start.tolist()
            ]
        }

    @classmethod
    def of(cls, settings: Document, case: Document) -> Self:
        keys = validate(RunKeys, settings, settings.data)
        seed = keys.seed if keys.scenarios.seed is None else keys.scenarios.seed
        sampling = Sampling(keys.scenarios.draws, keys.scenarios.fresh_draws, seed)
        checked, forecast = read_forecast(case, sampling)
        warm_start = None
        if keys.warm_start is not None:
            name = f"{settings.place(('warm_start',))}: warm_start"
            warm_start = read_bids(keys.warm_start, name, forecast, keys.tables)
        config = cls(
            case=checked,
            case_document=case,
            forecast=forecast,
            hourly=read_stage("hourly", keys.hourly, keys.solver, settings),
            commitment=read_stage("commitment", keys.commitment, keys.solver, settings),
            seed=keys.seed,
            model=keys.model if forecast.has_mean else "scenarios",
            offers=keys.offers.at(forecast.offer_rules),
            sampling=sampling,
            risk=keys.risk,
            tables=keys.tables,
            versions=keys.versions or {},
            warm_start=warm_start,
            asks_for_steps=keys.asks_for_steps,
        )
        offers = sampling.draws * len(checked.rivals)
        if config.model == "scenarios" and offers > MAX_DRAWN_OFFERS:
            cause = f"draws × rivals must be at most {MAX_DRAWN_OFFERS:,}, got {offers:,}"
            raise settings.error(("scenarios", "draws"), cause)
        return config


def load_config(sources: Sequence[Source], keywords: Mapping[str, Any]) -> Config:
    stack = ConfigStack(sources, keywords)
    return Config.of(stack.settings(), stack.case())
