"""This module declares the keys of a config. docs/reference/config.md explains each."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from spinbid.case.per_period import check_order
from spinbid.config.exchanges import EXCHANGES, ExchangeName
from spinbid.io.numbers import LARGEST
from spinbid.io.table_keys import TableKeys, Text
from spinbid.io.validation import FORMAT, Format, Schema, number
from spinbid.results.curve_points import PriceGrid
from spinbid.results.plan import OfferKind

MAX_BUDGET, MAX_BLOCKS = 10**9, 100
Budget = Annotated[int, BeforeValidator(partial(number, low=1, high=MAX_BUDGET))]
WorkerCount = Annotated[int, Field(ge=1, le=1024)]


class RiskLimits(Schema):
    """These keys set the chance constraint on dispatch, and the level and weight of CVaR."""

    dispatch_probability: float = Field(default=0.99, gt=0, le=1)
    cvar_level: float = Field(default=0.95, ge=0, lt=1)
    cvar_weight: float = Field(default=0.0, ge=0, le=1)


class OfferRules(Schema):
    """These keys set the kind of offer and the exchange's rules. A tick or lot of 0 means none."""

    kind: OfferKind = "curves"
    exchange: ExchangeName | None = None
    max_blocks: int = Field(default=24, ge=1, le=MAX_BLOCKS)
    end_worth: float | None = Field(default=None, ge=-LARGEST, le=LARGEST)
    max_steps: int = Field(default=10, ge=1, le=1000)
    tick: float = Field(default=0.0, ge=0, le=LARGEST)
    lot: float = Field(default=0.0, ge=0, le=LARGEST)
    floor: float | None = Field(default=None, ge=-LARGEST, le=LARGEST)
    cap: float | None = Field(default=None, ge=-LARGEST, le=LARGEST)

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.floor is not None and self.cap is not None:
            check_order(self, "floor", "cap")
        return self

    @property
    def max_block_mw(self) -> float:
        return EXCHANGES[self.exchange].max_block_mw if self.exchange else math.inf

    @property
    def point_grid(self) -> PriceGrid | None:
        """These are the prices of a curve's points, where the exchange takes those."""
        if self.kind == "blocks" or not (self.exchange and EXCHANGES[self.exchange].takes_points):
            return None
        assert self.floor is not None
        assert self.cap is not None
        # Points need a tick between them, even where the user has set none.
        return PriceGrid(self.tick or EXCHANGES[self.exchange].keys["tick"], self.floor, self.cap)

    def of_kind(self, kind: OfferKind) -> Self:
        return self.model_copy(update={"kind": kind})

    def describe_block_limit(self) -> str:
        return f"a block on {self.exchange} has at most {self.max_block_mw:g} MW"

    def with_exchange_rules(self, of_history: Mapping[str, float]) -> dict[str, Any]:
        """Return these keys, with the exchange's own wherever the user gave none."""
        rules = EXCHANGES[self.exchange].keys if self.exchange else of_history
        return {**rules, **self.model_dump(exclude_unset=True, exclude_none=True)}


class SamplingKeys(Schema):
    draws: int = Field(default=1024, ge=1, le=2**17)  # in-sample, for searches
    fresh_draws: int = Field(default=4096, ge=2, le=2**20)  # out-of-sample, for results
    seed: int | None = Field(default=None, ge=0)


class StageKeys(Schema):
    solver: Any = None  # a name, an address, a function or a Solver
    budget: Budget
    options: dict[str, Any] | None = None


class WorkerKeys(Schema):
    """These keys say where a study's runs take place. They stand under `compare`."""

    timeout: float | None = Field(None, gt=0, le=1e6)
    workers: WorkerCount = 1
    scheduler: str | None = None


class RunKeys(Schema):
    format: Format = FORMAT
    case: None = None  # read apart from the rest; listed so that a mistyped key can point to it
    solver: Any
    objective: Any = None  # a name, an address, a function or an Objective
    hourly: StageKeys
    commitment: StageKeys
    day: StageKeys
    seed: int = Field(ge=0)
    workers: WorkerCount = 1
    warm_start: Any = None  # bids, in any form that `evaluate` takes
    after: Text | None = None  # the folder of a settled day
    model: Literal["mean", "scenarios"]
    scenarios: SamplingKeys = SamplingKeys()
    risk: RiskLimits = RiskLimits()
    offers: OfferRules = OfferRules()
    tables: TableKeys = TableKeys()  # of bids and awards
    versions: dict[str, str] | None = None
    # Each is read by the command that uses it.
    compare: dict[str, Any] | None = None
    backtest: dict[str, Any] | None = None
    equilibrium: dict[str, Any] | None = None

    @property
    def asks_for_steps(self) -> bool:
        """Tell whether the user set a key of step offers.

        A saved config lists the defaults too, so there only a key that departs from them counts.
        """
        is_saved = self.versions is not None
        given = self.offers.model_dump(exclude_unset=True, exclude_defaults=is_saved)
        return bool(given.keys() - {"kind", "max_blocks", "end_worth"})
