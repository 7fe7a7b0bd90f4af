"""What `import` and `fit` tell their callers."""

from dataclasses import dataclass

from spinbid.io.records import Result


@dataclass(frozen=True)
class ListedUnit:
    """One unit of a test system.

    Attributes:
        name: What `unit` calls it.
        min_output: In MW.
        capacity: In MW.
        full_load_cost: For each MWh.
        must_run: Whether the file says that it has to run.
    """

    name: str
    min_output: float
    capacity: float
    full_load_cost: float
    must_run: bool


@dataclass(frozen=True)
class Imported(Result):
    """A test system, from `import_system`.

    Attributes:
        units: A `ListedUnit` for each, in merit order.
        unit: Ours, with commas between several; None if none was chosen.
        notes: What was approximated, assumed and dropped.
        case: As YAML; None if no unit was chosen.
    """

    _TABLES = ("units",)

    units: tuple[ListedUnit, ...]
    unit: str | None
    notes: tuple[str, ...]
    case: str | None


@dataclass(frozen=True)
class RivalFit:
    """One rival in one market. The coefficients are those of all its offers together.

    Attributes:
        name: The supplier's.
        market: `energy` or `reserve`.
        offers: How many were fitted.
        flat_offers: How many had one step, or one price.
        own_periods: The periods of the day with a belief of their own. The rest are pooled.
        intercept: The lines' mean.
        intercept_std: Its standard deviation.
        slope: The lines' mean.
        slope_std: Its standard deviation.
        correlation: Between intercept and slope.
        max: The mean MW offered.
        price_error: The root mean square of price less line, over all MW offered.
        r_squared: Of the prices along offers, by their lines; None if all are flat.
    """

    name: str
    market: str
    offers: int
    flat_offers: int
    own_periods: int
    intercept: float
    intercept_std: float
    slope: float
    slope_std: float
    correlation: float
    max: float
    price_error: float
    r_squared: float | None


@dataclass(frozen=True)
class Fitted(Result):
    """Beliefs about rivals, from `fit`.

    Attributes:
        periods: How many a day has.
        fits: A `RivalFit` for each rival and market.
        notes: Remarks on the offers and their fits.
        rivals: As YAML.
    """

    _TABLES = ("fits",)

    periods: int
    fits: tuple[RivalFit, ...]
    notes: tuple[str, ...]
    rivals: str
