"""Decode a store's variables in a search. Each is a target in MW, which is then repaired."""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.problems.assets.storage import Store
from spinbid.problems.assets.storage_repair import repair_schedules
from spinbid.problems.joint.encoding import saturate, share, unsaturate
from spinbid.problems.steps.genes import DecodedUnit


class StoreGenes:
    """A period has `output`, from full charge through idle to full discharge, and each product."""

    def __init__(self, store: Store, place: int) -> None:
        self._store, self.places, parameters = store, [place], store.parameters
        self.names = "output", *(f"{name}_mw" for name in store.products.names)
        self.is_searched = (np.vstack([store.span, parameters.most]) > 0).T[:, None]

    def encode(self, day: Floats) -> Floats:
        parameters, schedule = self._store.parameters, self._store.read_schedule(day[:, 0])
        net, power = schedule[0], np.where(schedule[0] > 0, parameters.capacity, parameters.charge)
        output = 0.5 + np.sign(net) * unsaturate(share(np.abs(net), power)) / 2
        return np.vstack([output, unsaturate(share(schedule[1:], parameters.most))]).T[:, None]

    def decode(self, genes: Floats, max_sales: Floats) -> Sequence[DecodedUnit]:
        store, (output, *products) = self._store, np.moveaxis(genes[:, :, 0], -1, 0)
        power = np.where(output > 0.5, store.parameters.capacity, -store.parameters.charge)
        held = saturate(np.array(products)) * store.parameters.most[:, None]
        targets = np.vstack([[power * saturate(np.abs(2 * output - 1))], held])
        rows = store.make_schedule_rows(repair_schedules(store, targets, max_sales))
        return [DecodedUnit(rows, store.measure_violation(rows))]
