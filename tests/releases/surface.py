"""The public surface as plain values. `python surface.py` prints it, to be saved at a release."""

import dataclasses
import inspect
import json

import spinbid


def parameters(function):
    def default(value):
        if value is inspect.Parameter.empty:
            return None
        return value.__name__ if callable(value) else repr(value)

    return [
        {"name": each.name, "kind": each.kind.name, "default": default(each.default)}
        for each in inspect.signature(function).parameters.values()
    ]


def members(kind):
    """A class's fields, properties and methods, without those that it has from other libraries."""
    own = (base for base in kind.__mro__ if base.__module__.startswith("spinbid"))
    names = {name for base in own for name in vars(base) if not name.startswith(("_", "model_"))}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    return {name: getattr(kind, name, None) for name in sorted(names)}


def surface():
    """Each public name with its parameters, or with None if users do not call it."""
    found = {}
    for name in spinbid.__all__:
        value = getattr(spinbid, name)
        is_called = inspect.isfunction(value) or dataclasses.is_dataclass(value)
        found[name] = parameters(value) if is_called else None
        for member, inner in members(value).items() if inspect.isclass(value) else ():
            found[f"{name}.{member}"] = parameters(inner) if inspect.isfunction(inner) else None
    return found


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items())
    print("{", ",\n".join(lines), "}", sep="\n")
