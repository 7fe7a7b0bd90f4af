"""These records are what `import` and `fit` return to their callers."""

from dataclasses import dataclass

from spinbid.io.records import Result


@dataclass(frozen=True)
class ListedUnit:
    """This record describes one unit of a test system.

    Attributes:
        name: The name by which `unit` chooses it.
        min_output: The minimum output, in MW.
        capacity: The maximum output, in MW.
        full_load_cost: The average cost at full output, per MWh.
        must_run: Whether the file says that it has to run.
    """

    name: str
    min_output: float
    capacity: float
    full_load_cost: float
    must_run: bool


@dataclass(frozen=True)
class Imported(Result):
    """This result of `import_system` describes a test system, and any case made from it.

    Attributes:
        units: A `ListedUnit` for each unit, in merit order.
        unit: The name of our unit, with commas between several; None if none was chosen.
        notes: Remarks on what was approximated, assumed and dropped.
        case: The case as YAML; None if no unit was chosen.
    """

    _TABLES = ("units",)

    units: tuple[ListedUnit, ...]
    unit: str | None
    notes: tuple[str, ...]
    case: str | None


@dataclass(frozen=True)
class RivalFit:
    """This record gives one rival's fit in one market, pooled over all its offers.

    Attributes:
        name: The supplier's name.
        market: The market, `energy` or `reserve`.
        offers: The number of offers that were fitted.
        flat_offers: The number of offers that had one step, or one price.
        own_periods: The number of periods a day with their own belief. The rest are pooled.
        intercept: The mean intercept of the fitted lines.
        intercept_std: The standard deviation of their intercepts.
        slope: The mean slope of the fitted lines.
        slope_std: The standard deviation of their slopes.
        correlation: The correlation between intercept and slope.
        max: The mean MW offered.
        price_error: The root mean square of price less line, over all MW offered.
        r_squared: The share of price variance within offers that the lines explain; None if all
            offers are flat.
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
    """This result of `fit` holds the beliefs about rivals.

    Attributes:
        periods: The number of periods in a day.
        fits: A `RivalFit` for each rival and market.
        notes: Remarks on the offers and their fits.
        rivals: The fitted rivals as YAML.
    """

    _TABLES = ("fits",)

    periods: int
    fits: tuple[RivalFit, ...]
    notes: tuple[str, ...]
    rivals: str
