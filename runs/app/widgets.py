"""Small parts of the page. Text goes in as text, never as markup."""

import base64
import io
from collections.abc import Callable, Mapping
from typing import Any

import solara
from matplotlib.axes import Axes

from ..plots.style import new_figure

_DOTS_PER_INCH = 144


def text(words: object, *classes: str) -> None:
    solara.Text(str(words), classes=list(classes))


def facts(figures: Mapping[str, str]) -> None:
    """Show a row of named figures."""
    with solara.Div(classes=["facts"]):
        for name, value in figures.items():
            with solara.Div():
                text(name, "name")
                text(value, "value")


@solara.component
def Plot(
    name: str,
    plot: Callable[..., Axes],
    arguments: tuple[Any, ...],
    inches: tuple[float, float] = (5.6, 3.1),
) -> None:
    """Show a plot, drawn again only when its arguments are others."""
    figure, png = new_figure(*inches), io.BytesIO()
    plot(*arguments, ax=figure.add_subplot())
    figure.savefig(png, format="png", dpi=_DOTS_PER_INCH, pil_kwargs={"compress_level": 1})
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode('ascii')}"
    solara.v.Html(tag="img", attributes={"src": source, "alt": name}, class_="plot")
