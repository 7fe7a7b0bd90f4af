"""Decode a store's variables in a search. Each is a target in MW, which is then repaired."""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.problems.assets.storage import Store
from spinbid.problems.assets.storage_repair import repair_schedules
from spinbid.problems.joint.encoding import saturate, share, unsaturate
from spinbid.problems.steps.genes import DecodedUnit

# Over these shares of `output`, it takes just the MW that its reserve leaves, as is often best.
_LEDGE_START, _LEDGE_END = 0.45, 0.75


class StoreGenes:
    """A period has `output`, from full charge through idle to full discharge, and each product."""

    def __init__(self, store: Store, place: int) -> None:
        self._store, self.places, parameters = store, [place], store.parameters
        self.names = "output", *(f"{name}_mw" for name in store.products.names)
        self.is_searched = (np.vstack([store.span, parameters.most]) > 0).T[:, None]

    def encode(self, day: Floats) -> Floats:
        schedule = self._store.read_schedule(day[:, 0])
        net, held = schedule[0], schedule[1:]
        free, power = self._find_powers(net > 0, held[:, None])
        within, beyond = share(np.abs(net), free), share(np.abs(net) - free, power - free)
        size = np.where(beyond > 0, _LEDGE_END + beyond * (1 - _LEDGE_END), within * _LEDGE_START)
        output = 0.5 + np.sign(net) * unsaturate(size) / 2
        return np.vstack([output, unsaturate(share(held, self._store.parameters.most))]).T[:, None]

    def decode(self, genes: Floats, max_sales: Floats) -> Sequence[DecodedUnit]:
        store, (output, *products) = self._store, np.moveaxis(genes[:, :, 0], -1, 0)
        held = saturate(np.array(products)) * store.parameters.most[:, None]
        (free, power), size = (
            self._find_powers(output > 0.5, held),
            saturate(np.abs(2 * output - 1)),
        )
        within = np.minimum(size / _LEDGE_START, 1.0)
        beyond = np.maximum(size - _LEDGE_END, 0.0) / (1 - _LEDGE_END)
        net = np.sign(output - 0.5) * (free * within + (power - free) * beyond)
        rows = store.make_schedule_rows(
            repair_schedules(store, np.vstack([[net], held]), max_sales)
        )
        return [DecodedUnit(rows, store.measure_violation(rows))]

    def _find_powers(self, sells: Flags, held: Floats) -> tuple[Floats, Floats]:
        """Return the MW that the reserve leaves free on the side that is chosen, and all its MW."""
        limits = self._store.parameters
        power = np.where(sells, limits.capacity, limits.charge)
        upward, downward = (held[limits.signs == sign].sum(axis=0) for sign in (1, -1))
        return np.maximum(power - np.where(sells, upward, downward), 0.0), power
