"""Make the files that `init` writes."""

from spinbid.importers.histories.sample import make_sample_files
from spinbid.io.builtin import builtin
from spinbid.io.text import read_text


def make_template_files(is_plant: bool) -> dict[str, str]:
    """Return each file's text by its name. A plant comes with made-up prices."""
    templates = builtin("templates/plant" if is_plant else "templates").values()
    texts = {path.name: read_text(path) for path in templates}
    return texts | make_sample_files() if is_plant else texts
