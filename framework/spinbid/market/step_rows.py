"""Searches take a period's step offers as a row of numbers, which extends that of `rows.py`.

The two lines of such a row are flat, at the price of each market's first step. After the corridor
comes a flag for a first energy step that is self-scheduled. Then come four numbers for each step:
its energy price and end, and its reserve price and end. NaN stands for a step that is not there,
so a row can be cut or padded to any count of steps.

Several reserve products take turns in the places of reserve: the first step of each, then the
second of each, and so on.
"""

import math
from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.offers import StepCurve
from spinbid.market.rows import ENERGY, HIGH, LOW, RESERVE, ROW_LENGTH, TOP

SELF_SCHEDULED, _FIRST_STEP = ROW_LENGTH, ROW_LENGTH + 1


def has_steps(rows: Floats) -> bool:
    return bool(rows.shape[-1] > ROW_LENGTH)


def read_curves(rows: Floats) -> tuple[StepCurve, StepCurve]:
    """Return the energy and the reserve steps of some rows, with the steps on the last axis."""
    columns = [rows[..., _FIRST_STEP + offset :: 4] for offset in range(4)]
    return StepCurve(*columns[:2]), StepCurve(*columns[2:])


def read_markets(rows: Floats, products: int) -> list[StepCurve]:
    """Return the steps of energy, and of each of so many reserve products."""
    count = math.ceil(count_steps(rows) / products) * products
    energy, (prices, ends) = read_curves(with_step_count(rows, count))
    by_product = (np.s_[..., product::products] for product in range(products))
    return [energy, *(StepCurve(prices[own], ends[own]) for own in by_product)]


def interleave(products: Sequence[StepCurve]) -> StepCurve:
    """Lay the products' steps out as a row's reserve steps. Their arrays broadcast together."""
    shape = np.broadcast_shapes(*(curve.prices.shape[:-1] for curve in products))
    count = max(curve.prices.shape[-1] for curve in products)
    arrays = np.full((2, *shape, count, len(products)), np.nan)
    for product, (prices, ends) in enumerate(products):
        own = arrays[..., : prices.shape[-1], product]
        own[0], own[1] = prices, ends
    return StepCurve(*arrays.reshape(2, *shape, -1))


def make_step_rows(
    energy: StepCurve, reserve: StepCurve, low: Floats, top: Floats, self_scheduled: Flags
) -> Floats:
    """Lay out offers whose arrays broadcast together. A row with no energy step is all NaN."""
    shape = np.broadcast_shapes(energy.prices.shape[:-1], reserve.prices.shape[:-1])
    count = max(energy.prices.shape[-1], reserve.prices.shape[-1], 1)
    rows = np.full((*shape, _FIRST_STEP + 4 * count), np.nan)
    for line, own, given in zip(
        (ENERGY, RESERVE), read_curves(rows), (energy, reserve), strict=True
    ):
        length = given.prices.shape[-1]
        own.prices[..., :length], own.ends[..., :length] = given
        rows[..., line.start], rows[..., line.stop - 1] = own.prices[..., 0], 0.0
    rows[..., LOW], rows[..., SELF_SCHEDULED] = low, self_scheduled
    rows[..., HIGH] = np.fmax.reduce(read_curves(rows)[0].ends, axis=-1)
    rows[..., TOP] = np.maximum(top, rows[..., HIGH])
    rows[np.isnan(rows[..., HIGH])] = np.nan
    return rows


def count_steps(rows: Floats) -> int:
    """Count the steps of the longest offer in some rows, and at least 1."""
    is_used = ~np.isnan(rows[..., _FIRST_STEP::2]).all(axis=tuple(range(rows.ndim - 1)))
    return int(np.flatnonzero(is_used).max(initial=0)) // 2 + 1


def with_step_count(rows: Floats, count: int) -> Floats:
    """Cut or pad rows to so many steps."""
    resized = np.full((*rows.shape[:-1], _FIRST_STEP + 4 * count), np.nan)
    shared = min(rows.shape[-1], resized.shape[-1])
    resized[..., :shared] = rows[..., :shared]
    return resized


def drop_padding(curve: StepCurve) -> StepCurve:
    """Return one offer with just the steps that it has."""
    is_step = ~np.isnan(curve.prices)
    return StepCurve(curve.prices[is_step], curve.ends[is_step])


def stack_units(by_unit: Sequence[Floats]) -> Floats:
    """Make … × units × rows of each unit's rows, with no more steps than they need."""
    count = max(map(count_steps, by_unit))
    return np.stack([with_step_count(rows, count) for rows in by_unit], axis=-2)
