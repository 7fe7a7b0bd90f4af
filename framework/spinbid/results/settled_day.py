"""Users get a settled day as these records."""

from dataclasses import dataclass, field
from typing import Any

from spinbid.io.records import Result
from spinbid.results.accounts import Amounts, Award
from spinbid.results.plan import rows_by_unit


@dataclass(frozen=True)
class SettledPeriod:
    """This is one period as it turned out.

    Attributes:
        period: The period's number, from 1.
        start: When it began, as in a plan.
        running: Whether the unit ran; in a fleet's totals, whether any did.
        energy: The `Award` of energy.
        reserve: The `Award` of reserve; with products, of all upward ones together.
        profit: The profit, before the cost of any start or stop.
        startup_cost: The cost of a start in this period.
        shutdown_cost: The cost of a stop, which falls in the first period off.
        products: The `Award` of each reserve product, by name.
        level: The MWh in a store at the period's end, as in a plan.
        contracts: What the company's contracts paid, which `profit` leaves out.
    """

    period: int
    start: str
    running: bool
    energy: Award
    reserve: Award
    profit: float
    startup_cost: float
    shutdown_cost: float
    products: dict[str, Award] = field(default_factory=dict, hash=False)
    level: float | None = None
    contracts: float = 0.0


@dataclass(frozen=True)
class SettledUnit:
    """This is one unit's part of a settled day.

    Attributes:
        name: Its name in the case.
        profit: Its profit, after its starts and stops.
        periods: Its own `SettledPeriod` for each period.
    """

    name: str
    profit: float
    periods: tuple[SettledPeriod, ...]


@dataclass(frozen=True)
class UnitState:
    """A unit ended the day in this state, which `after` makes its `initial`.

    Attributes:
        name: Its name in the case; empty for a case's `unit`.
        running: Whether it was running.
        hours: For how long it had been so, or off.
        output: Its last MW of energy; None if it was off.
        reserve: Its last MW of reserve.
        level: The MWh that a store holds, which are all that it carries on; None for other units.
    """

    name: str
    running: bool
    hours: float
    output: float | None
    reserve: float
    level: float | None = None


@dataclass(frozen=True)
class SettledDay(Result):
    """`settle` returns what a plan's offers earned on their day.

    Attributes:
        date: The day, as YYYY-MM-DD.
        profit: The profit, after the starts and stops that really happened.
        expected_profit: The plan's `total_profit`.
        revenue: The revenue by market, as in a plan.
        cost: The costs by kind, as in a plan.
        starts: The number of starts.
        broken_minimum_times: How often a minimum time was broken.
        broken_ramps: In how many periods a ramp was broken.
        warnings: Sentences, whose wording may change.
        periods: A `SettledPeriod` for each period; for several units, their totals.
        units: A `SettledUnit` for each unit, in a case of `units`; else None.
        final_states: A `UnitState` for each unit.
    """

    _TABLES = ("periods", "units", "final_states")

    date: str
    profit: float
    expected_profit: float
    revenue: Amounts = field(hash=False)
    cost: Amounts = field(hash=False)
    starts: int
    broken_minimum_times: int
    broken_ramps: int
    warnings: tuple[str, ...]
    periods: tuple[SettledPeriod, ...]
    units: tuple[SettledUnit, ...] | None
    final_states: tuple[UnitState, ...]

    def _records(self, table: str) -> list[dict[str, Any]]:
        return rows_by_unit(self.units or ()) if table == "units" else super()._records(table)
