"""This module has a sequence whose items are made only when they are asked for."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, overload

Item = TypeVar("Item")


class LazySequence(Sequence[Item]):
    """A lazy sequence makes each item once, when it is first asked for.

    >>> squares = LazySequence(1000, lambda index: index**2)
    >>> len(squares), squares[-1], squares[2:4]
    (1000, 998001, [4, 9])
    """

    def __init__(self, count: int, make: Callable[[int], Item]) -> None:
        self._indices, self._make, self._made = range(count), make, dict[int, Item]()

    def __len__(self) -> int:
        return len(self._indices)

    def __iter__(self) -> Iterator[Item]:
        return map(self.__getitem__, self._indices)

    @overload
    def __getitem__(self, place: int) -> Item: ...
    @overload
    def __getitem__(self, place: slice) -> list[Item]: ...
    def __getitem__(self, place: Any) -> Item | list[Item]:
        if isinstance(place, slice):
            return [self[index] for index in self._indices[place]]
        if (index := self._indices[place]) not in self._made:
            self._made[index] = self._make(index)
        return self._made[index]
