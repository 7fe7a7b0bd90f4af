"""Find the case that a name, a file or a mapping stands for, with any `base` that it builds on."""

from dataclasses import replace
from pathlib import Path

from spinbid.case.paths import beside, with_paths
from spinbid.errors import InputError, quote
from spinbid.io.builtin import locate
from spinbid.io.document import Document
from spinbid.io.yaml_text import read_yaml

MAX_BASES = 20  # files that build on one another


def read_chosen_case(choice: Document, folder: Path, files: tuple[Path, ...] = ()) -> Document:
    """Read the case that `choice` names or holds, and merge it with its bases.

    Its paths are relative to `folder`, and `files` are the cases that build on it.
    """
    if isinstance(choice.data, str):
        path, name = _locate_case(choice, folder, files)
        return _merge_with_base(read_yaml(path, name), path.parent, (*files, path.resolve()))
    if not isinstance(choice.data, dict):
        what = "base" if files else "case"
        cause = f"{what} must be a name, a file or a mapping, got {quote(choice.data)}"
        raise choice.error((), cause)
    return _merge_with_base(choice, folder, files)


def _locate_case(choice: Document, folder: Path, files: tuple[Path, ...]) -> tuple[Path, str]:
    try:
        path, name = locate(choice.data, "cases", beside=folder)
    except InputError as error:
        raise (choice.error((), f"base: {error}") if files else error) from None
    if path.resolve() in files:
        raise choice.error((), f"base: {name} leads back to this file")
    if len(files) > MAX_BASES:
        raise choice.error((), f"base: is past the limit of {MAX_BASES} bases in a row")
    return path, name


def _merge_with_base(given: Document, folder: Path, files: tuple[Path, ...]) -> Document:
    case = with_paths(given, beside(folder))
    if "base" not in case.data:
        return case
    changes = {name: value for name, value in case.data.items() if name != "base"}
    return read_chosen_case(given.part("base"), folder, files).updated(replace(case, data=changes))
