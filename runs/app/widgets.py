"""Small parts of the page. Text goes in as text, never as markup."""

import base64
import io
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
import solara
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.transforms import Bbox

from ...environment.display import table_html
from ..plots.fonts import text_left_to_browser
from .panels import Panel
from .terms import explained

WIDE_INCHES, NARROW_INCHES = (5.6, 2.75), (4.4, 3.2)
is_narrow = solara.reactive(False)
"""Whether the browser tab is a phone's, on which a wide plot's text would shrink too far."""


@solara.component_vue("width.vue")
def WidthWatcher(is_narrow: bool, on_is_narrow: Callable[[bool], None]) -> None:
    """Report whether the window is narrow. A new one also scrolls to the top."""


def text(words: object, *classes: str) -> None:
    """Show a paragraph, with its terms explained."""
    solara.HTML(unsafe_innerHTML=explained(str(words)), classes=["text", *classes])


def facts(figures: Mapping[str, str]) -> None:
    """Show a row of named figures."""
    boxes = "".join(
        f'<div><div class="name">{explained(name)}</div>'
        f'<div class="value">{explained(value)}</div></div>'
        for name, value in figures.items()
    )
    solara.HTML(unsafe_innerHTML=boxes, classes=["facts"])


def table(rows: pd.DataFrame, *classes: str) -> None:
    solara.HTML(unsafe_innerHTML=table_html(rows, max_rows=200), classes=["table", *classes])


def panels(shown: Iterable[Panel]) -> None:
    """Show plots two abreast, or one below the other where there is no room."""
    with solara.Div(classes=["pair"]):
        for panel in shown:
            Plot(panel, NARROW_INCHES if is_narrow.value else WIDE_INCHES)


@solara.component
def NumberField(
    label: str,
    amount: float | None,
    on_amount: Callable[[float], None],
    ends: tuple[float, float],
    name: str,
    on_valid: Callable[[bool], None] | None = None,
) -> None:
    """A field that gives its number when it is left, and refuses one outside its `ends`."""
    shown = "" if amount is None else f"{amount:.8g}"
    written, set_written = solara.use_state_or_update(shown)

    def is_valid(entry: str) -> bool:
        return ends[0] <= _number(entry) <= ends[1]

    def enter(entry: str) -> None:
        set_written(entry)
        if on_valid is not None:
            on_valid(is_valid(entry))
        if is_valid(entry):
            on_amount(_number(entry))

    is_fine = written == shown or is_valid(written)
    error = False if is_fine else f"Give {ends[0]:,.0f} to {ends[1]:,.0f}"
    solara.InputText(label, value=written, on_value=enter, error=error, classes=[name])


@solara.component
def Plot(panel: Panel, inches: tuple[float, float]) -> None:
    """Show a plot and its caption. It is drawn again only when its arguments are others."""
    margins: dict[object, Bbox] = solara.use_memo(dict, [panel.name, inches])
    svg = io.BytesIO()
    drawn(panel, inches, margins).savefig(svg, format="svg")
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode('ascii')}"
    size = {"width": 100 * inches[0], "height": 100 * inches[1]}  # The page must not jump.
    with solara.Div():
        solara.v.Html(
            tag="img", attributes={"src": source, "alt": panel.name} | size, class_="plot"
        )
        text(panel.caption, "note")


def drawn(panel: Panel, inches: tuple[float, float], margins: dict[object, Bbox]) -> Figure:
    """Return a panel's figure. `margins` remembers those of the figures before it."""
    figure = Figure(figsize=inches)
    FigureCanvasSVG(figure)
    with text_left_to_browser():
        ax = panel.plot(*panel.arguments, ax=figure.add_subplot(), **panel.options)
    # Measuring the labels takes a quarter of the time, and they seldom change from step to step.
    if (labels := _outer_labels(ax)) not in margins:
        for _ in range(2):  # What stands beside the axes moves when they do.
            TightLayoutEngine(pad=0.5).execute(figure)
        margins[labels] = ax.get_position(original=True)
    ax.set_position(margins[labels])
    return figure


def _outer_labels(ax: Axes) -> tuple[Any, ...]:
    """Return what decides how much room a plot needs around its axes."""
    legend, ticks = ax.get_legend(), ax.yaxis.get_majorticklocs()
    names = [*(legend.get_texts() if legend else ())]
    names += [name for above in ax.child_axes for name in above.get_xticklabels()]
    digits = max(map(len, ax.yaxis.get_major_formatter().format_ticks(list(ticks))), default=0)
    notes = [len(note.get_text()) for note in ax.texts if note.get_in_layout()]
    return digits * ax.axison, *notes, *(name.get_text() for name in names)


def _number(entry: str) -> float:
    """Read a number, which may be written as dollars or as a time on the clock."""
    whole, _, minutes = entry.strip().removeprefix("$").partition(":")
    try:
        past = int(minutes or 0)
        return float(whole) + past / 60 if 0 <= past < 60 else math.nan
    except ValueError:
        return math.nan
