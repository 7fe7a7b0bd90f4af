"""Periods in the words of a message."""

from collections.abc import Iterable
from itertools import groupby


def name_periods(indices: Iterable[int]) -> str:
    """Indices from 0 in words: `periods 1-3, 5`."""
    numbers = [index + 1 for index in indices]
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    listed = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else f"{run[0]}" for run in runs)
    return f"periods {listed}" if numbers[1:] else f"period {listed}"
