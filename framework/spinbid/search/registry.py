"""Find the installed solvers. A broken plugin is reported by name and stops no other."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points

import pluggy

from spinbid.errors import describe, suggest
from spinbid.search import solver as hooks
from spinbid.search.solver import PROJECT, Options, Solver


@dataclass(frozen=True)
class Registry:
    solvers: dict[str, Solver]
    plugins: dict[str, EntryPoint]  # by solver name
    faults: tuple[str, ...]

    def why_not(self, name: str) -> str:
        """Explain why no solver has this name."""
        return "; ".join([f"unknown solver '{name}'", suggest(name, self.solvers), *self.faults])


@cache
def installed() -> Registry:
    return discover(entry_points(group=PROJECT))


def discover(plugins: Iterable[EntryPoint]) -> Registry:
    solvers: dict[str, Solver] = {}
    owners: dict[str, EntryPoint] = {}
    faults = []
    # spinbid's own plugins come first, and so keep their names in a clash.
    for plugin in sorted(plugins, key=lambda p: (distribution(p) != PROJECT, p.name)):
        try:
            offered = _load(plugin)
        except (Exception, SystemExit) as error:
            faults.append(f"plugin '{plugin.name}' failed to load: {describe(error)}")
            continue
        for solver in offered:
            if owner := owners.get(solver.name):
                faults.append(
                    f"solver '{solver.name}' of plugin '{plugin.name}' is ignored: "
                    f"plugin '{owner.name}' has that name"
                )
            else:
                solvers[solver.name], owners[solver.name] = solver, plugin
    return Registry(dict(sorted(solvers.items())), owners, tuple(faults))


def distribution(plugin: EntryPoint) -> str:
    return plugin.dist.name if plugin.dist else plugin.name


def _load(plugin: EntryPoint) -> list[Solver]:
    # A manager for each plugin, because one failure aborts a shared manager's whole hook call.
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(plugin.load(), plugin.name)
    manager.check_pending()
    solvers = [solver for result in manager.hook.spinbid_solvers() for solver in result]
    if not solvers:
        raise TypeError("it has no @hookimpl spinbid_solvers() that returns a solver")
    for solver in solvers:
        if not isinstance(solver, Solver):
            raise TypeError(f"spinbid_solvers() returned {solver!r}, which is not a Solver")
        if not isinstance(solver.name, str) or not callable(solver.run):
            raise TypeError("a Solver takes its name first, and then the function to run")
        if not issubclass(solver.options, Options):
            raise TypeError(f"the options of '{solver.name}' must subclass spinbid.Options")
    return solvers
