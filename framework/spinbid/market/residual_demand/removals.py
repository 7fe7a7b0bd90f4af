"""This module orders the rivals as they fall short of their minimum, and sums what is supplied.

A *turn* counts the rivals that have been dealt with. With entry prices of 3, 5 and none, the order
is 5, 3, none: at turn 1 the rival of 5 is gone, or is held at its minimum if it is `needed`.
"""

from typing import Any, NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats, Indices, Records
from spinbid.jit import inlined, inner
from spinbid.market.residual_demand.supply import Point, find_point, precedes, supply_at, tolerance

BEFORE_ALL, AFTER_ALL = (-np.inf, 0.0), (np.inf, 0.0)


class Rivals(NamedTuple):
    """This holds one draw of the rivals' offers, in the order of removal."""

    offers: Records
    needed: Flags  # whether each is held at its turn, and not removed
    demand: float


@inner
def sort_for_removal(given: Records, order: Indices, points: Floats, offers: Records) -> None:
    """Fill `offers` in the order of removal: highest entry point first, and with no minimum last.

    Of flat offers tied in price, the one that needs the largest share is the first to fall short.
    Other ties keep the order given. It is a Shellsort of `order`, which the last draw left
    almost sorted.
    """
    for i in range(len(given)):
        points[i, 0], points[i, 1] = entry_point(given, i)
    gap = len(order)
    while gap > 1:
        gap = (gap // 4) | 1 if gap > 8 else 1  # odd, so that the passes mix
        for i in range(gap, len(order)):
            inserted, place = order[i], i
            entry = points[inserted, 0], points[inserted, 1]
            while place >= gap:
                other = order[place - gap]
                rival = points[other, 0], points[other, 1]
                if precedes(entry, rival) or (other < inserted and not precedes(rival, entry)):
                    break  # it is cheaper, or is as dear and was given later
                order[place], place = other, place - gap
            order[place] = inserted
    for i in range(len(given)):
        offers[i] = given[order[i]]


@inner
def mark_needed(rivals: Rivals, own_max: float) -> float:
    """Mark the rivals that would be held at their turn, and return the MW that rivals cannot give.

    An offer counts up to the demand at most. That changes no answer, but a huge maximum that
    stands for "no limit" would swamp the digits of the rest.
    """
    offers, needed, demand = rivals
    unmet = demand
    for offer in range(len(offers)):
        unmet -= min(offers[offer].max, demand)
    spare = min(own_max, demand) - unmet + tolerance(demand)
    for i in range(len(offers)):
        usable = min(offers[i].max, demand)
        needed[i] = usable > spare
        if not needed[i]:
            spare -= usable
    return unmet


@inlined
def rival_award(rivals: Rivals, i: int, turn: int, point: Point) -> Any:
    """Return what rival i supplies at a point, once `turn` rivals are removed or held."""
    offer = rivals.offers[i]
    if i >= turn:
        return supply_at(offer, point)
    return max(supply_at(offer, point), offer.min) if rivals.needed[i] else 0.0


@inner
def demand_left(rivals: Rivals, turn: int, point: Point) -> float:
    supply = 0.0
    for i in range(len(rivals.offers)):
        supply += rival_award(rivals, i, turn, point)
    return rivals.demand - supply


@inlined
def entry_point(offers: Records, i: int) -> Point:
    """Return where rival i reaches its minimum. Indices just off either end give infinities."""
    if i < 0:
        return AFTER_ALL
    if i == len(offers) or offers[i].min == 0:
        return BEFORE_ALL
    return find_point(offers[i], offers[i].min)


@inner
def room_at(rivals: Rivals, turn: int) -> Any:
    """Return the most that we can offer at the next rival's entry point without displacing it."""
    point = entry_point(rivals.offers, turn)
    if point[0] == -np.inf:
        return np.inf
    offer = rivals.offers[turn]
    return demand_left(rivals, turn, point) + supply_at(offer, point) - offer.min


@inner
def find_turn(rivals: Rivals, mw: float) -> int:
    """Find the first turn that leaves room for this many MW. Room grows with each, so bisect."""
    low, high = 0, len(rivals.offers)
    while low < high:
        turn = (low + high) // 2
        if room_at(rivals, turn) < mw - tolerance(rivals.demand):
            low = turn + 1
        else:
            high = turn
    return low
