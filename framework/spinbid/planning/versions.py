"""The library versions on which a seeded run depends."""

from collections.abc import Iterable, Mapping
from importlib.metadata import PackageNotFoundError, version
from platform import python_version

_LIBRARIES = ("spinbid", "numpy", "scipy", "numba", "deap", "pymoo", "cma", "omegaconf", "pluggy")


def versions(plugins: Iterable[str]) -> dict[str, str]:
    """Python, the libraries, and the distributions that the run's solvers come from."""
    return {name: _version(name) for name in ("python", *_LIBRARIES, *plugins)}


def changed_versions(saved: Mapping[str, str]) -> str:
    return ", ".join(
        f"{name} was {old} and is {_version(name)}"
        for name, old in saved.items()
        if old != _version(name)
    )


def _version(name: str) -> str:
    try:
        return python_version() if name == "python" else version(name)
    except (PackageNotFoundError, ValueError):
        return "not installed"
