"""How much charging a grid can carry, and at which of its buses."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ..environment.authoring.distances import Distances
from ..environment.authoring.placement import load_buses
from ..environment.authoring.plausibility import least_charging_mwh, peak_share
from ..environment.files.parts.feeder import source_buses
from ..environment.grid import BusId, Grid
from ..environment.scenario import Scenario
from ..markets.power.dispatch import dispatch

DETOURS = 1.5
"""What drivers buy over the least that they need."""
MOST_TRIED = 20
MOST_STEPS = 60


def trial_mw(scenario: Scenario) -> float:
    """Return a generous load for the busiest period, such as every electric vehicle buying once."""
    electric = sum(fleet.share for fleet in scenario.fleets if fleet.is_electric)
    fast = [station for station in scenario.stations if station.kind == "fast"]
    smallest = min(station.options_kwh[0] for station in fast or scenario.stations)
    km = Distances(scenario.roads, scenario.roads.length_km).of_trips(scenario.demand)
    mwh = max(
        float(scenario.demand.vehicles.sum()) * electric * smallest / 1000,
        DETOURS * least_charging_mwh(scenario, km),
    )
    return mwh * peak_share(scenario.demand, scenario.day) / scenario.epoch_hours


def buses_with_room(scenario: Scenario) -> list[BusId]:
    """Return load buses, the largest first, without those where charging would have load shed."""
    grid, count = scenario.grid, len(scenario.stations)
    assert grid is not None
    if grid.model == "ac-radial":
        return _strong_buses(grid, count)
    buses, load_mw = load_buses(grid), trial_mw(scenario)
    for _ in range(MOST_TRIED):
        chosen = buses[:count]
        prices = dispatch(grid, pd.Series(load_mw / len(chosen), chosen)).prices
        strained = {bus for bus in chosen if prices[bus] > grid.value_of_lost_load / 10}
        if not strained:
            return buses
        if not (buses := [bus for bus in buses if bus not in strained]):
            break
    return load_buses(grid)  # No choice of buses will do. A check of the scenario says why.


def _strong_buses(grid: Grid, count: int) -> list[BusId]:
    """Return load buses spread over the half of a feeder with least impedance to its source."""
    lines, size, live = grid.lines, len(grid.buses), grid.lines.in_service
    assert lines.resistance is not None
    impedance = np.hypot(lines.resistance, lines.reactance)[live] + 1e-12
    graph = coo_array((impedance, (lines.from_bus[live], lines.to_bus[live])), (size, size))
    if not len(sources := source_buses(grid)):
        return load_buses(grid)
    away = dijkstra(graph.tocsr(), directed=False, indices=sources, min_only=True)
    by_id = dict(zip(grid.buses, away.tolist(), strict=True))
    ranked = sorted(load_buses(grid), key=by_id.__getitem__)
    places = np.linspace(0, (len(ranked) - 1) // 2, count).round().astype(int)
    return [ranked[place] for place in places]


def carried_share(scenario: Scenario) -> float:
    """Return the share of the trial load that a feeder carries, wherever drivers choose to charge.

    The loads that it carries form a convex set, so it is enough to try each bus with all of it.
    """
    grid = scenario.grid
    if grid is None or grid.model != "ac-radial" or not scenario.stations:
        return 1.0
    if not carries(grid, [], 0.0):
        return 1.0  # A check of the scenario says what is wrong with the base load.
    load_mw, share = trial_mw(scenario), 1.0
    buses = list(
        dict.fromkeys(station.bus for station in scenario.stations if station.bus is not None)
    )
    for bus in buses[::-1]:
        for _ in range(MOST_STEPS):
            if carries(grid, [bus], share * load_mw):
                break
            share *= 0.8
    return share


def carries(grid: Grid, buses: Sequence[BusId], load_mw: float) -> bool:
    """Return whether nothing is shed when a load is spread evenly over these buses."""
    extra = {bus: load_mw / len(buses) for bus in buses}
    return not dispatch(grid, extra or None).shed_mw.any()
