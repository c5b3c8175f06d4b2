"""Tolls, prices and fees set by hand, in place of either operator."""

from functools import partial

import numpy as np
import solara

from ...environment.day import Day
from ...environment.scenario import Scenario
from ..plots.labels import clock, link_names, station_names
from .controls import BY_HAND, OPERATOR_OF, Controls, Posted
from .panels import bare_maps, day_panels, map_panels, series_panel
from .status import RunStatus, in_force
from .widgets import NumberField, panels, text

_LISTED = 8
"""More links or stations than this are chosen from a list, one at a time."""
_MOST_DOLLARS = 1e6
_LABELS = {"tolls": "Toll ($)", "prices": "Price ($/MWh)", "fees": "Fee ($)"}


@solara.component
def Desk(world: Scenario, status: RunStatus | None, controls: solara.Reactive[Controls]) -> None:
    """The fields always show what is in force. Changing one takes over from its operator."""
    first, last = solara.use_reactive(0), solara.use_reactive(world.periods - 1)
    count = (last.value - first.value) % world.periods + 1  # The span may pass midnight.
    periods = ((first.value + np.arange(count)) % world.periods).tolist()
    operators = ("tolls", "pricing") if world.stations else ("tolls",)

    def post(posted: Posted) -> None:
        controls.set(controls.peek().by_hand(posted, *operators))

    with solara.Div(classes=["desk"]):
        with solara.Div():
            text("Change a field to take its operator's place, and then step.", "soft")
            with solara.Div(classes=["bar"]):
                solara.Button("Start over", on_click=lambda: post(Posted.of(world)))
                solara.Button(
                    "Post the optimum's",
                    on_click=lambda: post(status.answer()) if status else None,
                    disabled=status is None,
                )
            if world.day is not None:
                with solara.Div(classes=["bar", "span"]):
                    _period_choice("From", world.day, first, 0)
                    _period_choice("Until", world.day, last, world.day.period_hours)
                text("A field sets all these hours, and is empty while they differ.", "note")
            rest = world, status, controls, periods
            Amounts("Link", link_names(world), ("tolls",), *rest)
            if world.stations:
                Amounts("Station", station_names(world), ("prices", "fees"), *rest)
        if status is None:
            panels(bare_maps(world))
        elif world.day is not None:
            panels(day_panels(status.results, None))
        else:
            series = "Station loads" if world.stations else "Total cost"
            panels([*map_panels(status.results, None), series_panel(series, status)])


@solara.component
def Amounts(
    thing: str,
    names: list[str],
    kinds: tuple[str, ...],
    world: Scenario,
    status: RunStatus | None,
    controls: solara.Reactive[Controls],
    periods: list[int],
) -> None:
    """A row of fields for each link or station. A field is empty if its hours differ."""
    chosen = solara.use_reactive(names[0])
    is_listed, now = len(names) <= _LISTED, controls.value
    posted = in_force(world, now, status)

    def change(kind: str, positions: list[int], amount: float) -> None:
        changed = in_force(world, controls.peek(), status).with_amount(kind, positions, amount)
        controls.set(controls.peek().by_hand(changed, OPERATOR_OF[kind]))

    with solara.Div(classes=["amounts", f"of-{len(kinds)}"]):
        for heading in (thing, *(_LABELS[kind] for kind in kinds)):
            text(heading, "name")
        for row in range(len(names)) if is_listed else [names.index(chosen.value)]:
            if is_listed:
                text(names[row])
            else:
                solara.Select("", values=names, value=chosen, dense=True)
            positions = [row * world.periods + period for period in periods]
            for kind in kinds:
                amounts = {round(getattr(posted, kind)[position], 4) for position in positions}
                ends = (-_MOST_DOLLARS if kind == "prices" else 0.0, _MOST_DOLLARS)
                amount = amounts.pop() if len(amounts) == 1 else None
                enter = partial(change, kind, positions)
                policy = getattr(now, OPERATOR_OF[kind])
                field = NumberField("", amount, enter, ends, kind + " own" * (policy == BY_HAND))
                field.key(f"{kind} {row} {periods}")


def _period_choice(label: str, day: Day, period: solara.Reactive[int], later: float) -> None:
    hours = [clock(hour + later) for hour in day.hours]
    solara.Select(
        label,
        values=hours,
        value=hours[period.value],
        on_value=lambda hour: period.set(hours.index(hour)),
        dense=True,
    )
