"""The hours of a day along the horizontal axis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch
from matplotlib.ticker import MultipleLocator
from numpy.typing import ArrayLike

from ...environment.errors import ScenarioError
from ...environment.scenario import Scenario
from .labels import clock
from .style import add_legend, axes_or_new, dress

_TICK_HOURS = (1 / 12, 0.25, 0.5, 1, 2, 3, 4, 6, 12)


class DayPlot:
    """Values by period, drawn as steps. Where cars charge only at home, the night is not cut."""

    def __init__(self, scenario: Scenario, ax: Axes | None) -> None:
        if (day := scenario.day) is None:
            raise ScenarioError("This scenario has no hours to draw. Add a [day] table.")
        self.ax, self.day = axes_or_new(ax), day
        is_nightly = day.wraps and {station.kind for station in scenario.stations} == {"origin"}
        self._first = int(day.period_of(np.array([12.0]))[0]) if is_nightly else 0
        self._edges = day.hours[self._first] + day.period_hours * np.arange(day.periods + 1)
        self._key: dict[str, StepPatch] = {}
        self._top = np.zeros(day.periods)

    def line(self, values: ArrayLike, label: str, colour: str, **style: Any) -> None:
        look: dict[str, Any] = {"color": colour, "lw": 1.6, "baseline": None, "zorder": 3} | style
        self._key[label] = self.ax.stairs(self._turned(values), self._edges, **look)

    def stack(self, values: ArrayLike, label: str, colour: str, **style: Any) -> None:
        """Lay a band on those before it, unless it is empty."""
        if np.abs(heights := self._turned(values)).max() > 1e-6:
            bottom, self._top = self._top, self._top + heights
            look: dict[str, Any] = {"fill": True, "fc": colour, "lw": 0} | style
            self._key[label] = self.ax.stairs(self._top, self._edges, baseline=bottom, **look)

    def finish(self, title: str, y: str) -> Axes:
        self._key.pop("", None)
        add_legend(self.ax, list(self._key.values()), list(self._key))
        if self._top.any():
            self.ax.use_sticky_edges = False
            self.ax.autoscale_view()
            self.ax.set_ylim(bottom=min(self._top.min(), 0))
        return dress_clock(self.ax, self._edges[[0, -1]].tolist(), title, y)

    def _turned(self, values: ArrayLike) -> np.ndarray:
        return np.roll(np.asarray(values, dtype=float), -self._first)


def dress_clock(ax: Axes, ends: Sequence[float], title: str, y: str) -> Axes:
    """Label an axis of hours, which may run on past midnight."""
    ax.set_xlim(ends[0], ends[1])
    step = next((hours for hours in _TICK_HOURS if (ends[1] - ends[0]) / hours <= 5.01), 24)
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.xaxis.set_major_formatter(lambda hour, _: clock(hour))
    return dress(ax, title=title, x="Time of day (hour)", y=y)
