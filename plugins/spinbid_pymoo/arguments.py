"""Check options against the signature of a pymoo class, which would itself take any keyword."""

import inspect
import pkgutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, create_model
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.soo.nonconvex.de import DE, Variant
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.sampling import Sampling

from spinbid import Options
from spinbid_pymoo.limits import MAX_POPULATION

OPERATORS = {"sampling": Sampling, "crossover": Crossover, "mutation": Mutation}

# spinbid sees to the seed, the first point and the output.
_RESERVED = {*inspect.signature(Algorithm).parameters, "x0", "cmaes_verbose", "verb_log"}
_PASSED_ON_BY_DE = {"F", "CR", "jitter", "prob_mut"}  # its `variant` names the rest

_Count = Annotated[int, Field(ge=1, le=MAX_POPULATION)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Positive = Annotated[float, Field(gt=0)]
_VARIANT = r"^DE/(rand|best|target-to-best)/[12]/(bin|exp|line|hypercube)$"
# Where a default does not show the kind. No text may reach cma, which would run it as Python.
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("pop_size", "family_size", "max_iteration", "incpopsize"), _Count),
    **dict.fromkeys(("prob", "prob_var", "prob_mut", "CR", "PF", "bias"), _Share),
    **dict.fromkeys(("sigma", "eta", "rule", "init_delta", "init_simplex_scale"), _Positive),
    "restart_from_best": bool,
    "opts": dict[str, int | float | bool],
    "variant": Annotated[str, Field(pattern=_VARIANT)],
    "initial_velocity": Literal["random", "zero"],
    "init_V": Literal["random", "zero"],
    "topology": Literal["star", "ring", "random", "random-adaptive"],
}


def find_classes(package: str, base: type) -> dict[str, type]:
    """Find a package's subclasses of `base` by name, skipping modules that lack a library."""
    found: dict[str, type] = {}
    for module in pkgutil.iter_modules(import_module(package).__path__, f"{package}."):
        with suppress(Exception):  # pymoo raises no narrower class
            members = inspect.getmembers(import_module(module.name), inspect.isclass)
            found |= {
                name: kind
                for name, kind in members
                if issubclass(kind, base) and kind.__module__ == module.name
            }
    return found


def read_name(given: dict[str, Any], key: str, names: Iterable[str]) -> str:
    """Return the name under `key`, which may be in any letter case. A typo is told the nearest."""
    by_lower_case = {name.lower(): name for name in names}
    any_case = BeforeValidator(lambda word: by_lower_case.get(str(word).lower(), word))
    fields: dict[str, Any] = {key: (Annotated[Literal[*by_lower_case.values()], any_case], ...)}
    return str(create_model(key, **fields).model_validate(given).model_dump()[key])


def check_arguments(kind: type, given: dict[str, Any]) -> dict[str, Any]:
    """Check the arguments of a class, and return them as plain values of the right types."""
    return _model(kind).model_validate(given).model_dump(exclude_unset=True)


def build_arguments(arguments: dict[str, Any]) -> dict[str, Any]:
    """Return checked arguments with an object in place of each operator's description."""

    def operator(role: str, name: str, **own: Any) -> Any:
        return _operators(role)[name](**own)

    return {
        role: operator(role, **value) if role in OPERATORS else value
        for role, value in arguments.items()
    }


@cache
def _model(kind: type) -> type[Options]:
    fields: dict[str, Any] = {
        parameter.name: (annotation, None)
        for parameter in _parameters(kind)
        if parameter.name not in _RESERVED and (annotation := _find_type(parameter))
    }
    return create_model(kind.__name__, __base__=Options, **fields)


def _parameters(kind: type) -> Iterator[inspect.Parameter]:
    """Yield the parameters of a class and its bases, but not the general ones that many ignore."""
    for base in kind.__mro__:
        if base not in (GeneticAlgorithm, Algorithm, object):
            yield from inspect.signature(base).parameters.values()
    if kind is DE:
        yield from (inspect.signature(Variant).parameters[name] for name in _PASSED_ON_BY_DE)


def _find_type(parameter: inspect.Parameter) -> Any:
    """Return the type that a parameter is checked against, or None if it takes a Python object."""
    name, default = parameter.name, parameter.default
    if name in OPERATORS:
        return Annotated[Any, AfterValidator(partial(_check_operator, name))]
    if name in _TYPES:
        return _TYPES[name]
    if name.startswith("n_"):
        return _Count
    return {bool: bool, int: int, float: float}.get(type(default))


@cache
def _operators(role: str) -> dict[str, type]:
    return find_classes(f"pymoo.operators.{role}", OPERATORS[role])


def _check_operator(role: str, given: Any) -> dict[str, Any]:
    """Check an operator that is given as `SBX`, or as `{name: SBX, eta: 20}`."""
    own = dict(given) if isinstance(given, dict) else {"name": given}
    name = read_name(own, "name", _operators(role))
    del own["name"]
    return {"name": name, **check_arguments(_operators(role)[name], own)}
