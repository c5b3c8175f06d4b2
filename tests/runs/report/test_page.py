import base64
import errno
import re
from pathlib import Path

import pandas as pd
import pytest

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


def one_line(title):
    figure = new_figure(2, 2)
    figure.add_subplot().set_title(title)
    return [Chapter("Lines", [Picture("line", figure)])]


def test_pictures_are_saved_in_each_format_and_none_goes_stale(tmp_path):
    write_page(tmp_path / "page.html", "A", one_line("older"), formats=["svg", "pdf"])
    assert {path.name for path in (tmp_path / "images").iterdir()} == {"line.svg", "line.pdf"}
    write_page(tmp_path / "page.html", "A", one_line("newer"))
    assert "newer" in (tmp_path / "images" / "line.svg").read_text()


def test_a_full_disk_leaves_the_last_page_and_its_pictures(tmp_path, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def fill_disk(path, content, write=Path.write_bytes):
        if path.suffix == ".png":
            write(path, content[:9])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    write_page(tmp_path / "page.html", "Older", one_line("older"))
    before = contents()
    monkeypatch.setattr(Path, "write_bytes", fill_disk)
    with pytest.raises(OSError, match="No space"):
        write_page(tmp_path / "page.html", "Newer", one_line("newer"))
    assert contents() == before
