"""One driver's trip: the battery along the way, and the path through the extended graph."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.extended import extended_graph
from ...environment.routing.itinerary import Itinerary
from ...environment.scenario import Scenario
from . import labels
from .clock_axis import dress_clock
from .fonts import legible
from .layout import road_positions
from .network_plot import NetworkPlot
from .road_map import road_plot
from .style import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    INK,
    ORANGE,
    SKY,
    add_key,
    add_legend,
    axes_or_new,
    dress,
    place_name,
    plain,
    short,
)

_ARC_COLOURS = {"road": GREY, "bypass": GREEN, "entrance": BLUE, "charge": ORANGE}
_LEAST_LABEL_GAP = 0.07
"""As a share of the trip: places that come sooner after the last one named go unnamed."""


@legible
def plot_battery(
    itinerary: Itinerary, *, scenario: Scenario | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the charge in a driver's battery from start to end, with the places passed above.

    A driver who charges while parked is drawn through its whole day, by the clock.

    Parameters
    ----------
    itinerary
        A driver's trip. Its charge is drawn in kWh, against minutes.
    scenario
        Tells how long a period of charging lasts. Without it, the charge jumps at its start.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    if not itinerary.served:
        raise ScenarioError(f"This driver stays home ({itinerary.reason}): no trip to draw.")
    ax, steps = axes_or_new(ax), itinerary.steps
    if itinerary.hour is not None and (steps["hour"] != itinerary.hour).any():
        day = scenario and scenario.day
        return _plot_day(ax, itinerary, itinerary.hour, day.period_hours if day else 0.0)
    clock = np.r_[0, steps["minutes"].cumsum()]
    charge = np.r_[itinerary.initial_kwh, steps["battery_kwh"]]
    ax.fill_between(clock, charge, color=BLUE, alpha=0.08, linewidth=0)
    ax.plot(clock, charge, color=BLUE, lw=2, label="driving", clip_on=False)
    for number, step in enumerate(np.flatnonzero(steps["kind"] == "charge")):
        span, label = slice(step, step + 2), None if number else "charging"
        ax.plot(clock[span], charge[span], color=ORANGE, lw=4, label=label, clip_on=False)
        bought = f"+{steps['kwh'].iloc[step]:g} kWh"
        end = (clock[step + 1], charge[step + 1])
        ax.annotate(bought, end, (5, 3), textcoords="offset points", size=9, color=INK)
    duration = max(clock[-1], 1.0)
    ax.set(xlim=(-0.03 * duration, 1.05 * duration), ylim=(0, 1.25 * max(charge.max(), 0.1)))
    arrivals = np.r_[0, clock[1:][(steps["kind"] == "road").to_numpy()]]
    _name_places(ax, arrivals, itinerary.route)
    add_legend(ax, loc="upper right", ncols=2, borderaxespad=0)
    period = "" if itinerary.hour is None else f" in the period from {labels.clock(itinerary.hour)}"
    return dress(ax, x=f"Time since leaving{period} (minutes)", y="Charge (kWh)")


@legible
def plot_route(scenario: Scenario, itinerary: Itinerary, *, ax: Axes | None = None) -> Axes:
    """Draw a driver's route on the roads, with the places where it charges.

    Parameters
    ----------
    scenario
        The scenario whose roads are drawn.
    itinerary
        A driver's trip on them.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, roads, steps = axes_or_new(ax), scenario.roads, itinerary.steps
    plot = road_plot(ax, roads, "Route")
    is_taken = np.isin(np.arange(len(roads.tail)), steps["arc"] // scenario.periods)
    plot.edges(FAINT, 1.5, ~is_taken)
    plot.edges(BLUE, 3.5, is_taken, zorder=2.5)
    plot.arrows(BLUE, 3.5, is_taken)
    stops = set(steps["to"][steps["kind"] == "charge"])
    charges = np.array([node in stops for node in roads.nodes])
    colours = np.where(charges, ORANGE, "#ffffff")
    colours[roads.nodes.index(itinerary.destination)] = INK
    plot.nodes(roads.nodes, colours, charges, dots=False)
    key = {"route": Line2D([], [], color=BLUE, lw=3.5)}
    key["destination"] = Line2D([], [], color=INK, marker="o", ls="")
    if stops:
        key["charges here"] = Line2D([], [], color=ORANGE, marker="s", mec=INK, ls="")
    return add_key(ax, key)


@legible
def plot_extended_graph(
    scenario: Scenario, itinerary: Itinerary | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the roads with each station's entrance, bypass and charging arcs, and a plan on them.

    Parameters
    ----------
    scenario
        A scenario with a small network.
    itinerary
        A trip whose arcs are marked.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, graph = axes_or_new(ax), extended_graph(scenario)
    arcs, nodes = graph.arcs[:: scenario.periods].reset_index(drop=True), scenario.roads.nodes
    places = _vertex_positions(scenario, arcs)
    vertex = {name: number for number, name in enumerate(places)}
    tail, head = (arcs[end].map(vertex).to_numpy() for end in ("from", "to"))
    plot = NetworkPlot(ax, np.array(list(places.values())), tail, head, "The extended graph")
    colours, everything = list(arcs["kind"].map(_ARC_COLOURS)), np.ones(len(arcs), dtype=bool)
    key = {kind: Line2D([], [], color=_ARC_COLOURS[kind], lw=2) for kind in arcs["kind"].unique()}
    if itinerary is not None and itinerary.served:
        is_taken = _arcs_taken(arcs, itinerary, scenario.periods)
        plot.edges(SKY, 8.0, is_taken, alpha=0.45, capstyle="round")
        key["the plan"] = Line2D([], [], color=SKY, lw=7, alpha=0.45)
    plot.edges(colours, 1.6, everything)
    plot.arrows(colours, 1.0, (arcs["kind"] == "road").to_numpy())
    is_node = np.arange(len(places)) < len(nodes)
    x, y = plot.positions.T
    ax.scatter(x, y, np.where(is_node, 45, 14), "white", ec=INK, zorder=4)
    for node in range(len(nodes) if len(nodes) <= 30 else 0):
        plot.label_node(node, short(nodes[node], 18), 7)
    return add_key(ax, key)


def _plot_day(ax: Axes, itinerary: Itinerary, trip_hour: float, period_hours: float) -> Axes:
    """A trip lies wholly in its period, so its steps share that period by their minutes."""
    steps = itinerary.steps
    is_trip, since = (steps["hour"] == trip_hour).to_numpy(), (steps["hour"] - trip_hour) % 24
    is_before = np.cumsum(is_trip) == 0
    starts = trip_hour + np.where(is_before, since - 24, since)
    hours = np.where(is_trip, steps["minutes"] / 60, period_hours)
    if 0 < period_hours < hours[is_trip].sum():
        hours[is_trip] *= period_hours / hours[is_trip].sum()
    starts[is_trip] += np.cumsum(hours[is_trip]) - hours[is_trip]
    charge = np.r_[itinerary.initial_kwh, steps["battery_kwh"]]
    times, levels = np.c_[starts, starts + hours], np.c_[charge[:-1], charge[1:]]
    ends = np.floor(times.min() - 0.5), np.ceil(times.max() + 0.5)
    whole = np.r_[ends[0], times.ravel(), ends[1]], np.r_[charge[0], levels.ravel(), charge[-1]]
    ax.fill_between(*whole, color=BLUE, alpha=0.08, linewidth=0)
    ax.plot(*whole, color=GREY, lw=1.2, label="parked")
    for kind, label, colour in (("road", "driving", BLUE), ("charge", "charging", ORANGE)):
        rows = np.flatnonzero(steps["kind"] == kind)
        for row in rows:
            ax.plot(
                times[row],
                levels[row],
                color=colour,
                lw=3.5,
                label=label if row == rows[0] else None,
            )
    ax.set_ylim(0, 1.1 * max(charge.max(), 0.1))
    add_legend(ax)
    return dress_clock(ax, ends, "The driver's day", "Charge (kWh)")


def _name_places(ax: Axes, arrivals: FloatArray, route: list[int | str]) -> None:
    names = [place_name(node) for node in route]
    # Long names need more room, and the destination is always named.
    room = max(_LEAST_LABEL_GAP, 0.013 * max(map(len, names))) * max(arrivals[-1], 1e-9)
    shown = [0]
    for stop in range(1, len(route) - 1):
        if min(arrivals[stop] - arrivals[shown[-1]], arrivals[-1] - arrivals[stop]) >= 0.7 * room:
            shown.append(stop)
    shown.append(len(route) - 1)
    ax.vlines(arrivals, 0, 1, FAINT, lw=0.7, transform=ax.get_xaxis_transform(), zorder=0)
    top = ax.secondary_xaxis("top")
    top.set_xticks(arrivals[shown], [plain(names[stop]) for stop in shown], size=9, color=INK)
    top.spines["top"].set_visible(False)
    top.tick_params(length=0)


def _vertex_positions(scenario: Scenario, arcs: pd.DataFrame) -> dict[object, FloatArray]:
    """Put a station's vertices just before its node, as seen by the roads that arrive there."""
    roads, positions = scenario.roads, road_positions(scenario.roads)
    places: dict[object, FloatArray] = dict(zip(roads.nodes, positions, strict=True))
    ways = positions[roads.head] - positions[roads.tail]
    reach = 0.33 * (np.median(np.linalg.norm(ways, axis=1)) or 1.0)
    entrances = arcs[arcs["kind"] == "entrance"]
    plugs = entrances["to"]
    exits = arcs[arcs["kind"] == "charge"].groupby("from")["to"].first()[plugs]
    rows = zip(scenario.stations, entrances["from"], plugs, exits, strict=True)
    # An origin charger may lead to a fast station's arrival, which must be placed first.
    ordered = sorted(rows, key=lambda row: row[0].kind == "origin")
    for number, (station, before, plug, after) in enumerate(ordered):
        way = ways[(roads.head == station.node) | (roads.tail == station.node)].sum(axis=0)
        way = reach * (way / np.linalg.norm(way) if np.linalg.norm(way) > 1e-6 else np.eye(2)[0])
        twins = sum(row[1] == before for row in ordered[:number])
        if station.kind == "destination":
            places[after] = places[before] + way
        else:
            places[before] = places[after] - way
        places[plug] = places[before] + 0.1 * way + (0.8 + 0.5 * twins) * way[::-1] * (-1, 1)
    return places


def _arcs_taken(arcs: pd.DataFrame, itinerary: Itinerary, periods: int) -> np.ndarray:
    """Mark the plan's arcs, and the bypass arcs that join them."""
    plan = itinerary.steps["arc"].to_numpy() // periods
    gaps = set(
        zip(
            arcs["to"].iloc[plan],
            [*arcs["from"].iloc[plan[1:]], itinerary.destination],
            strict=True,
        )
    )
    joins = [ends in gaps for ends in zip(arcs["from"], arcs["to"], strict=True)]
    return np.asarray(arcs.index.isin(plan) | ((arcs["kind"] == "bypass") & np.array(joins)))
