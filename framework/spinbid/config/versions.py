"""This module identifies the versions of the code on which a seeded run depends."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from platform import python_version

from spinbid.config.objectives import Objective, digest_objective
from spinbid.config.own_code import OwnCode
from spinbid.errors import SolverError
from spinbid.hooks import distribution
from spinbid.search.solver import Solver, installed_solvers, is_packaged

_LIBRARIES = ("spinbid", "numpy", "scipy", "numba", "deap", "pymoo", "cma", "omegaconf", "pluggy")


def versions(solvers: Iterable[Solver]) -> dict[str, str]:
    """Return the versions of Python, the libraries and the solvers' distributions."""
    packaged = filter(is_packaged, solvers)
    plugins = (distribution(installed_solvers().plugins[solver.name]) for solver in packaged)
    return {name: _version(name) for name in ("python", *_LIBRARIES, *plugins)}


def changed_versions(saved: Mapping[str, str]) -> str:
    """Describe the versions that differ from the saved ones. The text is empty if none does."""
    return ", ".join(
        f"{name} was {old} and is {_version(name)}"
        for name, old in saved.items()
        if old != _version(name)
    )


def _source_versions(solvers: Iterable[Solver]) -> dict[str, str]:
    """Return the versions of spinbid and the solvers' plugins, each with a digest of its source.

    The digest is there because people edit the source between releases.
    """
    found = {"spinbid": f"{_version('spinbid')}+{_source_digest('spinbid')}"}
    for solver in filter(is_packaged, solvers):
        plugin = installed_solvers().plugins[solver.name]
        source = _source_digest(plugin.module.partition(".")[0])
        found[f"solver '{solver.name}'"] = f"{_version(distribution(plugin))}+{source}"
    return found


def code_versions(solvers: Sequence[Solver], objective: Objective | None) -> dict[str, str]:
    """Return the versions and digests of all the code that a stored result depends on."""
    unpackaged = {
        f"own solver {number}": OwnCode(solver, solver.run).digest
        for number, solver in enumerate(solvers, 1)
        if not is_packaged(solver)
    }
    if objective:
        unpackaged["objective"] = digest_objective(objective)
    return versions(solvers) | _source_versions(solvers) | unpackaged


def check_worker(solvers: Iterable[Solver], code: Mapping[str, str]) -> None:
    """Raise a SolverError unless this worker has the same code as the process that sent work."""
    for name, found in _source_versions(solvers).items():
        if found != code[name]:
            raise SolverError(f"{name} is version {found} on a worker, not {code[name]}")


def _source_digest(package: str) -> str:
    module = sys.modules[package]
    if hasattr(module, "__path__"):
        files = sorted(file for folder in module.__path__ for file in Path(folder).rglob("*.py"))
    else:
        files = [Path(module.__file__ or "")]
    source = b"".join(file.read_bytes() for file in files if file.is_file())
    return sha256(source.replace(b"\r\n", b"\n")).hexdigest()[:12]


def _version(name: str) -> str:
    try:
        return python_version() if name == "python" else version(name)
    except (PackageNotFoundError, ValueError):
        return "not installed"
