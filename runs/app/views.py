"""The dashboard's views of one driver and of the scenario."""

import numpy as np
import pandas as pd
import solara

from ...environment.routing.itinerary import Itinerary
from ...environment.scenario import Scenario
from .. import plots
from ..plots.labels import clock
from ..plots.style import dollars, place_name
from ..report.scenario import delay_functions, delay_heading, sentences
from .live import LiveRun
from .panels import Panel, bare_maps
from .status import RunStatus
from .stories import Story
from .widgets import facts, panels, table, text

_STEP_COLUMNS = {
    "hour": "hour",
    "kind": "step",
    "from": "from",
    "to": "to",
    "minutes": "minutes",
    "battery_kwh": "charge (kWh)",
    "time_cost": "time ($)",
    "energy_cost": "energy ($)",
    "toll": "toll ($)",
}


@solara.component
def StoryView(world: Scenario, story: Story | None) -> None:
    """What the scenario is, what to try in it, and its networks."""
    with solara.Div(classes=["pair", "story"]):
        with solara.Div():
            if story is not None:
                text(story.title, "heading")
                text(story.story)
                text(f"Try this. {story.to_try}", "to-try")
            text(" ".join([*sentences(world), *world.notes]), "soft")
        delay_table(world)
    panels(bare_maps(world))


def delay_table(world: Scenario) -> None:
    delays = delay_functions(world)
    table(pd.DataFrame({"link": list(delays), delay_heading(world): delays.values()}), "delays")


@solara.component
def DriverView(run: LiveRun, status: RunStatus, chosen: solara.Reactive[int]) -> None:
    """One driver's plan, battery and costs."""
    count, number = status.driver_count, chosen.value
    pick = solara.use_memo(np.random.default_rng, [])
    with solara.Div(classes=["bar"]):
        solara.InputInt(f"Driver (1 to {count:,})", value=chosen, style="width: 170px")
        solara.Button(
            "Pick at random", on_click=lambda: chosen.set(int(pick.integers(max(count, 1))) + 1)
        )
        if (found := run.trip(number)) is None:
            text(f"There is no driver {number:,}. Choose one from 1 to {count:,}.", "problem")
        else:
            fleet, trip = found
            text(
                f"Driver {number:,} ({fleet}) goes from {place_name(trip.origin)} "
                f"to {place_name(trip.destination)} "
                f"and values an hour at {dollars(trip.value_of_time)}."
            )
    if found is not None:
        _show_trip(status.results.scenario, found[1])


def trip_panels(world: Scenario, trip: Itinerary) -> list[Panel]:
    shown = [Panel("Route", "", plots.plot_route, (world, trip))]
    if trip.steps["battery_kwh"].any() or trip.initial_kwh:
        shown.append(Panel("Battery", "", plots.plot_battery, (trip,), {"scenario": world}))
    return shown


def _show_trip(world: Scenario, trip: Itinerary) -> None:
    if not trip.served or trip.steps.empty:
        text(f"This driver stayed home: {trip.reason or 'no trip to make today'}.", "problem")
        return
    figures = {"Trip": f"{trip.minutes:,.1f} min", "Cost of time": dollars(trip.time_cost)}
    figures |= {"Energy": dollars(trip.energy_cost), "Tolls and fees": dollars(trip.toll_cost)}
    if trip.hour is not None and trip.wished_hour is not None:
        times = {"Wishes for": clock(trip.wished_hour), "Arrives": clock(trip.hour)}
        figures = times | figures | {"Schedule cost": dollars(trip.schedule_cost)}
    facts(figures | {"In all": dollars(trip.cost)})
    panels(trip_panels(world, trip))
    steps = trip.steps.filter(_STEP_COLUMNS).round(2)
    steps["kind"] = steps["kind"].replace({"road": "drive", "entrance": "plug in"})
    if "hour" in steps:
        steps["hour"] = steps["hour"].map(clock)
    table(steps.rename(columns=_STEP_COLUMNS), "steps")
