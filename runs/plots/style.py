"""The look that all plots share, set on each axes so that the user's own style is left alone."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, ScalarFormatter

from .fonts import drawable

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, BLACK = "#CC79A7", "#56B4E9", "#000000"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
INK, GREY, FAINT = "#1f2933", "#7b8794", "#dde2e7"
OTHERS = "#c3cad1"
"""For the many lines that have no name."""
DASHED = (0, (4, 2))


def colours_for(names: Sequence[object]) -> Sequence[str]:
    """Return the palette, but never draw a firm called Blue in amber beside one called Amber."""
    own = {"blue": BLUE, "amber": ORANGE, "orange": ORANGE, "green": GREEN, "red": VERMILION}
    colours = [own.get(str(name).lower(), "") for name in names]
    return colours if all(colours) and len(set(colours)) == len(names) else COLOURS


def plain(text: object) -> str:
    """Return text that matplotlib draws as written, not as mathematics between dollar signs."""
    return drawable(str(text)).replace("$", r"\$")


def short(name: object, letters: int = 24) -> str:
    """Return a name cut to a length that leaves room for the plot."""
    text = " ".join(str(name).split())
    return text if len(text) <= letters else text[: letters - 1] + "…"


def place_name(node: object) -> str:
    """Return a node's id in a form that makes sense on its own."""
    return short(node, 18) if isinstance(node, str) else f"node {node}"


def dollars(amount: float, decimals: int = 2) -> str:
    digits = f"{amount:z,.{decimals}f}"
    return f"-${digits[1:]}" if digits.startswith("-") else f"${digits}"


def round_dollars(amount: float) -> str:
    """Return an amount with cents only where they matter."""
    return dollars(amount, 2 if 0.005 <= abs(amount) < 100 else 0)


def number_label() -> FuncFormatter:
    """Return a formatter that writes ticks in full, with no offset or power of ten to decode."""
    return FuncFormatter(lambda value, _: f"{round(value, 10):z,.12g}")


def new_figure(width_inches: float = 5.8, height_inches: float = 3.6) -> Figure:
    """Return a figure that pyplot does not know of: it needs no backend and no closing."""
    return Figure(figsize=(width_inches, height_inches), layout="constrained", facecolor="white")


def axes_or_new(ax: Axes | None, size_inches: tuple[float, float] = (6.4, 4.0)) -> Axes:
    """Return the caller's axes, or those of a new pyplot figure, which a notebook will show."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size_inches, layout="constrained").add_subplot()


def dress(ax: Axes, *, title: str = "", x: str = "", y: str = "") -> Axes:
    """Label the axes and give them the house style."""
    set_title(ax, title)
    ax.set_xlabel(plain(x), color=INK)
    ax.set_ylabel(plain(y), color=INK)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(which="both", color=GREY, labelcolor=INK, labelsize=9)
    ax.grid(axis="y", color=FAINT, linewidth=0.7)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            axis.set_major_formatter(number_label())
    return ax


def set_title(ax: Axes, title: str) -> None:
    # A fixed height spares matplotlib a measuring pass over every tick label.
    ax.set_title(plain(title), loc="left", fontsize=11, fontweight="bold", color=INK, y=1.0)


def add_legend(
    ax: Axes,
    handles: Sequence[Artist] | None = None,
    labels: Sequence[object] | None = None,
    **placement: Any,
) -> Legend:
    """Add a legend, by default of every labelled artist and to the right of the axes.

    Pass `handles` and `labels` for names from users' files: matplotlib would drop one that
    starts with an underscore.
    """
    if handles is None or labels is None:
        handles, labels = ax.get_legend_handles_labels()
    if "loc" not in placement:
        placement |= {"loc": "upper left", "bbox_to_anchor": (1.01, 1.0), "borderaxespad": 0}
    look: dict[str, Any] = {"frameon": False, "fontsize": 9, "handlelength": 1.6, "labelcolor": INK}
    legend: Legend = ax.legend(handles, ["name"] * len(handles), **(look | placement))
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(plain(label))
    return legend


def swatch(colour: Any, **style: Any) -> Line2D:
    """Return a mark for a legend."""
    return Line2D([], [], color=colour, **style)


def add_key(ax: Axes, key: Mapping[str, Artist]) -> Axes:
    """Explain a map's marks in a row below it."""
    if key:
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}
        add_legend(ax, list(key.values()), list(key), ncols=5, columnspacing=1.0, **below)
    return ax
