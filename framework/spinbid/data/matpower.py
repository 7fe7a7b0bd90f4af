"""Read the tables of a MATPOWER case. The file is MATLAB code, which is parsed and never run."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from numpy.polynomial import Polynomial

from spinbid.data.system import Generator, Piecewise, System
from spinbid.errors import InputError, quote
from spinbid.validation import LARGEST

# Columns, from 0.
_LOAD = 2
_STATUS, _MAX, _MIN, _RAMP_10, _RAMP_30 = 7, 8, 9, 17, 18
_PIECEWISE, _POLYNOMIAL = 1, 2


class _Row(NamedTuple):
    place: str
    numbers: list[float]


def read_matpower(text: str, path: Path) -> System:
    # Comments go, but their lines stay, for messages.
    code = re.sub(
        r"(?ms)^[ \t]*%\{[ \t]*$.*?(^[ \t]*%\}|\Z)", lambda m: "\n" * m[0].count("\n"), text
    )
    code = re.sub(r"%.*", "", code)
    if changed := re.search(r"(?m)^[ \t]*\w+\.(gen|gencost)[ \t]*\(.*=", code):
        raise InputError(
            f"{_place(path, code, changed.start())}: changes {changed[1]} by code, which spinbid "
            "does not run; load the case in MATPOWER and write it out with savecase"
        )
    buses, units, costs = (
        _table(code, path, name, width) for name, width in (("bus", 3), ("gen", 10), ("gencost", 5))
    )
    if len(costs) < len(units):
        raise InputError(f"{path}: gencost has {len(costs)} rows, but gen has {len(units)}")

    generators = [
        _generator(f"gen{number}", unit, cost)
        for number, (unit, cost) in enumerate(zip(units, costs, strict=False), 1)
        if unit.numbers[_STATUS] > 0 and unit.numbers[_MAX] > 0
    ]
    load = sum(bus.numbers[_LOAD] for bus in buses)
    notes = [
        f"The file has one load, of {load:g} MW, and no reserve, minimum times or initial state.",
        "Dropped: the network, reactive power and shut-down costs.",
    ]
    if re.search(r"(?m)^[ \t]*\w+\.bus[ \t]*\(.*=", code):
        notes.append("The file changes its loads by code, which was not run: check the demand.")
    if idle := len(units) - len(generators):
        notes.append(f"Dropped: units that are out of service, or are loads: {idle} of them.")
    return System(tuple(generators), (max(load, 0),), None, tuple(notes))


def _table(code: str, path: Path, name: str, width: int) -> list[_Row]:
    found = list(re.finditer(rf"(?m)^[ \t]*(?:\w+\.)?{name}\s*=\s*\[([^\]]*)\]", code))
    if not found:
        raise InputError(f"{path}: has no table mpc.{name} = [...]")
    rows, line, seen = [], code.count("\n", 0, found[-1].start(1)) + 1, 0
    body = found[-1][1]
    for row in re.finditer(r"(?:\.\.\..*\n|[^;\n])+", body):
        line, seen = line + body.count("\n", seen, row.start()), row.start()
        place = f"{path}, line {line}: {name}"
        if cells := re.sub(r"\.\.\..*\n|,", " ", row[0]).split():
            if len(cells) < width:
                raise InputError(f"{place}: needs at least {width} columns, got {len(cells)}")
            rows.append(_Row(place, [_number(cell, place) for cell in cells]))
    return rows


def _number(cell: str, place: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise InputError(f"{place}: must hold plain numbers, got {quote(cell)}")
    return min(max(value, -LARGEST), LARGEST)  # Inf stands for no limit


def _generator(name: str, unit: _Row, costs: _Row) -> Generator:
    model, startup, _, count, *terms = costs.numbers
    needed = count * (2 if model == _PIECEWISE else 1)
    if (
        model not in (_PIECEWISE, _POLYNOMIAL)
        or not count.is_integer()
        or not 0 < needed <= len(terms)
    ):
        raise InputError(f"{costs.place}: must be model 1 or 2, with the n terms that it announces")
    terms = terms[: int(needed)]
    cost = (
        Piecewise(tuple(zip(terms[::2], terms[1::2], strict=True)))
        if model == _PIECEWISE
        else Polynomial(terms[::-1])
    )
    ten, thirty = ([*unit.numbers[column:], 0][0] for column in (_RAMP_10, _RAMP_30))
    hourly = min(2 * thirty, LARGEST) if thirty > 0 else None
    keys = {"startup": {"fixed": max(startup, 0)}, "ramp": {"up": hourly, "down": hourly}}
    limits = max(unit.numbers[_MIN], 0), unit.numbers[_MAX]
    return Generator(name, *limits, cost, ten if ten > 0 else None, keys=keys)


def _place(path: Path, code: str, position: int) -> str:
    return f"{path}, line {code.count(chr(10), 0, position) + 1}"
