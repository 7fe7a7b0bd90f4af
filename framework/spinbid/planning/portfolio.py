"""Every case is a portfolio of units, and one unit is a list of one."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from spinbid.case import Case
from spinbid.config.run import Config
from spinbid.errors import quote
from spinbid.io.validation import plain

Item = TypeVar("Item")


class Portfolio:
    """The units are planned in an order of their own, so that the case's moves no result."""

    def __init__(self, config: Config) -> None:
        self.config, self.order = config, find_planning_order(config.case)
        self.configs = [config.alone(index) for index in self.order]
        self.names = self.as_planned(config.case.names or [""])  # a case's `unit` has no name

    def as_planned(self, listed: Sequence[Item]) -> list[Item]:
        """Put one item for each unit from the case's order into the planning order."""
        return [listed[index] for index in self.order]

    def as_listed(self, planned: Sequence[Item]) -> list[Item]:
        """Put one item for each unit from the planning order into the case's order."""
        return [planned[self.order.index(index)] for index in range(len(planned))]

    def name_units(self, warnings_by_unit: Iterable[Iterable[str]]) -> Iterator[str]:
        """Say which unit each warning is about, unless the company has no other."""
        for name, warnings in zip(self.names, warnings_by_unit, strict=True):
            prefix = f"for {quote(name)}, " if self.config.case.is_fleet else ""
            yield from (prefix + warning for warning in warnings)


def find_planning_order(case: Case) -> list[int]:
    """Sort the places of the case's units by what they are, and only then by name."""

    def traits(index: int) -> tuple[str, str]:
        keys = plain(case.portfolio[index], defaults=False)
        return repr(keys | {"name": None}), keys["name"]

    places = list(range(len(case.portfolio)))
    return sorted(places, key=traits) if places[1:] else places
