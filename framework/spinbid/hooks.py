"""This module declares the hooks that plugins implement, and registers what they offer.

A plugin is a module in the entry-point group `spinbid`. Each hook returns a list of named things.
A broken plugin is reported by name, and stops no other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Generic, Protocol, TypeVar

import pluggy

from spinbid.errors import suggest
from spinbid.tracebacks import describe_with_location, log, traceback_of

PROJECT = "spinbid"  # names both the hooks' project and the entry-point group

hookimpl = pluggy.HookimplMarker(PROJECT)
"""Mark a plugin's function as the hook of its name. `Solver` has an example.

Args:
    function: `spinbid_solvers`, `spinbid_objectives`, `spinbid_forecasters` or
        `spinbid_history_formats`. Each takes nothing, and returns a list of `Solver`, `Objective`,
        `Forecaster` or `HistoryFormat`.

Returns:
    The function. If no hook has its name, the plugin is reported and left out.
"""

_hookspec = pluggy.HookspecMarker(PROJECT)


class _Hooks:
    @_hookspec
    def spinbid_solvers(self) -> list[Any]:
        """Return the plugin's solvers, each a `spinbid.Solver`."""
        return []

    @_hookspec
    def spinbid_objectives(self) -> list[Any]:
        """Return the plugin's objectives, each a `spinbid.Objective` or a function."""
        return []

    @_hookspec
    def spinbid_forecasters(self) -> list[Any]:
        """Return the plugin's forecasters, each a `spinbid.Forecaster`."""
        return []

    @_hookspec
    def spinbid_history_formats(self) -> list[Any]:
        """Return the plugin's formats of history, each a `spinbid.HistoryFormat`."""
        return []


class Named(Protocol):
    @property
    def name(self) -> str: ...


Item = TypeVar("Item", bound=Named)


@dataclass(frozen=True)
class Registry(Generic[Item]):
    """A registry holds what the installed plugins offer through one hook."""

    noun: str  # for one such thing, in messages
    items: dict[str, Item]  # by name
    plugins: dict[str, EntryPoint]  # by the name of an item
    faults: tuple[str, ...]

    def get(self, name: str) -> Item | None:
        """Find an item by its name, in any letter case."""
        any_case = {known.lower(): item for known, item in self.items.items()}
        return self.items.get(name) or any_case.get(name.lower())

    def explain_unknown(self, name: str) -> str:
        return "; ".join([f"unknown {self.noun} '{name}'", suggest(name, self.items), *self.faults])


def discover(hook: str, noun: str, checked: Callable[[object], Item]) -> Registry[Item]:
    """Call a hook of each plugin. `checked` raises for a thing that the hook must not return."""
    items: dict[str, Item] = {}
    owners: dict[str, EntryPoint] = {}
    faults = []
    # spinbid's own plugins come first, and so keep their names in a clash.
    plugins = sorted(
        entry_points(group=PROJECT), key=lambda p: (distribution(p) != PROJECT, p.name)
    )
    for plugin in plugins:
        try:
            offered = list(map(checked, _call(plugin, hook)))
        except (Exception, SystemExit) as error:
            faults.append(f"plugin '{plugin.name}' failed to load: {describe_with_location(error)}")
            log.debug(traceback_of(error))
            continue
        for item in offered:
            if owner := owners.get(item.name):
                faults.append(
                    f"{noun} '{item.name}' of plugin '{plugin.name}' is ignored: "
                    f"plugin '{owner.name}' has that name"
                )
            else:
                items[item.name], owners[item.name] = item, plugin
    return Registry(noun, dict(sorted(items.items())), owners, tuple(faults))


def distribution(plugin: EntryPoint) -> str:
    return plugin.dist.name if plugin.dist else plugin.name


def _call(plugin: EntryPoint, hook: str) -> list[object]:
    # A manager for each plugin, because one failure aborts a shared manager's whole hook call.
    manager = pluggy.PluginManager(PROJECT)
    manager.add_hookspecs(_Hooks)
    manager.register(module := plugin.load(), plugin.name)
    manager.check_pending()
    caller = getattr(manager.hook, hook)
    offered = [item for result in caller() for item in result]
    has_other_hooks = any(other is not caller for other in manager.get_hookcallers(module) or ())
    if not offered and not has_other_hooks:
        raise TypeError(f"it has no @hookimpl {hook}() that returns anything")
    return offered
