"""A self-contained HTML page of text, tables and figures."""

import base64
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import jinja2
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...environment.display import format_value, table_html
from ...environment.files.atomic import write_files
from ..plots.fonts import MissingFontWarning, choose_fonts, missing_font_note
from ..plots.saving import FORMATS, checked_formats, encoded
from ..plots.style import new_figure

_TABLE_ROWS = 200
_HALF_PAGE_INCHES = 7.0


@dataclass(frozen=True)
class Picture:
    """A figure, also saved by its name in `images/`.

    Those up to 7 inches wide stand two abreast.
    """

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


def picture(
    name: str,
    caption: str,
    plot: Callable[..., Axes],
    *arguments: object,
    inches: tuple[float, float] = (6.0, 3.5),
    **options: Any,
) -> Picture:
    """Return a picture of one plot."""
    figure = new_figure(*inches)
    with warnings.catch_warnings(action="ignore", category=MissingFontWarning):  # The page says it.
        plot(*arguments, ax=figure.add_subplot(), **options)
    return Picture(name, figure, caption)


def write_page(
    path: str | Path,
    title: str,
    chapters: Sequence[Chapter],
    *,
    subtitle: str = "",
    formats: Iterable[str] = ("png",),
) -> Path:
    """Write the page, and its pictures to `images/` beside it: all of them whole, or none.

    All text is escaped. The page holds its own copy of each picture and runs no script. Empty
    chapters are left out.
    """
    path, kinds = Path(path), checked_formats(formats)
    chapters = [chapter for chapter in chapters if chapter.blocks]
    files: dict[str, str | bytes] = {}
    pngs: dict[str, bytes] = {}
    tags: dict[int, str] = {}
    for shown in (b for chapter in chapters for b in chapter.blocks if isinstance(b, Picture)):
        tags |= choose_fonts(shown.figure)
        pngs[shown.name] = _png(shown)
        for kind in FORMATS:
            name = f"images/{shown.name}.{kind}"
            # A file that an earlier report left in another format must not go stale.
            if kind in kinds or (path.parent / name).exists():
                files[name] = pngs[shown.name] if kind == "png" else encoded(shown.figure, kind)
    if tags:
        first, *others = chapters
        chapters = [replace(first, blocks=[missing_font_note(tags), *first.blocks]), *others]
    prepared = [(each.title, [_prepare(block, pngs) for block in each.blocks]) for each in chapters]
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
    write_files(path.parent, files | {path.name: html})
    return path


def _prepare(block: Block, pngs: Mapping[str, bytes]) -> dict[str, object]:
    """Return what the template needs to show a block."""
    if isinstance(block, str):
        return {"kind": "text", "text": block}
    if isinstance(block, Notice):
        return {"kind": "notice", "text": block.text, "is_warning": block.is_warning}
    if isinstance(block, Picture):
        return {
            "kind": "picture",
            "png": base64.b64encode(pngs[block.name]).decode("ascii"),
            "caption": block.caption,
            "name": block.name,
            "is_wide": block.figure.get_figwidth() > _HALF_PAGE_INCHES,
        }
    if isinstance(block, Mapping):
        return {"kind": "facts", "facts": {name: format_value(block[name]) for name in block}}
    return {"kind": "table", "html": table_html(block, max_rows=_TABLE_ROWS)}


def _png(shown: Picture) -> bytes:
    return encoded(shown.figure, "png")
