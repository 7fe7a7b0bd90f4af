"""Read the tables of a MATPOWER case. The file is MATLAB code, which is parsed and never run."""

import math
import re
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from numpy.polynomial import Polynomial

from spinbid.errors import InputError, quote
from spinbid.importers.system import Generator, Piecewise, System
from spinbid.io.numbers import LARGEST

# Columns, from 0.
_BUS, _BUS_TYPE, _LOAD = 0, 1, 2
_OUTPUT, _STATUS, _MAX, _MIN, _RAMP_10, _RAMP_30 = 1, 7, 8, 9, 17, 18
_MODEL, _STARTUP, _SHUTDOWN, _TERM_COUNT, _TERMS = 0, 1, 2, 3, 4

_ISOLATED = 4  # a type of bus
_PIECEWISE, _POLYNOMIAL = 1, 2


class _MatrixRow(NamedTuple):
    place: str
    cells: list[str]

    def number(self, column: int) -> float:
        """Read a column's number, or 0 if the row lacks it. Other columns may hold anything."""
        cell = self.cells[column] if column < len(self.cells) else "0"
        try:
            value = float(cell)
        except ValueError:
            value = math.nan
        if math.isnan(value):
            cause = f"must hold plain numbers, got {quote(cell)} in column {column + 1}"
            raise InputError(f"{self.place}: {cause}")
        return min(max(value, -LARGEST), LARGEST)  # Inf stands for no limit


def read_matpower(text: str, path: Path) -> System:
    # Comments go, but their lines stay, for messages.
    block_comment = r"(?ms)^[ \t]*%\{[ \t]*$.*?(^[ \t]*%\}|\Z)"
    code = re.sub(block_comment, lambda found: "\n" * found[0].count("\n"), text)
    code = re.sub(r"%.*", "", code)
    if changed := re.search(r"(?m)^[ \t]*\w+\.(gen|gencost)[ \t]*\(.*=", code):
        line = code.count("\n", 0, changed.start()) + 1
        raise InputError(
            f"{path}, line {line}: changes {changed[1]} by code, which "
            "spinbid does not run; load the case in MATPOWER and write it out with savecase"
        )
    buses = _read_matrix(code, path, "bus", 3)
    units = _read_matrix(code, path, "gen", 10)
    costs = _read_matrix(code, path, "gencost", 5)
    if len(costs) < len(units):
        raise InputError(f"{path}: gencost has {len(costs)} rows, but gen has {len(units)}")

    isolated = {bus.number(_BUS): bus for bus in buses if bus.number(_BUS_TYPE) == _ISOLATED}
    in_service = {n: unit for n, unit in enumerate(units) if unit.number(_STATUS) > 0}
    connected = {n: unit for n, unit in in_service.items() if unit.number(_BUS) not in isolated}
    generators = [
        _read_generator(f"gen{n + 1}", unit, costs[n])
        for n, unit in connected.items()
        if unit.number(_MAX) > 0
    ]
    load = sum(bus.number(_LOAD) for bus in buses if bus.number(_BUS) not in isolated)
    notes = [
        f"The file has one load, of {load:g} MW, and no reserve or minimum times.",
        "Dropped: the network and reactive power.",
    ]
    if re.search(r"(?m)^[ \t]*\w+\.bus[ \t]*\(.*=", code):
        notes.append("The file changes its loads by code, which was not run: check the demand.")
    if isolated:
        cut_off = sum(bus.number(_LOAD) for bus in isolated.values())
        notes.append(
            f"Dropped: isolated buses: {len(isolated)} of them, with {cut_off:g} MW of load and "
            f"{len(in_service) - len(connected)} of the units."
        )
    if idle := len(units) - len(generators) - (len(in_service) - len(connected)):
        notes.append(f"Dropped: units that are out of service, or are loads: {idle} of them.")
    loads = [unit for unit in connected.values() if unit.number(_MAX) <= 0]
    if taken := -sum(unit.number(_MIN) for unit in loads):
        notes.append(
            f"Those dispatchable loads take up to {taken:g} MW, which is not in the demand."
        )
    return System(tuple(generators), (max(load, 0),), None, tuple(notes))


def _read_matrix(code: str, path: Path, name: str, width: int) -> list[_MatrixRow]:
    found = list(re.finditer(rf"(?m)^[ \t]*(?:\w+\.)?{name}\s*=\s*\[([^\]]*)\]", code))
    if not found:
        raise InputError(f"{path}: has no table mpc.{name} = [...]")
    rows, line, seen = [], code.count("\n", 0, found[-1].start(1)) + 1, 0
    body = found[-1][1]
    for row in re.finditer(r"(?:\.\.\..*\n|[^;\n])+", body):
        line, seen = line + body.count("\n", seen, row.start()), row.start()
        place = f"{path}, line {line}: {name}"
        if cells := _split_cells(row[0]):
            if len(cells) < width:
                raise InputError(f"{place}: needs at least {width} columns, got {len(cells)}")
            rows.append(_MatrixRow(place, cells))
    return rows


def _split_cells(row: str) -> list[str]:
    """Split a row as MATLAB does: `1 -2` is two cells, but `1 - 2` and `max(1, 2)` are one."""
    row = re.sub(r"\.\.\..*\n", " ", row)
    if not re.search(r"[(*/^]|[+-]\s", row):
        return row.replace(",", " ").split()
    row = re.sub(r" ?(\.?[*/^]) ?| ?([+-]) ", r"\1\2", " ".join(row.split()))
    depths = accumulate((char == "(") - (char == ")") for char in row)
    parted = ("\n" if c in " ," and depth <= 0 else c for c, depth in zip(row, depths, strict=True))
    return [cell for cell in "".join(parted).split("\n") if cell]


def _read_generator(name: str, unit: _MatrixRow, costs: _MatrixRow) -> Generator:
    model, count = costs.number(_MODEL), costs.number(_TERM_COUNT)
    needed = count * (2 if model == _PIECEWISE else 1)
    has_terms = count.is_integer() and 0 < needed <= len(costs.cells) - _TERMS
    if model not in (_PIECEWISE, _POLYNOMIAL) or not has_terms:
        raise InputError(f"{costs.place}: must be model 1 or 2, with the n terms that it announces")
    terms = [costs.number(_TERMS + term) for term in range(int(needed))]
    cost = (
        Piecewise(tuple(zip(terms[::2], terms[1::2], strict=True)))
        if model == _PIECEWISE
        else Polynomial(terms[::-1])
    )
    ten, thirty, startup = unit.number(_RAMP_10), unit.number(_RAMP_30), costs.number(_STARTUP)
    hourly = min(2 * thirty, LARGEST) if thirty > 0 else None
    limits, output = (max(unit.number(_MIN), 0), unit.number(_MAX)), unit.number(_OUTPUT)
    keys: dict[str, Any] = {
        "startup": {"fixed": max(startup, 0)},
        "shutdown_cost": max(costs.number(_SHUTDOWN), 0) or None,
        "ramp": {"up": hourly, "down": hourly},
    }
    if output > 0 and limits[0] <= output <= limits[1]:  # many files leave it at 0
        keys["initial"] = {"running": True, "hours": 0, "output": output}
    return Generator(name, *limits, cost, ten if ten > 0 else None, keys=keys)
