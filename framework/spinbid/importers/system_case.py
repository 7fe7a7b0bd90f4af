"""Turn a test system into a case: some units are ours, and the rest are rivals."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from spinbid.arrays import Flags
from spinbid.case.fleet import MAX_UNITS
from spinbid.case.paths import with_paths
from spinbid.case.rivals import MAX_RIVALS
from spinbid.errors import InputError, suggest
from spinbid.importers.cases import read_case
from spinbid.importers.matpower import read_matpower
from spinbid.importers.names import expand_names
from spinbid.importers.pglib import read_pglib
from spinbid.importers.summaries import Imported, ListedUnit
from spinbid.importers.system import Generator, Piecewise, System
from spinbid.io.commented_yaml import (
    OneLine,
    check_unedited,
    commented_yaml,
    simplify,
    write_with_checksum,
)
from spinbid.io.document import Document, Key
from spinbid.io.text import read_text
from spinbid.io.validation import FORMAT

# The paper's Eqs. (27) and (28), as its tables have them.
_MARKUP = {"mean": 0.1, "intercept_std": 0.0375, "slope_std": 0.0375, "correlation": -0.1}
_UTILISATION = 0.2  # the paper's too


class _Fit(NamedTuple):
    fixed: float
    linear: float
    quadratic: float
    error: float  # the largest, as a share of the cost at full output


def import_case(
    path: Path, changes: Sequence[tuple[Key, Document]], names: Sequence[str], out: Path | None
) -> Imported:
    system = read_system(path)
    if not names:
        if out or changes:
            remedy = "choose our unit with --unit; leave out the rest to list them"
            raise InputError(f"{path}: {remedy}")
        return Imported(_list_units(system), None, system.notes, None)
    if out:
        check_unedited(out)
    ours = _find_units(system, names, path)
    listed, noun = ", ".join(unit.name for unit in ours), "units" if len(ours) > 1 else "unit"
    data, notes = _make_case(system, ours)
    case = Document(data, f"{path}, {noun} {listed}")
    for key, value in changes:
        case = case.updated(value, key[1:] if key[0] == "case" else key)
    read_case(case)

    folder = out.parent if out else Path()
    case = with_paths(case, lambda file: _make_relative(folder, file))
    text = commented_yaml([f"{noun.capitalize()} {listed} of {path.name}.", *notes], case.data)
    if out:
        write_with_checksum(out, text)
    return Imported(_list_units(system), listed, tuple(notes), text)


def _make_relative(folder: Path, file: str) -> str:
    try:
        return file if Path(file).is_absolute() else os.path.relpath(file, folder)
    except ValueError:  # no relative path leads to another Windows drive
        return str(Path(file).resolve())


def read_system(path: Path) -> System:
    text = read_text(path).replace("\r\n", "\n").replace("\r", "\n")
    is_json = text.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".json"
    system = (read_pglib if is_json else read_matpower)(text, path)
    if not 0 < (count := len(system.generators)) <= MAX_RIVALS:
        raise InputError(f"{path}: must have 1 to {MAX_RIVALS:,} units, got {count:,}")
    for unit in system.generators:
        if unit.min > unit.max:
            raise InputError(f"{path}: unit {unit.name}: its minimum is above its maximum")
        with np.errstate(all="ignore"):
            if not np.isfinite(unit.cost(np.array([unit.min, unit.max]))).all():
                raise InputError(f"{path}: unit {unit.name}: its cost is not a finite number")
    return system


def _list_units(system: System) -> tuple[ListedUnit, ...]:
    """List the units in merit order, with base-load units first and peaking units last."""
    units = (
        ListedUnit(u.name, u.min, u.max, float(u.cost(np.array([u.max]))[0] / u.max), u.must_run)
        for u in system.generators
        if u.max > 0
    )
    return tuple(sorted(units, key=lambda unit: unit.full_load_cost))


def _find_units(system: System, names: Sequence[str], path: Path) -> list[Generator]:
    known = [unit.name for unit in system.generators if unit.max > 0]
    found = [_find_unit(system, name, path) for name in expand_names(names, known)]
    ours = list({unit.name: unit for unit in found}.values())
    if len(ours) > MAX_UNITS:
        raise InputError(f"{path}: at most {MAX_UNITS} units may be ours, got {len(ours):,}")
    return ours


def _find_unit(system: System, name: str, path: Path) -> Generator:
    units = {unit.name: unit for unit in system.generators}
    spellings = name.casefold().strip(), f"gen{name}"
    alike = [known for known in units if known.casefold() in spellings]
    if name not in units and len(alike) != 1:
        hint = suggest(name, units) if len(units) < 12 else suggest(name, units).split("choose")[0]
        raise InputError(f"{path}: has no unit '{name}'; {hint or 'leave out --unit to list them'}")
    return units[name if name in units else alike[0]]


def _make_case(system: System, ours: list[Generator]) -> tuple[dict[str, Any], list[str]]:
    """Return the case as plain values, with notes on what was approximated and dropped."""
    names = [unit.name for unit in ours]
    rivals = [unit for unit in system.generators if unit.name not in names and unit.max > 0]
    fits = {unit.name: _fit_quadratic(unit, least_fixed=0) for unit in ours}
    fits |= {unit.name: _fit_quadratic(unit, least_fixed=-np.inf) for unit in rivals}
    has_surplus = _flag_surplus_periods(system, ours, rivals)
    units = [_make_unit(unit, fits[unit.name], has_surplus) for unit in ours]
    named = [{"name": name, **unit} for name, unit in zip(names, units, strict=True)]
    case = {
        "format": FORMAT,
        "demand": system.demand,
        "reserve_requirement": system.reserve,
        "reserve_utilisation": _UTILISATION if system.reserve else None,
        **({"units": named} if named[1:] else {"unit": units[0]}),
        "markup": _MARKUP | {"reserve_ratio": 0.5},
        "rivals": [_make_rival(unit, fits[unit.name]) for unit in rivals],
    }
    return simplify(case), [*system.notes, *_write_notes(system, ours, rivals, fits)]


def _fit_quadratic(unit: Generator, least_fixed: float) -> _Fit:
    """Fit the nearest convex quadratic cost. A rival's no-load cost never enters an offer.

    The linear term is negative only for a unit whose cost does fall, as with a subsidy.
    """
    size = unit.max or 1.0
    shares = np.linspace(unit.min / size, 1, 41)
    costs = np.asarray(unit.cost(shares * size), float)
    scale = float(np.abs(costs).max()) or 1.0
    powers = np.vander(shares, 3, increasing=True)
    if unit.max - unit.min <= 1e-6 * size:  # one point has no slope: it is all a cost for each MW
        terms = np.array([0, costs[-1] / scale, 0])
    else:
        least_linear = -np.inf if np.diff(costs / scale).min() < -1e-9 else 0
        bounds = [least_fixed, least_linear, 0], np.inf
        terms = lsq_linear(powers, costs / scale, bounds, "bvls").x
        terms = np.where(np.abs(terms) < 1e-7, 0, terms)
    error = float(np.abs(powers @ terms - costs / scale).max())
    fixed, linear, quadratic = (terms * scale / size ** np.arange(3)).tolist()
    return _Fit(fixed, linear, quadratic, error)


def _reserve_limit(unit: Generator) -> float:
    ramp = np.inf if unit.ten_minute_ramp is None else unit.ten_minute_ramp
    return min(unit.max - unit.min, ramp)


def _segments(unit: Generator) -> dict[str, Any] | None:
    return unit.cost.segments(unit.min, unit.max) if isinstance(unit.cost, Piecewise) else None


def _flag_surplus_periods(system: System, ours: list[Generator], rivals: list[Generator]) -> Flags:
    """Tell for each period whether must-run output, ours and the rivals', fills the demand."""
    forced = np.full(len(system.demand), sum(unit.min for unit in rivals if unit.must_run), float)
    for unit in ours:
        held = [*_list_forced_outputs(unit, len(forced))]
        afterwards = unit.min if unit.must_run else 0.0
        forced += held + [afterwards] * (len(forced) - len(held))
    return np.asarray(system.demand <= forced)


def _make_unit(unit: Generator, fit: _Fit, has_surplus: Flags) -> dict[str, Any]:
    keys = dict(unit.keys)
    start = keys.get("initial", {"running": True, "hours": 0})
    if unit.must_run:
        keys |= {"max_switches": 0, "initial": start if start["running"] else None}
    held_hours = len([*_list_forced_outputs(unit, len(has_surplus))])
    is_held_in_surplus = bool(has_surplus[:held_hours].any())
    return {
        "cost": _segments(unit)
        or {"fixed": fit.fixed, "linear": fit.linear, "quadratic": fit.quadratic},
        "min_output": unit.min,
        "capacity": unit.max,
        "max_reserve": None if unit.ten_minute_ramp is None else _reserve_limit(unit),
        "self_schedule_minimum": unit.must_run or is_held_in_surplus or None,
        **keys,
    }


def _list_forced_outputs(unit: Generator, periods: int) -> Iterator[float]:
    """Yield a unit's least output each hour until its minimum up time and ramps let it stop."""
    start, ramp = unit.keys.get("initial", {"running": False}), unit.keys["ramp"]
    output, hours = start.get("output") or unit.min, start.get("hours", 0)
    down = np.inf if ramp.get("down") is None else ramp["down"]
    shutdown = np.inf if ramp.get("shutdown") is None else ramp["shutdown"]
    for hour in range(periods if start["running"] else 0):
        if hours + hour >= unit.keys.get("min_up", 0) and output <= shutdown:
            return
        yield (output := max(output - down, unit.min))


def _make_rival(unit: Generator, fit: _Fit) -> OneLine:
    return OneLine(
        name=unit.name,
        cost={"linear": fit.linear, "quadratic": fit.quadratic or None},
        energy={"min": unit.min or None, "max": unit.max},
        reserve={"max": _reserve_limit(unit) or None},
        must_run=unit.must_run or None,
    )


def _write_notes(
    system: System, ours: list[Generator], rivals: list[Generator], fits: dict[str, _Fit]
) -> Iterator[str]:
    fitted = [fits[unit.name].error for unit in ours if not _segments(unit)]
    if not fitted:
        yield "Our cost has the file's own segments."
    else:
        error = max(fitted)
        yield f"Our cost is fitted by a quadratic, to within {error:.2%} of the full-load cost."
    if rivals:
        errors = {unit.name: fits[unit.name].error for unit in rivals}
        worst = max(errors, key=errors.__getitem__)
        yield (
            f"The costs of the {len(rivals)} rivals are fitted by quadratics: to within "
            f"{median(errors.values()):.2%} for half, and {errors[worst]:.2%} "
            f"for the worst, {worst}."
        )
    if flat := sum(not fits[unit.name].quadratic for unit in rivals):
        yield f"Rivals whose cost is a straight line offer one flat price: {flat} of them."
    yield "Assumed: rivals offer their marginal cost with the paper's markup, in every period."
    if system.reserve:
        yield (
            f"Assumed: {_UTILISATION:.0%} of reserve is called on. A unit's reserve is limited to "
            "its ten-minute ramp, but a rival's does not shrink with its energy award."
        )
    for unit in ours:
        if unit.must_run:
            who = unit.name if ours[1:] else "Our unit"
            yield f"{who} must run: it is on from the start, never switches, and self-schedules."
    if must := sum(unit.must_run for unit in rivals):
        yield f"Rivals that must run offer their minimum at any price: {must} of them."
    yield "Dropped: the rivals' fixed and start-up costs, minimum times, ramps and initial states."
    if any(limit is not None for unit in ours for limit in unit.keys["ramp"].values()):
        key = "a unit's ramp.binding" if ours[1:] else "unit.ramp.binding"
        yield f"Our ramps bind the plan. Set {key} to false to have them only checked."
