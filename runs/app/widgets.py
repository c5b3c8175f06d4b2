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
from matplotlib.transforms import Bbox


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
    margins: dict[object, Bbox] = solara.use_memo(dict, [name, inches])
    figure, svg = Figure(figsize=inches), io.BytesIO()
    FigureCanvasSVG(figure)
    ax = plot(*arguments, ax=figure.add_subplot())
    # Measuring the labels takes a quarter of the time, and they seldom change from step to step.
    if (labels := _outer_labels(ax)) not in margins:
        TightLayoutEngine(pad=0.4).execute(figure)
        margins[labels] = ax.get_position(original=True)
    ax.set_position(margins[labels])
    figure.savefig(svg, format="svg")
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode('ascii')}"
    solara.v.Html(tag="img", attributes={"src": source, "alt": name}, class_="plot")


def _outer_labels(ax: Axes) -> tuple[object, ...]:
    """Return what decides how much room a plot needs around its axes."""
    legend, ticks = ax.get_legend(), ax.yaxis.get_majorticklocs()
    names = [*(legend.get_texts() if legend else ())]
    names += [name for above in ax.child_axes for name in above.get_xticklabels()]
    digits = max(map(len, ax.yaxis.get_major_formatter().format_ticks(list(ticks))), default=0)
    return digits * ax.axison, *(name.get_text() for name in names)
