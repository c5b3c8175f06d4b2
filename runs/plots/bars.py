"""Horizontal bars with their sums written beside them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from .style import FAINT, GREY, INK, add_legend, dollars, dress, plain


def label_bar(ax: Axes, row: float, end: float, text: str) -> None:
    note = ax.annotate(plain(text), (max(end, 0), row), (4, 0), textcoords="offset points")
    note.set(size=9, color=INK, va="center")


def stack_bars(
    ax: Axes, parts: Mapping[str, tuple[ArrayLike, str]], notes: Sequence[str] = ()
) -> None:
    """Draw a bar a row from named parts, each with amounts in $ and a colour, and write sums."""
    above = below = np.zeros(np.shape(next(iter(parts.values()))[0]))
    rows = np.arange(len(above), dtype=float)
    for name, (values, colour) in parts.items():
        amounts = np.asarray(values, dtype=float)
        if np.abs(amounts).max(initial=0) >= 5e-4:
            ax.barh(rows, amounts, 0.7, np.where(amounts < 0, below, above), fc=colour, label=name)
        above, below = above + np.maximum(amounts, 0), below + np.minimum(amounts, 0)
    for row, note in enumerate(notes or [""] * len(rows)):
        label_bar(ax, rows[row], above[row], f"{dollars(above[row] + below[row])}{note}")
    if any(notes):
        ax.set_xlim(right=ax.get_xlim()[1] * (1.5 if "\n" in "".join(notes) else 2.4))
    add_legend(ax)


def dress_bars(ax: Axes, rows: ArrayLike, names: Sequence[str], title: str, x: str) -> Axes:
    low, high = ax.get_xlim()
    high = max(high, 0)
    ax.set_xlim(low - 0.02 * (high - low) * (low < 0), high + 0.36 * (high - low))  # For the sums.
    places = np.asarray(rows, dtype=float)
    spare = 0.6 + max(3 - len(places), 0) / 2
    ax.set_ylim(places.max(initial=0) + spare, -spare)
    ax.xaxis.set_major_locator(MaxNLocator(4 if high - low < 1e4 else 3, steps=[1, 2, 3, 4, 5, 10]))
    ax.set_yticks(places, [plain(name) for name in names])
    if low < 0:
        ax.axvline(0, color=GREY, lw=0.8)
    dress(ax, title=title, x=x).grid(axis="y", visible=False)
    ax.grid(axis="x", color=FAINT, linewidth=0.7)
    return ax
