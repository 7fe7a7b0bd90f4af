"""Check and run any algorithm of the installed pymoo, by its class name."""

import inspect
import math
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES, SimpleCMAES
from pymoo.core.algorithm import Algorithm
from pymoo.util.ref_dirs import get_reference_directions

from spinbid import InputError, Search
from spinbid_pymoo.arguments import (
    OPERATORS,
    build_arguments,
    check_arguments,
    find_classes,
    read_name,
)
from spinbid_pymoo.running import LossProblem, ParetoProblem, bit_operators, cma_settings, run_once

_SEVERAL_OBJECTIVES = "pymoo.algorithms.moo"
_LINE_SEARCH = "it searches along one line, on which it needs a single valley"
_DECLARED_VARIABLES = "it needs mixed variables that are declared one by one"
_DYNAMIC = "it is for problems that change while it runs"
_ASPIRATIONS = "it searches near given points, and not the whole front"
_DEFAULT_DIRECTIONS = 100  # for an algorithm whose population follows its reference directions
REFUSED = {
    "ExponentialSearch": _LINE_SEARCH,
    "GoldenSectionSearch": _LINE_SEARCH,
    "QuadraticInterpolationSearch": _LINE_SEARCH,
    "WolfeSearch": "it needs gradients, and profit has jumps",
    "MixedVariableGA": _DECLARED_VARIABLES,
    "Optuna": _DECLARED_VARIABLES,
    "DNSGA2": _DYNAMIC,
    "KGB": _DYNAMIC,
    "PINSGA2": "it asks a person for preferences as it runs",
    "RNSGA2": _ASPIRATIONS,
    "RNSGA3": _ASPIRATIONS,
}


@cache
def algorithms() -> dict[str, type]:
    found = find_classes("pymoo.algorithms.soo.nonconvex", Algorithm)
    found |= find_classes(_SEVERAL_OBJECTIVES, Algorithm)
    return {name: kind for name, kind in found.items() if name not in REFUSED}


def is_multi_objective(name: str) -> bool:
    return algorithms()[name].__module__.startswith(_SEVERAL_OBJECTIVES)


def check_options(given: dict[str, Any]) -> dict[str, Any]:
    """Return checked options. A bad name or argument raises a ValueError with the nearest one."""
    arguments = dict(given)
    name = _check_name(arguments.pop("algorithm"))
    arguments = check_arguments(algorithms()[name], arguments)
    try:
        algorithms()[name](**build_arguments(arguments), **_make_directions(name, arguments, 2))
    except Exception as error:
        raise ValueError(f"{name} does not take these arguments: {error}") from None
    return {"algorithm": name, **arguments}


def _check_name(given: Any) -> str:
    for name, reason in REFUSED.items():
        if name.lower() == str(given).lower():
            raise ValueError(f"the algorithm {name} is refused: {reason}")
    return read_name({"algorithm": given}, "algorithm", algorithms())


def run(search: Search, rng: np.random.Generator, name: str, given: dict[str, Any]) -> None:
    """Run an algorithm, and restart it when it converges, unless the user has set when it ends."""
    if name == "BGA" and not search.binary:
        raise InputError("solver 'pymoo': BGA is refused for bids: it searches bit strings only")
    budget = search.remaining
    # These try no string twice in a run, so with few bits their restarts would only spin.
    points = 2 ** len(search.lower) if search.binary and name in ("GA", "BGA") else math.inf
    problem = (
        ParetoProblem(search, rng, has_constraint=not issubclass(algorithms()[name], MOEAD))
        if is_multi_objective(name)
        else LossProblem(search)
    )
    directions = _make_directions(name, given, problem.n_obj)
    while before := search.remaining:
        algorithm = algorithms()[name](**_arguments(name, given, search), **directions)
        # RVEA paces itself by the generations that are left.
        generations = max(before // algorithm.pop_size, 1) + 1 if name == "RVEA" else None
        end = {"termination": ("n_gen", generations)} if generations else {}
        with _no_unseeded_generators(rng):
            run_once(
                deepcopy(algorithm), problem, rng, **end
            )  # a copy, as default operators are shared
        is_stuck = search.remaining == before or budget - search.remaining >= points
        if is_stuck or "maxfevals" in given:
            return


def _make_directions(name: str, given: dict[str, Any], objectives: int) -> dict[str, Any]:
    """Return even reference directions, no more than the population, if the algorithm takes any."""
    if "ref_dirs" not in inspect.signature(algorithms()[name]).parameters:
        return {}
    most, partitions = given.get("pop_size", _DEFAULT_DIRECTIONS), 1
    while math.comb(partitions + objectives, objectives - 1) <= most:  # with one more partition
        partitions += 1
    return {"ref_dirs": get_reference_directions("das-dennis", objectives, n_partitions=partitions)}


@contextmanager
def _no_unseeded_generators(rng: np.random.Generator) -> Iterator[None]:
    """Seed the generators that pymoo makes where, as in `PatternSearch`, it drops its own."""
    make = np.random.default_rng
    np.random.default_rng = lambda seed=None: make(rng if seed is None else seed)
    try:
        yield
    finally:
        np.random.default_rng = make


def _arguments(name: str, given: dict[str, Any], search: Search) -> dict[str, Any]:
    arguments, kind = build_arguments(given), algorithms()[name]
    if name == "GA" and search.binary and not OPERATORS.keys() & given.keys():
        return arguments | bit_operators(len(search.lower))
    if issubclass(kind, SimpleCMAES):
        return arguments | {"opts": given.get("opts", {}) | cma_settings(search)}
    if issubclass(kind, CMAES):
        settings = cma_settings(search)
        return arguments | {"cmaes_verbose": settings.pop("verbose")} | settings
    return arguments
