"""Which plots each view of a scenario shows, and what they say under them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from matplotlib.axes import Axes

from ...environment.scenario import Scenario
from ...markets.equilibrium import Equilibrium
from .. import plots
from ..montecarlo.results import Results
from ..plots.day import day_plots
from ..plots.history import theory_name
from ..plots.money import draw_accounts, payments
from ..plots.paths import mark_changes
from ..report.words import CAPTIONS, has_setting
from .status import RunStatus


@dataclass(frozen=True)
class Panel:
    """A plot with its arguments. Equal panels need not be drawn again."""

    name: str
    caption: str
    plot: Callable[..., Axes]
    arguments: tuple[Any, ...]
    options: Mapping[str, Any] = field(default_factory=dict)


_SERIES: dict[str, Callable[..., Axes]] = {
    "Prices": plots.plot_prices,
    "Station loads": plots.plot_loads,
    "Mean trip": plots.plot_trip_time,
    "Traffic": plots.plot_traffic,
    "Total cost": plots.plot_cost,
    "Gap": plots.plot_gap,
    "Markups": plots.plot_markups,
    "Profits": plots.plot_profits,
}


def view_names(world: Scenario) -> list[str]:
    """Return the views of plots that a scenario has, the most telling first."""
    has = {
        "The day": world.day is not None,
        "Owners": has_setting(world, "owners"),
        "Networks": True,
        "Feeder": world.grid is not None and world.grid.model != "dc",
        "Money": True,
    }
    return [name for name in has if has[name]]


def series_names(world: Scenario) -> list[str]:
    """Return the time series that a scenario has, the most telling first."""
    at_stations = ["Prices", "Station loads"] if world.stations else []
    return [*at_stations, "Mean trip", "Traffic", "Total cost", "Gap"]


def view_panels(
    view: str, status: RunStatus, second_series: str, hour: float | None = None
) -> list[Panel]:
    """Return the panels of one of `view_names`."""
    results = status.results
    if view == "Networks":
        series = (series_names(results.scenario)[0], second_series)
        return [
            *map_panels(results, status, hour),
            *(series_panel(n, status) for n in series),
        ]
    if view == "The day":
        return [*day_panels(results, status.equilibrium), series_panel("Total cost", status)]
    if view == "Owners":
        names = ("Markups", "Profits", "Station loads", "Total cost")
        return [series_panel(name, status) for name in names]
    if view == "Feeder":
        return list(feeder_panels(results, hour))
    return list(_money(status))


def bare_maps(world: Scenario) -> Iterator[Panel]:
    """Yield the maps of a scenario in which nobody has driven yet."""
    yield Panel("Roads", "", plots.plot_roads, (world,))
    if world.grid is not None:
        yield Panel("Grid", "", plots.plot_grid, (world,))


def map_panels(
    results: Results, status: RunStatus | None, hour: float | None = None
) -> Iterator[Panel]:
    """Yield the roads, and beside them the grid, or else the optimum's roads on the same scale."""
    world = results.scenario
    options: dict[str, Any] = {"hour": hour}
    if status is None or world.grid is not None:
        yield Panel("Roads", CAPTIONS["roads"], plots.plot_roads, (world, results), options)
    else:
        ours, theirs = (options | {"same_scale_as": [each]} for each in (status.optimum, results))
        yield Panel("Roads", CAPTIONS["roads"], plots.plot_roads, (world, results), ours)
        caption, best = (
            "The optimum and its tolls, on the same scale.",
            (status.today, status.optimum),
        )
        yield Panel("Roads at the optimum", caption, plots.plot_roads, best, theirs)
    if world.grid is not None:
        yield Panel("Grid", CAPTIONS["grid"], plots.plot_grid, (world, results), options)


def day_panels(results: Results, equilibrium: Equilibrium | None) -> Iterator[Panel]:
    world = results.scenario
    for name, (plot, options) in day_plots(world, equilibrium).items():
        yield Panel(name, CAPTIONS[name], plot, (world, results), options)


def feeder_panels(results: Results, hour: float | None = None) -> Iterator[Panel]:
    arguments, options = (results.scenario, results), {"hour": hour}
    yield Panel("Voltages", CAPTIONS["voltages"], plots.plot_voltages, arguments, options)
    yield Panel("Price parts", CAPTIONS["price-parts"], plots.plot_price_parts, arguments, options)


def series_panel(name: str, status: RunStatus) -> Panel:
    caption = f"Dashes mark the {theory_name(status.equilibrium)}"
    if name == "Gap":
        caption = "The relative gap is zero at an equilibrium"
    elif name in ("Station loads", "Traffic"):
        caption += ", if unique"
    elif name == "Markups" and status.equilibrium.kind != "nash":
        caption = "Owners add their markups to the grid's price"
    elif name == "Prices":
        caption = f"Prices as posted. {caption}"
    changes = " Dots mark changes." * (len(status.changes) > 1)
    return Panel(name, f"{caption}.{changes}", _plot_series, (name, status))


def _plot_series(name: str, status: RunStatus, *, ax: Axes) -> Axes:
    theory = {"Gap": (), "Total cost": (status.equilibrium, status.optimum)}
    _SERIES[name](status.results, *theory.get(name, (status.equilibrium,)), ax=ax)
    mark_changes(ax, list(status.changes)[1:])
    return ax


def _money(status: RunStatus) -> Iterator[Panel]:
    results, options = status.results, {"burn_in": status.burn_in}
    span = f"Means from epoch {status.burn_in + 1}."
    caption = "Change a control and step, to see who gains and who loses."
    if status.means_before is not None:
        caption = f"Against the epochs before your last change. {CAPTIONS['gains']}"
    yield Panel("Accounts", f"{span} {caption}", _plot_accounts, (status,))
    if len(payments(results, **options)):
        caption = f"{span} {CAPTIONS['payments']}"
        yield Panel("Payments", caption, plots.plot_payments, (results,), options)
    caption = f"{span} {CAPTIONS['trip-costs']}"
    yield Panel("Trip costs", caption, plots.plot_groups, (results,), options)


def _plot_accounts(status: RunStatus, *, ax: Axes) -> Axes:
    return draw_accounts(ax, status.means, status.means_before)
