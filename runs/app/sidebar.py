"""The controls beside SolaraViz's own: who drives, what they know, and the operators' policies."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import solara

from ...agents.pricing import PRICING
from ...agents.tolling import TOLLS
from ..plots.style import dollars
from ..settings import INFORMATION
from .controls import Controls
from .widgets import text

_SLIDER_STEPS = 100


@solara.component
def Sidebar(start: Controls, controls: solara.Reactive[Controls], has_prices: bool) -> None:
    now = controls.value

    def setter(name: str, **also: Any) -> Callable[[Any], None]:
        return lambda value: controls.set(replace(controls.peek(), **{name: value}, **also))

    def choice(label: str, name: str, values: Iterable[str], **also: Any) -> None:
        value = "by hand" if now.is_by_hand and also else getattr(now, name)
        solara.Select(
            label,
            values=list(dict.fromkeys([*values, getattr(start, name), value])),
            value=value,
            on_value=setter(name, **also),
            dense=True,
        )

    def slider(label: str, name: str, low: float, high: float, step: float) -> None:
        kind, set_value = type(getattr(start, name)), setter(name)
        text(label, "slider-label")
        solara.SliderFloat(
            "",
            value=getattr(now, name),
            on_value=lambda value: set_value(kind(round(value, 6))),
            min=low,
            max=high,
            step=step,
            thumb_label=False,
        )

    with solara.Card("Operators", classes=["own"]):
        if has_prices:
            choice("Pricing", "pricing", PRICING, is_by_hand=False)
        choice("Tolls", "tolls", (name for name in TOLLS if name != "fixed"), is_by_hand=False)
    with solara.Card("Drivers", classes=["own"]):
        choice("Information", "information", INFORMATION)
        slider(f"Share who replan: {now.replan_percent}%", "replan_percent", 0, 100, 5)
        slider(f"Fleet size: {now.vehicles:,}", "vehicles", *_range(start.vehicles, 1.5, 1))
        label = f"Value of time: {dollars(now.value_of_time)} an hour"
        slider(label, "value_of_time", *_range(start.value_of_time, 5, 0.01))


def _range(start: float, reach: float, finest: float) -> tuple[float, float, float]:
    """Return a slider's ends and round step, such that it can come back to where it started."""
    step = max(10 ** math.floor(math.log10(max(start * reach / _SLIDER_STEPS, finest))), finest)
    low = start - step * math.floor(0.9 * start / step)
    return low, start + step * math.ceil(max((reach - 1) * start / step, 1)), step
