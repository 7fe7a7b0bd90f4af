"""State each period of a case as a market of suppliers that all have the same rules."""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices
from spinbid.case import Case, Rival, at
from spinbid.case.costs import CostCurve
from spinbid.errors import quote
from spinbid.io.document import Document
from spinbid.market.clearing.suppliers import Suppliers, settle_suppliers
from spinbid.market.elastic_demand import DemandResponse
from spinbid.problems.best_response import SlopeRange

MAX_SUPPLIERS = 200
CAP_MULTIPLE = 10  # of the highest marginal cost: the cap of a case that states none

_FLATTEST_RISE = 1e-7  # of the price, over all of an offer's MW
_LEAST_MARGIN = 0.05  # of the price; a typical line rises by at least this


class _Supplier(NamedTuple):
    """Its fields are those of `Suppliers`. They sort the suppliers, whatever the case's order."""

    energy_intercepts: float
    min_output: float
    capacity: float
    must_run: bool
    reserve_intercepts: float
    max_reserve: float
    no_load: float
    quadratic: float
    contract_mw: float = 0.0
    contract_value: float = 0.0


class PeriodMarket(NamedTuple):
    index: int  # type: ignore[assignment]
    hours: float
    suppliers: Suppliers  # in the order of their turns
    places: Indices  # of ours and then of each rival, in that order
    at_cost: Floats  # slopes, as markets × suppliers
    ranges: SlopeRange  # each in that shape
    sizes: Floats  # each supplier's MW at the competitive price, in money for an hour


def check_suppliers(case: Case, document: Document) -> None:
    if len(case.rivals) >= MAX_SUPPLIERS:
        got = f"got {len(case.rivals) + 1:,} with ours"
        raise document.error(
            ("rivals",), f"an equilibrium has at most {MAX_SUPPLIERS} suppliers, {got}"
        )
    for index, rival in enumerate(case.rivals):
        if rival.cost is None:
            who = quote(rival.name) if rival.name else "each rival"
            cause = f"is required for {who}, since in an equilibrium it bids for its own profit"
            raise document.error(("rivals", index, "cost"), cause)
        if rival.reserve and np.any(rival.reserve.min):
            cause = "must be 0 for an equilibrium, in which reserve has no minimum"
            raise document.error(("rivals", index, "reserve", "min"), cause)
    if case.only_unit.at(0).cost.kinks:
        cause = "has segments, but an equilibrium needs a linear or a quadratic cost"
        raise document.error(("unit", "cost"), cause)


def list_names(case: Case) -> list[str]:
    rivals = (rival.name or f"rival {n}" for n, rival in enumerate(case.rivals, 1))
    return [*(case.names or ["ours"]), *rivals]


def make_market(case: Case, index: int) -> PeriodMarket:
    utilisation, demand = at(case.reserve_utilisation, index), at(case.demand, index)
    listed = [
        _describe_ours(case, index),
        *(_describe_rival(own, index, utilisation) for own in case.rivals),
    ]
    # The larger minimum comes first, and so loses a tie in entry price.
    keys = [
        (-own.min_output, own, name) for own, name in zip(listed, list_names(case), strict=True)
    ]
    order = sorted(range(len(listed)), key=keys.__getitem__)
    suppliers = [listed[n] for n in order]

    dearest = max(
        abs(own.energy_intercepts + 2 * own.quadratic * min(own.capacity, demand)) for own in listed
    )
    stated_cap = None if case.price_cap is None else at(case.price_cap, index)
    cap, fixed_demand = CAP_MULTIPLE * (dearest or 1.0), demand
    if slope := at(case.demand_slope, index):
        at_minimums = (demand - sum(own.min_output for own in listed)) / slope
        lowest = min(at_minimums, *(own.energy_intercepts for own in listed))
        response = DemandResponse.of(demand, slope, lowest, stated_cap)
        suppliers.append(
            _Supplier(response.intercept, 0.0, response.max, False, 0.0, 0.0, 0.0, 0.5 / slope)
        )
        cap, fixed_demand = max(cap, demand / slope), response.demand
    terms = (
        fixed_demand,
        case.needs("reserve", index),
        utilisation,
        cap if stated_cap is None else stated_cap,
    )
    market = Suppliers._make([*map(np.array, zip(*suppliers, strict=True)), *map(float, terms)])

    offered = np.array([market.capacity, market.max_reserve])
    # Flat offers share a price in proportion to their MW, if their lines all rise by as much.
    flattest = _FLATTEST_RISE * (dearest or 1.0) / np.where(offered > 0, offered, 1.0)
    at_cost = np.maximum(2 * market.quadratic * [[1], [utilisation**2]], flattest)
    price = float(settle_suppliers(market, at_cost)[1][0])
    level = max(abs(price), _LEAST_MARGIN * (dearest or 1.0))
    margins = np.maximum(price - market.energy_intercepts, _LEAST_MARGIN * level)
    mw = np.minimum(offered, [[fixed_demand], [market.reserve_requirement]])
    ranges = SlopeRange(flattest, margins / np.where(mw > 0, mw, 1.0))
    sizes = level * mw.max(axis=0)
    return PeriodMarket(index, case.period_hours, market, np.argsort(order), at_cost, ranges, sizes)


def _describe_ours(case: Case, index: int) -> _Supplier:
    unit, utilisation = case.only_unit.at(index), at(case.reserve_utilisation, index)
    limits = (
        unit.min_output * (not unit.is_out),
        unit.capacity,
        min(unit.max_reserve, unit.capacity),
    )
    supplier = _describe(unit.cost, *limits, unit.self_schedule_minimum, utilisation)
    mw, value = case.sum_contracts(index)
    return supplier._replace(contract_mw=float(mw), contract_value=float(value))


def _describe_rival(rival: Rival, index: int, utilisation: float) -> _Supplier:
    assert rival.cost
    cost = CostCurve(rival.cost.fixed, rival.cost.linear, rival.cost.quadratic)
    least, most = (
        (at(rival.energy.min, index), at(rival.energy.max, index)) if rival.energy else (0, 0)
    )
    reserve = at(rival.reserve.max, index) if rival.reserve else 0.0
    return _describe(
        cost,
        least,
        most,
        min(reserve, most) if rival.energy else reserve,
        rival.must_run,
        utilisation,
    )


def _describe(
    cost: CostCurve, least: float, most: float, reserve: float, must_run: bool, utilisation: float
) -> _Supplier:
    """Put both intercepts at cost. Reserve's is that of its called share, on top of the minimum."""
    energy = map(float, (cost.linear, least, most))
    others = map(float, (utilisation * cost.marginal(least), reserve, cost.no_load, cost.quadratic))
    return _Supplier._make([*energy, bool(must_run), *others, 0.0, 0.0])
