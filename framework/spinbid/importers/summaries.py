"""What `import` and `fit` tell their callers."""

from dataclasses import dataclass

from spinbid.io.records import Result


@dataclass(frozen=True)
class ListedUnit:
    name: str
    min_output: float
    capacity: float
    full_load_cost: float  # for each MWh
    must_run: bool


@dataclass(frozen=True)
class Imported(Result):
    _TABLES = ("units",)

    units: tuple[ListedUnit, ...]  # in merit order
    unit: str | None  # ours, with commas between several; with none chosen there is no case
    notes: tuple[str, ...]  # what was approximated, assumed and dropped
    case: str | None  # as YAML


@dataclass(frozen=True)
class RivalFit:
    """One rival in one market. The coefficients are those of all its offers together."""

    name: str
    market: str
    offers: int
    flat_offers: int  # of one step, or of one price
    own_periods: int  # periods of the day with a belief of their own; the rest are pooled
    intercept: float
    intercept_std: float
    slope: float
    slope_std: float
    correlation: float
    max: float
    price_error: float  # the root mean square of price less line, over all MW offered
    r_squared: float | None  # of the prices along offers, by their lines; None if all are flat


@dataclass(frozen=True)
class Fitted(Result):
    _TABLES = ("fits",)

    periods: int  # of the day
    fits: tuple[RivalFit, ...]
    notes: tuple[str, ...]
    rivals: str  # as YAML
