"""A self-contained HTML page of text, tables and figures."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from ...environment.display import format_value, table_html

_DOTS_PER_INCH = 150
_TABLE_ROWS = 200
_HALF_PAGE_INCHES = 7.0


@dataclass(frozen=True)
class Picture:
    """A figure, also saved as `images/<name>.png`. Those up to 7 inches wide stand two abreast."""

    name: str
    figure: Figure
    caption: str = ""


@dataclass(frozen=True)
class Notice:
    """A sentence that the reader must not miss."""

    text: str
    is_warning: bool = False


Block: TypeAlias = str | Notice | Mapping[str, object] | pd.DataFrame | Picture
"""A paragraph, a notice, a row of headline figures, a table or a picture."""


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: Sequence[Block]


def write_page(
    path: str | Path, title: str, chapters: Sequence[Chapter], *, subtitle: str = ""
) -> Path:
    """Write the page, and its pictures to `images/` beside it. Empty chapters are left out.

    All text is escaped. The page holds its own copy of each picture and runs no script.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    prepared = [
        (chapter.title, [_prepare(block, path.parent / "images") for block in chapter.blocks])
        for chapter in chapters
        if chapter.blocks
    ]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = templates.get_template("page.html").render(
        title=title, subtitle=subtitle, chapters=prepared
    )
    path.write_text(html, encoding="utf-8")
    return path


def _prepare(block: Block, images: Path) -> dict[str, object]:
    """Return what the template needs to show a block."""
    if isinstance(block, str):
        return {"kind": "text", "text": block}
    if isinstance(block, Notice):
        return {"kind": "notice", "text": block.text, "is_warning": block.is_warning}
    if isinstance(block, Picture):
        return {
            "kind": "picture",
            "png": base64.b64encode(_save(block, images)).decode("ascii"),
            "caption": block.caption,
            "name": block.name,
            "is_wide": block.figure.get_figwidth() > _HALF_PAGE_INCHES,
        }
    if isinstance(block, Mapping):
        return {"kind": "facts", "facts": {name: format_value(block[name]) for name in block}}
    return {"kind": "table", "html": table_html(block, max_rows=_TABLE_ROWS)}


def _save(picture: Picture, images: Path) -> bytes:
    buffer = io.BytesIO()
    picture.figure.savefig(buffer, format="png", dpi=_DOTS_PER_INCH)
    images.mkdir(exist_ok=True)
    (images / f"{picture.name}.png").write_bytes(buffer.getvalue())
    return buffer.getvalue()
