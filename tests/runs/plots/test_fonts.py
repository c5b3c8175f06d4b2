import html
import re
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager, get_data_path
from typer.testing import CliRunner

from gridroad.environment import load_scenario
from gridroad.runs import plots
from gridroad.runs.cli import cli
from gridroad.runs.plots import fonts
from gridroad.runs.plots.style import new_figure
from tests.runs.plots.figures import drawn_texts, flaws

SCENARIO = """
[roads]
time_unit = "minute"
links = [{ from = "東京", to = "大阪", time = 20, slope = 0.01 }]
[demand]
trips = [{ origin = "東京", destination = "大阪", vehicles = 20 }]
"""


@pytest.fixture
def japan(tmp_path, monkeypatch):
    """A scenario with Japanese names, on a machine that has only matplotlib's own fonts."""
    own = [f for f in font_manager.fontManager.ttflist if f.fname.startswith(get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    (tmp_path / "scenario.toml").write_text(SCENARIO, encoding="utf-8")
    fonts._other_family_with.cache_clear()
    yield tmp_path / "scenario.toml"
    fonts._other_family_with.cache_clear()


def install_font(letters, path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((0, 700)), pen.lineTo((700, 0)), pen.closePath()
    glyphs = dict.fromkeys([".notdef", "mark"], pen.glyph())
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "mark"))
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Test Marks", "styleName": "Regular", "psName": "Marks"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    font_manager.fontManager.addfont(path)


def test_a_report_says_once_what_the_tags_stand_for_and_warns_of_nothing(japan, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        command = ["run", str(japan), "--epochs", "2", "--out", str(tmp_path / "out")]
        assert CliRunner().invoke(cli, command, catch_exceptions=False).exit_code == 0
    assert [str(each.message) for each in caught] == []
    page = html.unescape((tmp_path / "out" / "report.html").read_text("utf-8"))
    assert page.count("No installed font") == 1
    assert re.search(r"⟨\d+⟩ is 東京, ⟨\d+⟩ is 大阪\.", page)


def test_a_plot_warns_once_and_draws_no_boxes(japan):
    with pytest.warns(UserWarning) as caught:
        ax = plots.plot_roads(load_scenario(japan), ax=new_figure().add_subplot())
        assert flaws(ax.figure) == []
    assert [each.category for each in caught] == [fonts.MissingFontWarning]
    assert "no installed font" in " ".join(dict(drawn_texts(ax.figure)))


@pytest.mark.filterwarnings("error::UserWarning")
def test_an_installed_font_that_has_the_letters_is_used(japan, tmp_path):
    install_font("東京大阪", tmp_path / "marks.ttf")
    ax = plots.plot_roads(load_scenario(japan), ax=new_figure().add_subplot())
    assert {"東京", "大阪"} <= set(dict(drawn_texts(ax.figure)))
