"""Put periods and values into the words of a message."""

import json
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any


def name_periods(indices: Iterable[int]) -> str:
    """Name periods by their indices from 0, as in `periods 1-3, 5`."""
    numbers = [index + 1 for index in indices]
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    listed = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else f"{run[0]}" for run in runs)
    return f"periods {listed}" if numbers[1:] else f"period {listed}"


def name_value(value: Any) -> str:
    """Write a setting's value as a command line would give it.

    >>> name_value({"demand": [400, 580.5], "price_cap": None})
    '{demand: [400, 580.5], price_cap: null}'
    """
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {name_value(inner)}' for key, inner in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(name_value, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value)


def name_values(values: Mapping[str, Any]) -> str:
    return " ".join(f"{key}={name_value(value)}" for key, value in values.items())
