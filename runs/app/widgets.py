"""Small parts of the page. Text goes in as text, never as markup."""

import base64
import io
from collections.abc import Callable, Mapping
from typing import Any

import solara
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine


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
    inches: tuple[float, float] = (5.6, 3.2),
) -> None:
    """Show a plot, drawn again only when its arguments are others."""
    figure, svg = Figure(figsize=inches), io.BytesIO()
    FigureCanvasSVG(figure)
    plot(*arguments, ax=figure.add_subplot())
    # One pass of layout and no pixels: under half the time of a constrained PNG.
    TightLayoutEngine(pad=0.4).execute(figure)
    figure.savefig(svg, format="svg")
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode('ascii')}"
    solara.v.Html(tag="img", attributes={"src": source, "alt": name}, class_="plot")
