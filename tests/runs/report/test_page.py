import base64
import re

import pandas as pd

from gridroad.runs.plots.style import new_figure
from gridroad.runs.report.page import Chapter, Notice, Picture, write_page


def test_the_page_holds_its_pictures_and_saves_them_too(tmp_path):
    figure = new_figure()
    figure.add_subplot().plot([1, 2])
    chapters = [Chapter("Lines", [Picture("line", figure)]), Chapter("Nothing here", [])]
    html = write_page(tmp_path / "new" / "page.html", "A page", chapters).read_text("utf-8")
    [embedded] = re.findall(r'src="data:image/png;base64,([^"]+)"', html)
    assert base64.b64decode(embedded) == (tmp_path / "new" / "images" / "line.png").read_bytes()
    assert "Nothing here" not in html
    assert not re.search(r'(src|href)="(?!data:|#)', html)


def test_every_kind_of_block_is_escaped(tmp_path):
    name = '"><i>'
    blocks = [name, Notice(name), {name: name}, pd.DataFrame({name: [name]})]
    blocks.append(Picture("empty", new_figure(), name))
    page = write_page(tmp_path / "page.html", name, [Chapter(name, blocks)], subtitle=name)
    html = page.read_text("utf-8")
    assert "<i>" not in html
    assert html.count("&gt;&lt;i&gt;") == 12
