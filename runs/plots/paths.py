"""Lines over the epochs of a run, with theory's values dashed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray, IntArray
from .style import COLOURS, DASHED, GREY, INK, MARKERS, OTHERS, add_legend, dress

if TYPE_CHECKING:
    from ..montecarlo.results import Results

BAND = "90% of runs"
_THEORY = "theory"
_MARKS = 20


def draw_path(ax: Axes, paths: FloatArray, colour: str, marker: str = "o") -> Line2D:
    """Draw the first of some replications by epochs as a line, and all of them as a band."""
    epochs = np.arange(1, paths.shape[1] + 1)
    if len(paths) > 1:
        low, high = np.quantile(paths, [0.05, 0.95], axis=0)
        ax.fill_between(epochs, low, high, color=colour, alpha=0.18, linewidth=0)
    every = len(epochs) // _MARKS | 1  # Odd, so that both sides of a 2-cycle are marked.
    return ax.plot(epochs, paths[0], c=colour, lw=1.5, marker=marker, ms=3.5, markevery=every)[0]


def draw_theory(ax: Axes, value: float, colour: str, **style: Any) -> None:
    """Draw an analytical value across the epochs."""
    look: dict[str, Any] = {"c": colour, "ls": DASHED, "lw": 1.1, "zorder": 1.8, "gid": _THEORY}
    ax.axhline(value, **look | style)


def mark_changes(ax: Axes, epochs: Sequence[int]) -> None:
    """Mark the epochs at which the settings changed. Theory holds only since the last of them."""
    if not epochs:
        return
    left, right = ax.get_xlim()
    for line in ax.lines:
        if line.get_gid() == _THEORY:
            line.set_xdata([(max(epochs) - 0.5 - left) / (right - left), 1])
    for epoch in epochs:
        ax.axvline(epoch - 0.5, color=GREY, lw=0.8, ls=":", zorder=0)


def draw_family(
    ax: Axes,
    values: FloatArray,
    names: Sequence[str],
    theory: tuple[str, ArrayLike] | None,
    colours: Sequence[str] = COLOURS,
) -> None:
    """Draw an array of replications by epochs by things: the liveliest in colour, others grey.

    `theory` is an equilibrium's name and its value for each thing, NaN where that is not unique.
    """
    shown = liveliest(values[0])
    handles: list[Artist] = []
    labels = [names[thing] for thing in shown]
    analytical = np.full(len(names), np.nan) if theory is None else np.asarray(theory[1], float)
    for thing, colour, marker in zip(shown, colours, MARKERS, strict=False):
        handles.append(draw_path(ax, values[:, :, thing], colour, marker))
        if not np.isnan(analytical[thing]):
            is_shared = np.isclose(analytical[shown], analytical[thing], rtol=1e-4).sum() > 1
            draw_theory(ax, analytical[thing], INK if is_shared else colour)
    if len(shown) < len(names):
        others = np.delete(values[0], shown, axis=1)
        handles += ax.plot(np.arange(len(others)) + 1, others, color=OTHERS, lw=0.7, zorder=1)[:1]
        labels.append(f"{others.shape[1]:,} others")
    if len(values) > 1:
        handles.append(Patch(color=GREY, alpha=0.3, linewidth=0))
        labels.append(BAND)
    if theory is not None and not (is_open := np.isnan(analytical[shown])).all():
        handles.append(Line2D([], [], color=INK, ls=DASHED, lw=1.0))
        labels.append(theory[0].replace(" ", "\n") + ",\nif unique" * bool(is_open.any()))
    add_legend(ax, handles, labels)
    at_least(ax, 0.01 * np.abs(np.nan_to_num(values)).max(initial=0))


def liveliest(history: FloatArray) -> IntArray:
    """Return, in their own order, all columns if each can have a colour, or else the liveliest."""
    if history.shape[1] <= len(COLOURS):
        return np.arange(history.shape[1])
    # The first epoch is the starting point rather than behaviour.
    swing = np.ptp(history[min(1, len(history) - 1) :], axis=0).round(6)
    chosen = np.lexsort((history[-1], np.ptp(history, axis=0).round(6), swing))[-5:]
    is_used = history[:, chosen].any(axis=0)
    return np.sort(chosen[is_used] if is_used.any() else chosen[:1])


def at_least(ax: Axes, span: float) -> None:
    """Widen the vertical axis to this span, so that rounding noise is not drawn as drama."""
    low, high = ax.get_ylim()
    if high - low < span:
        ax.set_ylim((low + high - span) / 2, (low + high + span) / 2)


def dress_epochs(ax: Axes, results: Results, title: str, y: str) -> Axes:
    ax.set_xlim(0.5, max(results.epoch_count, 4) + 0.5)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return dress(ax, title=title, x="Epoch", y=y)
