"""How outcomes change with one or two swept parameters."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from ...environment.errors import ScenarioError
from .fonts import legible
from .labels import column_label
from .style import (
    BLACK,
    BLUE,
    COLOURS,
    FAINT,
    INK,
    MARKERS,
    ORANGE,
    PURPLE,
    add_legend,
    axes_or_new,
    dress,
    plain,
    short,
)

# Each outcome has a mark as well as a colour, so that the map reads in grey.
_OUTCOMES = {
    "converged": (BLUE, "o"),
    "cycle": (ORANGE, "^"),
    "unsettled": (PURPLE, "s"),
    "shedding": (BLACK, "X"),
    "failed": (FAINT, "_"),
}
_TICKS = 11
_MARKED_CELLS = 25


@legible
def plot_sweep(
    table: pd.DataFrame, x: str, y: str, *, by: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw column `y` of a sweep's table against `x`, with a line for each value of `by`.

    Intervals are drawn from the columns `<y>_low` and `<y>_high`, if the table has them.

    Parameters
    ----------
    table
        A sweep's table.
    x, y
        The key that it varies, and the column to draw.
    by
        A second key that it varies.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    _require_columns(table, x, y, *([by] if by else []))
    _require_one_row_each(table, [x, by] if by else [x])
    ax, is_number = axes_or_new(ax), _is_number(table[x])
    levels = _levels(table[x])
    places = table[x] if is_number else table[x].astype(str).map(levels.get_loc)
    groups = list(table.groupby(table[by].map(_tick), sort=False)) if by else [("", table)]
    handles = []
    for number, (_, rows) in enumerate(groups):
        colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
        dashes = ("-", "--", ":")[number // len(COLOURS) % 3] if is_number else ""
        at = places[rows.index].sort_values()
        rows = rows.loc[at.index]
        if not is_number:
            at = at + 0.4 * ((number + 0.5) / len(groups) - 0.5)
        handles += ax.plot(at, rows[y].astype(float), color=colour, marker=marker, ms=5, ls=dashes)
        if {f"{y}_low", f"{y}_high"} <= set(rows):
            ax.vlines(at, rows[f"{y}_low"], rows[f"{y}_high"], color=colour, lw=1.2)
    if by:
        title = plain(textwrap.fill(short(column_label(by), 60), 18))
        add_legend(ax, handles, [name for name, _ in groups], title=title, title_fontsize=9)
    dress(ax, x=column_label(x), y=_folded(y))
    if not is_number:
        ax.set_xlim(-0.5, len(levels) - 0.5)
        _name_ticks(ax.xaxis, levels)
    return ax


@legible
def plot_stability(table: pd.DataFrame, x: str, y: str, *, ax: Axes | None = None) -> Axes:
    """Draw a cell for each row of a two-parameter sweep, coloured by its `outcome`.

    Parameters
    ----------
    table
        A sweep's table.
    x, y
        The two keys that it varies.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    _require_columns(table, x, y, "outcome")
    _require_one_row_each(table, [x, y])
    if unknown := set(table["outcome"]) - set(_OUTCOMES):
        raise ScenarioError(f"{unknown.pop()!r} is no outcome. Use {', '.join(_OUTCOMES)}.")
    ax, (across, up) = axes_or_new(ax), (_levels(table[x]), _levels(table[y]))
    column, row = (
        levels.get_indexer(table[name] if _is_number(table[name]) else table[name].astype(str))
        for levels, name in ((across, x), (up, y))
    )
    cells, key = np.ones((len(up), len(across), 3)), {}
    for outcome, (colour, marker) in _OUTCOMES.items():
        here = (table["outcome"] == outcome).to_numpy()
        if here.any():
            cells[row[here], column[here]] = to_rgb(colour)
            mark = INK if colour == FAINT else "white"
            if max(cells.shape[:2]) <= _MARKED_CELLS:
                ax.scatter(column[here], row[here], 22, mark, marker=marker, zorder=3)
            swatch = Line2D([], [], color=colour, lw=11, marker=marker, mfc=mark, mec=mark)
            swatch.set_solid_capstyle("butt")
            key[outcome] = swatch
    edges = (np.arange(len(levels) + 1) - 0.5 for levels in (across, up))
    ax.pcolormesh(*edges, cells, edgecolors="white", linewidth=0.8)
    add_legend(ax, list(key.values()), list(key))
    dress(ax, title="Where the run settles", x=column_label(x), y=_folded(y)).grid(visible=False)
    _name_ticks(ax.xaxis, across)
    _name_ticks(ax.yaxis, up)
    return ax


def _folded(column: str) -> str:
    """Return a vertical axis's label, with the unit on a second line if it is long."""
    label = column_label(column)
    return label.replace(" (", "\n(") if len(label) > 36 else label


def _is_number(column: pd.Series) -> bool:
    return bool(column.dtype.kind in "iuf")


def _levels(column: pd.Series) -> pd.Index:
    """Return a column's distinct values: numbers ascending, anything else as text in its order."""
    return pd.Index(np.unique(column) if _is_number(column) else column.astype(str).unique())


def _tick(value: object) -> str:
    return f"{value:z,.6g}" if isinstance(value, float) else short(value, 30)


def _name_ticks(axis: Axis, levels: pd.Index) -> None:
    step = -(-len(levels) // _TICKS) if _is_number(levels) else 1
    names = [_tick(level) for level in levels[::step]]
    is_crowded = isinstance(axis, XAxis) and max(map(len, names)) * len(names) > 50
    axis.set_ticks(range(0, len(levels), step), [plain(name) for name in names])
    for label in axis.get_ticklabels() if is_crowded else ():
        label.set(rotation=35, ha="right", rotation_mode="anchor")


def _require_columns(table: pd.DataFrame, *names: str) -> None:
    for name in names:
        if name not in table:
            columns = ", ".join(map(str, table.columns))
            raise ScenarioError(f"The table has no column {name!r}. Choose from {columns}.")
    if table.empty:
        raise ScenarioError("The table has no rows to draw.")


def _require_one_row_each(table: pd.DataFrame, keys: list[str]) -> None:
    if table[keys].astype(str).duplicated().any():
        raise ScenarioError(
            f"Several rows have the same {' and '.join(keys)}. "
            "Select the rows at one value of each other parameter."
        )
