"""These records hold a market in which every supplier bids for its own profit."""

from dataclasses import dataclass
from typing import Any, Literal

from spinbid.io.records import Result, flat
from spinbid.results.plan import OfferedLine

Verdict = Literal["converged", "cycles", "out of rounds"]


@dataclass(frozen=True)
class SupplierOutcome:
    """This is one supplier in one period.

    Attributes:
        name: Its name in the case. Our `unit` is called `ours`.
        energy: The `OfferedLine` for energy.
        reserve: The `OfferedLine` for reserve.
        profit: Its profit in the period, with any contracts.
        regret: What the best response that can be found would still add to that.
        competitive_profit: Its profit if all bid at cost.
        markup: The Lerner index: the energy price less its marginal cost, as a share of the price.
            It is None if it sells no energy, or if the price is not above 0.
    """

    name: str
    energy: OfferedLine
    reserve: OfferedLine
    profit: float
    regret: float
    competitive_profit: float
    markup: float | None


@dataclass(frozen=True)
class EquilibriumPeriod:
    """This is one period. Unless it has `converged`, its bids are those with the least regret met.

    Attributes:
        period: The period's number, from 1.
        converged: Whether every regret is within the tolerance, so that this is an equilibrium.
        verdict: `converged`, `cycles` or `out of rounds`.
        price: The energy price.
        competitive_price: That price if all bid at cost.
        reserve_price: The reserve price; None with no reserve market.
        competitive_reserve_price: That price if all bid at cost.
        demand: The MW of energy that are served.
        regrets: The largest regret of any supplier at the bids at cost, and then after each round.
        suppliers: A `SupplierOutcome` for each: ours first, and then the rivals as they are listed.
    """

    period: int
    converged: bool
    verdict: Verdict
    price: float
    competitive_price: float
    reserve_price: float | None
    competitive_reserve_price: float | None
    demand: float
    regrets: tuple[float, ...]
    suppliers: tuple[SupplierOutcome, ...]

    @property
    def regret(self) -> float:
        return max(supplier.regret for supplier in self.suppliers)


@dataclass(frozen=True)
class Equilibrium(Result):
    """This is the result of `equilibrium`. `to_frame("suppliers")` has each one in each period.

    Attributes:
        converged: Whether all periods have.
        solver: The solver that found the best responses.
        warnings: The warnings, as sentences whose wording may change.
        periods: An `EquilibriumPeriod` for each period.
    """

    _TABLES = ("periods", "suppliers")

    converged: bool
    solver: str
    warnings: tuple[str, ...]
    periods: tuple[EquilibriumPeriod, ...]

    def _records(self, table: str) -> list[dict[str, Any]]:
        return (
            list_supplier_rows(self)
            if table == "suppliers"
            else list(map(_summarise, self.periods))
        )


def list_counted_periods(result: Equilibrium) -> tuple[EquilibriumPeriod, ...]:
    """Return those that totals are over, since a cycle's prices would swamp the equilibria's."""
    return tuple(own for own in result.periods if own.converged) or result.periods


def list_supplier_rows(result: Equilibrium) -> list[dict[str, Any]]:
    return [_summarise(p) | dict(flat(own)) for p in result.periods for own in p.suppliers]


def _summarise(period: EquilibriumPeriod) -> dict[str, Any]:
    figures = {name: own for name, own in vars(period).items() if not isinstance(own, tuple)}
    return figures | {"rounds": len(period.regrets) - 1}
