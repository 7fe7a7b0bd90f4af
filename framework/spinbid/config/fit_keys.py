"""Stack the tables, mappings and overrides that `fit` is given into its keys."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from spinbid.case.paths import beside, with_paths
from spinbid.config.overrides import is_override, read_override
from spinbid.importers.past_offers import FitKeys
from spinbid.io.document import Document
from spinbid.io.validation import validate
from spinbid.io.yaml_text import read_yaml


def load_fit_keys(
    words: Sequence[str | Path], keywords: dict[str, Any]
) -> tuple[FitKeys, Document]:
    """Read the keys of `fit` from tidy tables, YAML files and overrides. Their tables add up."""
    keys = Document({}, "fit")
    for path in (Path(word) for word in words if not is_override(word)):
        layer = Document({"tables": [{"file": str(path)}]}, str(path))
        if path.suffix.lower() in (".yaml", ".yml"):
            layer = with_paths(read_yaml(path), beside(path.parent))
        earlier, tables = keys.data.get("tables"), layer.data.get("tables")
        if isinstance(earlier, list) and isinstance(tables, list):
            layer = Document(layer.data | {"tables": earlier + tables}, layer.source)
        keys = keys.updated(layer)
    for override in (read_override(str(word)) for word in words if is_override(word)):
        keys = keys.updated(override.value, override.key)
    keys = keys.updated(Document(keywords, "arguments"))
    return validate(FitKeys, keys, keys.data), keys
