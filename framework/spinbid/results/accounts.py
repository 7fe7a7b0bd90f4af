"""Users get a profit's revenue and costs in this form, in a plan, a settlement or a back-test."""

from collections.abc import Iterable, Mapping
from math import fsum

Amounts = dict[str, float]  # sums of money by name


def add_amounts(parts: Iterable[Mapping[str, float]]) -> Amounts:
    """Add up sums of money that have the same names."""
    listed = list(parts)
    return {name: fsum(part[name] for part in listed) for name in listed[0]}
