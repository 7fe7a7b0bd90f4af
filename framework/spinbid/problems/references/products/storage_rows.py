"""Define a store in a MILP, by the inequalities of `market.storage`.

A linear programme may charge and discharge at once, to be paid for burning energy. Forbidding that
takes a binary, and most periods never need one. So binaries are added only where a solution does
so, until none does. That last solution is optimal, since each programme relaxes the true one.

A long span with very many such periods would take hours. There the binaries are relaxed, and each
period that does both then keeps to the side of its net flow.
"""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.problems.assets.storage import Store
from spinbid.problems.objective import MeanCvar
from spinbid.problems.references.fleet.milp import Programme, Solution, Term

_ROUNDING = 1e-7  # MW
_MOST_BRANCHING = 6_000_000  # binaries × periods
_LAZY_ROUNDS = 6  # after which every period gets its binary


class StoreVariables:
    """This adds a store to a programme, with its schedule's value under the objective."""

    def __init__(
        self, programme: Programme, store: Store, objective: MeanCvar, level_value: float = 0.0
    ) -> None:
        """Count `level_value` for each MWh that is left at the end."""
        self._programme, self._store, limits = programme, store, store.parameters
        gains, weights = _list_gains(store), store.markets.weights
        most = np.vstack([limits.capacity, limits.charge, limits.most])
        self._mw = programme.add_variables(0, most, (1 - objective.cvar_weight) * (weights @ gains))
        self.discharge, self.charge = self._mw[:2]
        self._define_power_constraints()
        self._define_level_constraints(level_value)
        if not objective.is_separable:
            self._define_cvar(gains, objective)

        self._has_binary = np.zeros(len(limits.hours), bool)
        round_trip = limits.charge_efficiency * limits.discharge_efficiency
        sale, purchase = weights @ gains[:2]
        # With no losses, doing both is the same as doing their difference, at no less wear.
        self._needs_binaries = round_trip < 1 or bool((sale + purchase > 0).any())
        pays_to_burn = sale + purchase / round_trip > 0
        self.is_rounded = pays_to_burn.sum() * len(pays_to_burn) > _MOST_BRANCHING
        self.forbid_overlap(pays_to_burn)

    def read_schedule(self, values: Floats) -> Floats:
        discharge, charge, *products = values[self._mw].clip(0)
        return np.array([discharge - charge, *products])

    def find_overlaps(self, values: Floats) -> Flags:
        overlap = np.minimum(values[self.discharge], values[self.charge])
        is_open = self.is_rounded | ~self._has_binary
        return np.asarray((overlap > _ROUNDING) & is_open & self._needs_binaries)

    def keep_to_net_flows(self, periods: Flags, values: Floats) -> None:
        """Require in those periods that the smaller of the two flows ≤ 0."""
        sells = values[self.discharge] > values[self.charge]
        self._programme.add_inequality([(1, np.where(sells, self.charge, self.discharge)[periods])])

    def forbid_overlap(self, periods: Flags) -> None:
        """Require discharge ≤ capacity × z and charge ≤ its limit × (1 - z), with z binary."""
        if (new := periods & ~self._has_binary).any():
            limits, programme = self._store.parameters, self._programme
            sells = programme.add_variables(0, np.ones(new.sum()), integer=not self.is_rounded)
            programme.add_inequality([(1, self.discharge[new]), (-limits.capacity[new], sells)])
            most = limits.charge[new]
            programme.add_inequality([(1, self.charge[new]), (most, sells)], most)
            self._has_binary |= new
            if not limits.utilisation.any():
                self._define_overlap_cuts(new)

    def _define_overlap_cuts(self, periods: Flags) -> None:
        """Require that each flow fits the level on its own, as it does where the other is 0.

        That spares most of the branching, since a full store can then burn no energy at all.
        """
        limits, add = self._store.parameters, self._programme.add_inequality
        hours, kept, before = (
            limits.hours[periods],
            limits.kept[periods],
            self._levels[:-1][periods],
        )
        add(
            [(hours * limits.charge_efficiency, self.charge[periods]), (kept, before)],
            limits.energy,
        )
        outflow = hours / limits.discharge_efficiency, self.discharge[periods]
        add([outflow, (-kept, before)], -kept * limits.min_level)

    def _sum_products(self, sign: int, coefficients: Floats | float = 1.0) -> list[Term]:
        """Return the terms of Σ coefficient × MW over one direction's products that can sell."""
        limits = self._store.parameters
        by_product = np.broadcast_to(coefficients, limits.most.shape)
        chosen = (limits.signs == sign) & limits.most.any(axis=1)
        return list(zip(by_product[chosen], self._mw[2:][chosen], strict=True))

    def _define_power_constraints(self) -> None:
        """Require net + up ≤ capacity, up ≤ max_reserve and down - net ≤ charge."""
        limits, add = self._store.parameters, self._programme.add_inequality
        if upward := self._sum_products(1):
            add([(1, self.discharge), (-1, self.charge), *upward], limits.capacity)
            add(upward, limits.max_reserve)
        if downward := self._sum_products(-1):
            add([(-1, self.discharge), (1, self.charge), *downward], limits.charge)

    def _define_level_constraints(self, level_value: float) -> None:
        """Add the level's balance, the backing of reserve at both ends, and the cycle limit."""
        limits, programme = self._store.parameters, self._programme
        hours, into, out_of = limits.hours, limits.charge_efficiency, limits.discharge_efficiency
        least, most, gain = np.tile([[limits.min_level], [limits.energy], [0.0]], len(hours) + 1)
        least[0] = most[0] = limits.initial
        least[-1], gain[-1] = limits.final, level_value
        self._levels = programme.add_variables(least, most, gain)
        before, after = self._levels[:-1], self._levels[1:]

        discharged = [(hours, self.discharge), *self._sum_products(1, hours * limits.utilisation)]
        charged = [(hours, self.charge), *self._sum_products(-1, hours * limits.utilisation)]
        outflow = [(np.divide(mwh, out_of), mw) for mwh, mw in discharged]
        inflow = [(np.multiply(mwh, -into), mw) for mwh, mw in charged]
        programme.add_equality([(1, after), (-limits.kept, before), *outflow, *inflow])

        ends, durations = np.array([before, after]), limits.durations[:, None]
        if upward := self._sum_products(1, durations / out_of):
            programme.add_inequality([*upward, (-1, ends)], -limits.min_level)
        if downward := self._sum_products(-1, durations * into):
            programme.add_inequality([*downward, (1, ends)], limits.energy)
        if limits.max_discharge < np.inf:  # so_far[t] = so_far[t - 1] + discharged[t], within a day
            so_far = programme.add_variables(0, np.full(len(hours), limits.max_discharge))
            goes_on = np.diff(limits.days, prepend=-1) == 0
            programme.add_equality([*discharged, (goes_on, np.roll(so_far, 1)), (-1, so_far)])

    def _define_cvar(self, gains: Floats, objective: MeanCvar) -> None:
        """Add each period's CVaR, by Rockafellar and Uryasev: shortfall ≥ threshold - profit."""
        programme, weight = self._programme, objective.cvar_weight
        thresholds = programme.add_variables(-np.inf, np.full(gains.shape[-1], np.inf), weight)
        tail = self._store.markets.weights[:, None] / (1 - objective.cvar_level)
        shortfalls = programme.add_variables(0, np.full(gains.shape[1:], np.inf), -weight * tail)
        losses = zip(-gains, self._mw, strict=True)
        payments = self._store.markets.contract_payments  # which are part of the profit
        programme.add_inequality([(1, thresholds), *losses, (-1, shortfalls)], payments)


def solve_without_overlap(
    programme: Programme, stores: Sequence[StoreVariables]
) -> Solution | None:
    """Solve a programme so that no store charges and discharges in one period."""
    rounds, bound, is_relaxation = 0, np.inf, True
    while solution := programme.solve():
        bound = solution.bound if is_relaxation else bound
        overlaps = [store.find_overlaps(solution.values) for store in stores]
        if not np.any(overlaps):
            return solution._replace(bound=bound)
        rounds += 1
        for store, periods in zip(stores, overlaps, strict=True):
            if store.is_rounded:
                store.keep_to_net_flows(periods, solution.values)
                is_relaxation = False
            else:
                store.forbid_overlap(periods | (rounds >= _LAZY_ROUNDS))
    return None


def _list_gains(store: Store) -> Floats:
    """Return what a MW earns, as (discharge, charge, each product) × scenarios × periods."""
    prices, wear = np.nan_to_num(store.markets.prices), store.periods.columns.parameters.linear
    products = prices[1:] - (wear * store.products.called.clip(0))[:, None]
    return np.asarray(
        np.vstack([[prices[0] - wear, -prices[0]], products]) * store.parameters.hours
    )
