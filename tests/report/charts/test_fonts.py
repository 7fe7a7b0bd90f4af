import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import spinbid
from cases import simple
from spinbid.errors import InputWarning
from spinbid.report.charts import fonts

LABEL = "東京"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("comparison")
    solvers = [{"solver": "exact", "label": LABEL}]
    spinbid.compare(case=simple(), compare={"solvers": solvers, "seeds": 1}, out=out)
    return out


@pytest.fixture
def installed(monkeypatch):
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    fonts._family_with.cache_clear()
    yield paths
    fonts._family_with.cache_clear()


def write_font(path):
    """One that draws both characters of the label as a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 800))
    pen.lineTo((1000, 0))
    pen.closePath()
    names = [".notdef", "triangle"]
    font = FontBuilder(1000)
    font.setupGlyphOrder(names)
    font.setupCharacterMap(dict.fromkeys(map(ord, LABEL), "triangle"))
    font.setupGlyf(dict.fromkeys(names, pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


@pytest.mark.slow
def test_boxes_in_a_png_get_a_warning(folder, installed):
    with pytest.warns(InputWarning, match=f"no installed font has the characters of '{LABEL}'"):
        spinbid.write_report(folder, images="png")


@pytest.mark.slow
@pytest.mark.filterwarnings("error:.*(Glyph|installed font)")
def test_an_installed_font_that_has_the_characters_is_used(folder, installed, tmp_path):
    installed.append(write_font(tmp_path / "triangles.ttf"))
    assert spinbid.write_report(folder, images="png")[1].suffix == ".png"
    for figure in spinbid.figures(folder).values():
        figure.savefig(tmp_path / "figure.png")  # which warns of each glyph that it lacks
