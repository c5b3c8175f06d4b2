"""The controls: the operators' policies, closed links, who drives and what they know."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import solara

from ...environment.scenario import Scenario
from ..plots.labels import link_names
from ..plots.style import dollars
from ..report.words import has_setting, meaning
from ..settings import INFORMATION
from .controls import BY_HAND, Controls
from .stories import Story
from .widgets import text

_SLIDER_STEPS = 100
_NIGHT_TARIFF = "time-of-use:hours=[7,23],prices=[90,30]"


@solara.component
def Sidebar(
    world: Scenario, story: Story | None, start: Controls, controls: solara.Reactive[Controls]
) -> None:
    now = controls.value
    links = solara.use_memo(lambda: link_names(world), [world])

    def setter(name: str) -> Callable[[Any], None]:
        return lambda value: controls.set(replace(controls.peek(), **{name: value}))

    def choice(name: str, policies: Iterable[str]) -> None:
        value = getattr(now, name)
        known = list(dict.fromkeys([*policies, getattr(start, name), value]))
        # A policy goes by its bare name, unless two share it.
        bare = [policy.partition(":")[0] for policy in known]
        named = {n if bare.count(n) == 1 else p: p for n, p in zip(bare, known, strict=True)}
        solara.Select(
            name.capitalize(),
            values=list(named),
            value=list(named)[known.index(value)],
            on_value=lambda label: setter(name)(named[label]),
            dense=True,
        )
        words = "As you set them under Set by hand." if value == BY_HAND else meaning(name, value)
        text(f"{words} {value.partition(':')[2].replace('],', '], ')}", "meaning")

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

    with solara.Div(classes=["controls"]):
        for name, policies in offered(world, story).items():
            choice(name, policies)
        solara.v.Autocomplete(
            label="Closed links",
            items=links,
            v_model=[links[link] for link in now.closed],
            on_v_model=lambda names: setter("closed")(tuple(sorted(map(links.index, names or ())))),
            multiple=True,
            small_chips=True,
            deletable_chips=True,
            dense=True,
            class_="closed",
        )
        choice("information", INFORMATION)
        slider(f"Share who replan: {now.replan_percent}%", "replan_percent", 0, 100, 5)
        slider(f"Fleet size: {now.vehicles:,}", "vehicles", *_range(start.vehicles, 1.5, 1))
        label = f"Value of time: {dollars(now.value_of_time)} an hour"
        slider(label, "value_of_time", *_range(start.value_of_time, 5, 0.01))


def offered(world: Scenario, story: Story | None) -> dict[str, list[str]]:
    """Return the policies that make a difference in a scenario, and that it does not refuse."""
    choices, grid = {}, world.grid
    if world.stations:
        pricing = ["fixed", *(("greedy", "collaborative") if grid else ())]
        if grid and grid.model == "dc" and not grid.storage:
            pricing += ["trial-and-error"] * (grid.generators.ramp_mw_per_hour is None)
        choices["pricing"] = pricing + [_NIGHT_TARIFF] * bool(world.day and world.day.wraps)
    choices["tolls"] = ["none", "planned", "adaptive", *(story.tolls if story else ())]
    if has_setting(world, "owners"):
        choices["owners"] = ["learning", "best-response", "at-cost"]
    return choices


def _range(start: float, reach: float, finest: float) -> tuple[float, float, float]:
    """Return a slider's ends and round step, such that it can come back to where it started."""
    step = max(10 ** math.floor(math.log10(max(start * reach / _SLIDER_STEPS, finest))), finest)
    low = start - step * math.floor(0.9 * start / step)
    return low, start + step * math.ceil(max((reach - 1) * start / step, 1)), step
