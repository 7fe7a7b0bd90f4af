"""List built-in cases, and make cases or rivals from a template, a test system or past offers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spinbid.api import PathLike
from spinbid.config.overrides import read_override
from spinbid.errors import InputError
from spinbid.importers.summaries import Fitted, Imported
from spinbid.io.builtin import BuiltinCase, builtin
from spinbid.io.commented_yaml import check_unedited, write_with_checksum
from spinbid.io.output import check_replaceable, write_files
from spinbid.io.text import read_text


def cases() -> list[BuiltinCase]:
    """List the built-in cases.

    Returns:
        Each one's `name`, a `summary`, and the `text` of its file, in the order of their names.

    >>> "wen-david" in [case.name for case in cases()]
    True
    """
    return [BuiltinCase(name, read_text(path)) for name, path in sorted(builtin("cases").items())]


def init(folder: PathLike = ".", *, plant: bool = False) -> list[Path]:
    """Write a commented case and config to edit.

    Args:
        folder: Where to write them. It is made if need be.
        plant: Whether to write a gas plant that offers steps, in place of a unit among rivals.

    Returns:
        The paths of `case.yaml` and `config.yaml`; for a plant, then those of its made-up
        `prices.csv` and `gas.csv`.

    Raises:
        InputError: If any exists already, or the folder cannot be written.
    """
    from spinbid.importers.templates import make_template_files

    texts = make_template_files(plant)
    paths = [Path(folder, name) for name in texts]
    check_replaceable(paths, lambda _: False, "exists already; choose another folder")
    return write_files(Path(folder), texts)


def import_system(
    file: PathLike,
    *changes: str,
    unit: str | Sequence[str] | None = None,
    out: PathLike | None = None,
) -> Imported:
    """List the units of a test system, or make a case with some of them as ours.

    Args:
        file: A pglib-uc or MATPOWER file.
        *changes: `key=value` overrides of the case, such as a load series for `demand`.
        unit: The name of our unit; or for a fleet, several, or a pattern such as `"1*_CT_?"`.
            Without it the units are only listed.
        out: A file for the case.

    Returns:
        An `Imported`: the units, the case as YAML, and notes on what was approximated or dropped.

    Raises:
        InputError: If the file or a change is bad, there is no such unit, or `out` has been edited.
    """
    from spinbid.importers.system_case import import_case

    overrides = [(override.key, override.value) for override in map(read_override, changes)]
    if isinstance(unit, list | tuple):
        names = [str(name) for name in unit]
    else:
        names = [] if unit is None else [str(unit)]
    return import_case(Path(file), overrides, names, None if out is None else Path(out))


def fit(*sources: str | Path, out: PathLike | None = None, **settings: Any) -> Fitted:
    """Estimate the rivals' beliefs from their past offers.

    Args:
        *sources: Tidy tables, YAML files that map the columns of others, and `key=value` overrides.
        out: A YAML file for the rivals, to be named by a case's `rivals`.
        **settings: More overrides, such as `own="Acme"`.

    Returns:
        A `Fitted`: each rival's fit and its quality, the rivals as YAML, and notes.

    Raises:
        InputError: If a table or a key is bad, no rival has an offer, or `out` has been edited.
    """
    from spinbid.config.fit_keys import load_fit_keys
    from spinbid.importers.fit import fit_rivals
    from spinbid.importers.past_offers import read_steps

    keys, document = load_fit_keys(sources, settings)
    if out is not None:
        if Path(out).suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"{out}: the rivals are written as YAML, so name the file .yaml")
        check_unedited(Path(out))
    fitted = fit_rivals(read_steps(keys), keys, document)
    if out is not None:
        write_with_checksum(Path(out), fitted.rivals)
    return fitted
