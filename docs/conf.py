"""Sphinx's settings, for `make docs`. The build and the site need no network."""

import re
from importlib.metadata import version as installed_version

from pygments.lexers.special import TextLexer

project = html_title = "spinbid"
release = installed_version(project)

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3  # as GitHub makes them, so that a link works in both places
highlight_language = "text"

default_role = "literal"
add_module_names = False  # the modules below `spinbid` are private
toc_object_entries_show_parents = "hide"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # the docstrings say them in words
napoleon_custom_sections = [("Fields", "params_style")]

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = html_copy_source = False


def _adapt(app, what, name, value, options, lines):
    """Link the names of classes, and show a class's attributes as compactly as arguments."""
    for number, line in enumerate(lines):
        linked = re.sub(r"`([A-Z][a-z]+\w*)`", r":py:obj:`.\1`", line)
        lines[number] = "Fields:" if line == "Attributes:" else linked
    if "Returns:" in lines:  # napoleon would take all before the first colon for a type
        first = lines.index("Returns:") + 1
        lines[first] = f"    : {lines[first].lstrip()}"


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("autodoc-process-docstring", _adapt, priority=400)  # before napoleon
