"""Drawing a network's edges, nodes and names, at a weight that suits its size."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import MaxNLocator

from ...environment.arrays import BoolArray, FloatArray, IntArray
from .style import INK, number_label, plain, set_title, short

_NAMED_NODES = 16
_NUMBERED_NODES = 45
_BORDERS = np.array([100, 52])
"""The points, across and up, that names need around a network."""
_ARROWS = 30
_SHADES = 40
_ALONG = np.linspace(0, 1, 11)[None, :, None]
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)], float)
"""Where a label may stand from its node, the best first."""


class NetworkPlot:
    """A network on an axes. Each edge bows to its right, clear of its twin and its reverse."""

    def __init__(
        self,
        ax: Axes,
        positions: FloatArray,
        tail: IntArray,
        head: IntArray,
        title: str,
        *,
        is_schematic: bool = False,
    ) -> None:
        """The positions of a schematic mean nothing, so they are stretched to fill the axes."""
        self.has_room_for_names = len(positions) <= _NAMED_NODES
        whole = np.array(ax.bbox.size) * 72 / ax.figure.dpi
        room = np.maximum(whole - (_BORDERS if self.has_room_for_names else 16), whole / 2)
        width, height = np.ptp(positions, axis=0)
        if is_schematic and height > 0.2 * width > 0:
            positions = positions * (min(room[0] / room[1], 2.8) / width, 1 / height)
        self.ax, self.positions, self.tail, self.head = ax, positions, tail, head
        self.curves = _curves(positions, tail, head)
        self.line_points = float(np.clip(60 / np.sqrt(len(tail) + 1), 2.2, 7))
        """The width of the heaviest edge."""
        points = np.r_[positions, self.curves.reshape(-1, 2)]
        self._point = float((np.ptp(points, axis=0) / room).max()) or 0.01
        """About how long a typographic point is in the positions' units."""
        self._middle = (points.min(axis=0) + points.max(axis=0)) / 2
        self._reach = whole / 2 * self._point
        along = _midpoints(_midpoints(self.curves))
        self._taken = np.r_[positions.repeat(12, axis=0), along.reshape(-1, 2)]
        """Spots that a label should not cover."""
        self._boxes = np.c_[positions, np.full_like(positions, 7 * self._point)]
        """Rows of the centre and the half size of each node and label."""
        ax.update_datalim([self._middle - self._reach, self._middle + self._reach])
        ax.margins(0)
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()
        self.set_title(title)

    def set_title(self, title: str) -> None:
        set_title(self.ax, title)

    def edges(
        self, colours: Any, widths: FloatArray | float, which: BoolArray, **style: Any
    ) -> None:
        """Draw some of the edges. Colours and widths are one for all, or one for every edge."""
        points = np.broadcast_to(widths, len(self.tail))[which]
        order = np.argsort(points, kind="stable")
        lines = LineCollection(
            list(self.curves[which][order]),
            colors=self._by_edge(colours)[which][order],
            linewidths=points[order],
            **style,
        )
        self.ax.add_collection(lines)

    def arrows(
        self,
        colours: Any,
        widths: FloatArray | float,
        which: BoolArray,
        is_reversed: BoolArray | bool = False,
    ) -> None:
        """Show the direction of some of the edges, if there are few enough."""
        if len(self.tail) > _ARROWS:
            return
        size = np.where(is_reversed, -1, 1) * (3.5 + 0.7 * widths) * self._point
        way = _unit(self.curves[:, 8] - self.curves[:, 6]) * np.reshape(size, (-1, 1))
        at, side = self.curves[:, 7], 0.85 * _to_the_right(way)
        heads = np.stack([at + way, at - way + side, at - way - side], axis=1)[which]
        faces = self._by_edge(colours)[which]
        self.ax.add_collection(PolyCollection(list(heads), fc=faces, lw=0, zorder=3))

    def label_edges(self, labels: Mapping[int, str]) -> None:
        for edge, label in labels.items():
            half, spots = self._half_size(label), self.curves[edge, [4, 5, 3, 6]]
            spot = spots[np.argmin([self._overlap(each, half) for each in spots])]
            self._write(label, spot, size=8.5, ha="center", va="center")
            self._take(spot, half)

    def nodes(
        self,
        names: Sequence[object],
        colours: Any,
        is_square: BoolArray,
        notes: Mapping[int, str] | None = None,
        *,
        dots: bool = True,
    ) -> None:
        """Draw and name the nodes. Without `dots`, a large network shows only its squares."""
        count, texts = len(names), [str(name) for name in names]
        is_numbered = count <= _NUMBERED_NODES and max(map(len, texts)) <= 2 + (count <= 30)
        area = 230.0 if is_numbered else float(np.clip(6000 / count, 4, 110))
        faces = np.broadcast_to(to_rgba_array(colours), (count, 4))
        is_dot = ~is_square & (dots or count <= _NUMBERED_NODES)
        for shape, which, size, rim in (
            ("o", is_dot, area, 0.7 if count <= 150 else 0.0),
            ("s", is_square, max(area, 22), 1.2 if count <= 150 else 0.7),
        ):
            x, y = self.positions[which].T
            self.ax.scatter(x, y, size, faces[which], marker=shape, ec=INK, lw=rim, zorder=4)
        for node in range(count if is_numbered else 0):
            ink = INK if faces[node, :3] @ (0.3, 0.59, 0.11) > 0.5 else "white"
            x, y = self.positions[node]
            options = {"size": 8, "color": ink, "ha": "center", "va": "center_baseline"}
            self.ax.text(x, y, plain(texts[node]), options, zorder=5)
        for node in range(count if self.has_room_for_names else 0):
            lines = [] if is_numbered else [short(texts[node], 18)]
            lines += [notes[node]] if notes and node in notes else []
            if lines:
                self.label_node(node, "\n".join(lines), 0.6 * np.sqrt(area) + 3)

    def label_node(self, node: int, text: str, away_points: float) -> None:
        """Write beside a node, on the side where the text covers least."""
        half, here = self._half_size(text), self.positions[node]
        offsets = away_points * _unit(_SIDES)
        centres = here + offsets * self._point + _SIDES * half
        covered = (np.abs(self._taken - centres[:, None]) < half + 2 * self._point).all(axis=2)
        beyond = np.maximum(np.abs(centres - self._middle) + half - self._reach, 0) / self._point
        overlaps = np.array([self._overlap(centre, half) for centre in centres])
        side = int(np.argmin(covered.sum(axis=1) + 2 * beyond.sum(axis=1) + overlaps))
        x, y = _SIDES[side].astype(int)
        self._write(
            text,
            here,
            size=9,
            xytext=tuple(offsets[side]),
            textcoords="offset points",
            ha=("right", "center", "left")[x + 1],
            va=("top", "center", "bottom")[y + 1],
        )
        self._take(centres[side], half)

    def colour_bar(self, scale: ScalarMappable, label: str) -> None:
        """Draw a scale to the right. A matplotlib colour bar takes as long as the whole map."""
        ax, (low, high) = self.ax, scale.get_clim()
        heights, shades = np.linspace(0.1, 0.9, _SHADES + 1), np.linspace(low, high, _SHADES)
        # Each band runs on to the top, under the next, so that no seams show.
        bands = [[(1.01, y), (1.035, y), (1.035, 0.9), (1.01, 0.9)] for y in heights[:-1]]
        bar = PolyCollection(bands, fc=scale.to_rgba(shades), lw=0, transform=ax.transAxes)
        ax.add_collection(bar, autolim=False).set_clip_on(False)
        ticks = [
            tick
            for tick in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
            if low <= tick <= high
        ]
        style: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        style |= {"size": 9, "color": INK, "va": "center"}
        numbers = [number_label()(tick) for tick in ticks]
        for tick, number in zip(ticks, numbers, strict=True):
            height = float(np.interp(tick, (low, high), (0.1, 0.9)))
            ax.annotate(number, (1.035, height), (3, 0), **style)
        beside = 7 + 5.8 * max(map(len, numbers), default=0)
        ax.annotate(plain(label), (1.035, 0.5), (beside, 0), rotation=90, **style)

    def _write(self, text: str, at: FloatArray, **style: Any) -> None:
        box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none"}
        label = self.ax.annotate(plain(text), tuple(at), color=INK, bbox=box, zorder=3.5, **style)
        label.set_in_layout(False)

    def _half_size(self, text: str) -> FloatArray:
        lines = text.split("\n")
        return np.multiply([2.8 * max(map(len, lines)), 5.5 * len(lines)], self._point, dtype=float)

    def _overlap(self, centre: FloatArray, half: FloatArray) -> float:
        """Return how many square points of nodes and other labels a label would cover."""
        depth = half + self._boxes[:, 2:] + self._point - np.abs(self._boxes[:, :2] - centre)
        return float(np.maximum(depth / self._point, 0).prod(axis=1).sum())

    def _take(self, centre: FloatArray, half: FloatArray) -> None:
        """Keep later labels off this one, and keep this one inside the axes."""
        self._boxes = np.r_[self._boxes, [[*centre, *half]]]
        self.ax.update_datalim([centre - 1.15 * half, centre + 1.15 * half])

    def _by_edge(self, colours: Any) -> FloatArray:
        return np.broadcast_to(to_rgba_array(colours), (len(self.tail), 4))


def _curves(positions: FloatArray, tail: IntArray, head: IntArray) -> FloatArray:
    """Return points along every edge, in an array of edges by points by x and y."""
    edges = pd.DataFrame({"tail": tail, "head": head})
    twins = edges.groupby(["tail", "head"])
    rank, count = twins.cumcount().to_numpy(), twins["tail"].transform("size").to_numpy()
    has_reverse = np.isin(head * len(positions) + tail, tail * len(positions) + head)
    bow = np.where(has_reverse, 0.16 + 0.25 * rank, 0.5 * (rank - (count - 1) / 2))
    start, end = positions[tail][:, None], positions[head][:, None]
    swing = 2 * _ALONG * (1 - _ALONG) * bow[:, None, None] * _to_the_right(end - start)
    return np.asarray(start + _ALONG * (end - start) + swing)


def _midpoints(curves: FloatArray) -> FloatArray:
    """Return the curves' points with one more between each two."""
    doubled = curves.repeat(2, axis=1)
    return (doubled[:, 1:] + doubled[:, :-1]) / 2


def _to_the_right(ways: FloatArray) -> FloatArray:
    return np.asarray(ways[..., ::-1] * (1, -1))


def _unit(ways: FloatArray) -> FloatArray:
    return np.asarray(ways / np.maximum(np.linalg.norm(ways, axis=-1, keepdims=True), 1e-300))
