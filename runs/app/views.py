"""The dashboard's views of the whole run and of one driver."""

from collections.abc import Callable

import numpy as np
import solara
from matplotlib.axes import Axes

from ...environment.display import table_html
from ...environment.routing.itinerary import Itinerary
from ...environment.scenario import Scenario
from .. import plots
from ..plots.style import GREY, dollars, place_name
from .live import LiveRun
from .status import RunStatus
from .widgets import Plot, facts, text

_STEP_COLUMNS = {
    "kind": "step",
    "from": "from",
    "to": "to",
    "minutes": "minutes",
    "battery_kwh": "charge (kWh)",
    "time_cost": "time ($)",
    "energy_cost": "energy ($)",
    "toll": "toll ($)",
}


def series_names(world: Scenario) -> list[str]:
    """Return the time series that a scenario has, the most telling first."""
    at_stations = ["Prices", "Station loads"] if world.stations else []
    return [*at_stations, "Traffic", "Social cost", "Gap"]


def plot_series(name: str, status: RunStatus, *, ax: Axes) -> Axes:
    """Draw one of `series_names`, with a mark wherever the settings changed."""
    run = status.results, status.equilibrium
    draw: dict[str, Callable[[], Axes]] = {
        "Prices": lambda: plots.plot_prices(*run, ax=ax),
        "Station loads": lambda: plots.plot_loads(*run, ax=ax),
        "Traffic": lambda: plots.plot_traffic(*run, ax=ax),
        "Social cost": lambda: plots.plot_cost(*run, status.optimum, ax=ax),
        "Gap": lambda: plots.plot_gap(status.results, ax=ax),
    }
    draw[name]()
    for epoch in list(status.changes)[1:]:
        ax.axvline(epoch - 0.5, color=GREY, lw=0.8, ls=":", zorder=0)
    return ax


@solara.component
def Overview(world: Scenario, status: RunStatus | None, second_series: str) -> None:
    """The roads and the grid side by side, above two time series."""
    arguments = (world,) if status is None else (status.results.scenario, status.results)
    with solara.Div(classes=["pair"]):
        Plot("Roads", plots.plot_roads, arguments)
        if world.grid is not None:
            Plot("Grid", plots.plot_grid, arguments)
        elif status is not None:
            Plot("Roads at the optimum", plots.plot_roads, (arguments[0], status.optimum))
        if status is not None:
            for name in (series_names(world)[0], second_series):
                Plot(name, plot_series, (name, status))


@solara.component
def DriverView(run: LiveRun, status: RunStatus, chosen: solara.Reactive[int]) -> None:
    """One driver's plan, battery and costs."""
    count, number = status.driver_count, chosen.value
    pick = solara.use_memo(np.random.default_rng, [])
    with solara.Div(classes=["bar"]):
        solara.InputInt(f"Driver (1 to {count:,})", value=chosen, style="max-width: 190px")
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


def _show_trip(world: Scenario, trip: Itinerary) -> None:
    if not trip.served or trip.steps.empty:
        text(f"This driver stayed home: {trip.reason or 'no trip to make today'}.", "problem")
        return
    facts(
        {
            "Trip": f"{trip.minutes:,.1f} minutes",
            "Cost of time": dollars(trip.time_cost),
            "Energy": dollars(trip.energy_cost),
            "Tolls and fees": dollars(trip.toll_cost),
            "In all": dollars(trip.cost),
        }
    )
    with solara.Div(classes=["pair"]):
        Plot("Route", plots.plot_route, (world, trip))
        if trip.steps["battery_kwh"].any() or trip.initial_kwh:
            Plot("Battery", plots.plot_battery, (trip,))
    steps = trip.steps[list(_STEP_COLUMNS)].rename(columns=_STEP_COLUMNS).round(2)
    solara.HTML(unsafe_innerHTML=table_html(steps), classes=["steps"])
