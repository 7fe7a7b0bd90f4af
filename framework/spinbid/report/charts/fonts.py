"""Find fonts for labels in scripts that matplotlib's own font lacks, such as Japanese."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text


def add_fallbacks(figure: Figure) -> None:
    """Give each text the installed fonts that have its other characters."""
    for text in figure.findobj(Text):
        if found := set(filter(None, map(_family_with, _find_missing_glyphs(text)))):
            text.set_fontfamily([*text.get_fontfamily(), *sorted(found)])


def find_undrawable_texts(figure: Figure) -> set[str]:
    """Return the texts that an image would show with boxes, as no font has their characters."""
    texts = figure.findobj(Text)
    return {
        text.get_text() for text in texts if not all(map(_family_with, _find_missing_glyphs(text)))
    }


def _find_missing_glyphs(text: Text) -> list[str]:
    if text.get_text().isascii():  # nearly all are, and need no font looked up
        return []
    font = font_manager.findfont(text.get_fontproperties())
    return [char for char in text.get_text() if char.isprintable() and not _has_glyph(font, char)]


def _has_glyph(font: str, char: str) -> bool:
    return char.isascii() or bool(font_manager.get_font(font).get_char_index(ord(char)))


@cache
def _family_with(char: str) -> str | None:
    for path in _font_files():
        with suppress(OSError, RuntimeError):  # a font that FreeType cannot scale or read
            if _has_glyph(path, char):
                font_manager.fontManager.addfont(path)  # it may be newer than matplotlib's list
                return font_manager.fontManager.ttflist[-1].name
    return None


def _font_files() -> Iterator[str]:
    paths = sorted(font_manager.findSystemFonts(), key=lambda path: ("bold" in path.lower(), path))
    return (path for path in paths if "lastresort" not in Path(path).name.lower())  # all boxes
