"""The driver's program against SciPy's Dijkstra on an explicit graph of 50 charge levels.

Links are rounded up to whole miles and a level is a mile's energy, so both solve the same problem.
"""

import time
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gridroad.environment import extended_graph, load_scenario, place_stations
from gridroad.environment.latency import minutes_and_slope
from gridroad.environment.routing.batch import least_costs
from gridroad.environment.routing.costs import arc_costs
from gridroad.environment.routing.router import build_router
from gridroad.environment.travellers import draw_drivers
from gridroad.markets import solve_equilibrium

from .cases import OWN_VALUES_OF_TIME, city, roads_only
from .measure import report, timed

LEVELS, LEVEL_WH, KM_PER_MILE = 50, 300, 1.609344
# Stations, the miles of range at the start, how many drivers SciPy solves, and the goal.
CASES = {"Sioux Falls": (7, (4, 14), 5000, 100), "Chicago-Sketch": (60, (6, 22), 300, 500)}


def run(data, peers):
    for name, (stations, miles, sample, goal) in CASES.items():
        rng = np.random.default_rng(1)
        scenario = electric_city(data, name, stations, miles)
        graph = extended_graph(scenario)
        flow = solve_equilibrium(roads_only(data, name), "user", gap=1e-6).links["flow"]
        minutes, _ = minutes_and_slope(graph.latency, graph.by_arc(flow.to_numpy()))
        costs = arc_costs(minutes, graph.bills(rng.uniform(30, 150, len(scenario.stations))))
        drivers = rng.permutation(draw_drivers(scenario, rng))

        solve(graph, costs, drivers[:10])
        ours, seconds = timed(solve, graph, costs, drivers, repeats=3)
        theirs, their_seconds = with_scipy(graph, costs, drivers[:sample])
        np.testing.assert_allclose(ours[:sample], theirs, rtol=1e-9, atol=2e-6)

        no_stations = extended_graph(replace(scenario, stations=()))
        stranded = np.isinf(solve(no_stations, costs[: no_stations.arc_count], drivers))
        charging = np.mean(stranded & np.isfinite(ours))
        assert charging >= 1 / 3, f"only {charging:.0%} of the drivers need to charge"
        rate, their_rate = len(drivers) / seconds, sample / their_seconds
        detail = f"{rate:,.0f} against {their_rate:,.0f} plans a second; {charging:.0%} must charge"
        report(f"DP over SciPy, {name}", rate / their_rate, detail, at_least=goal)


def electric_city(data, name, stations, miles):
    fleet = {
        "value_of_time": OWN_VALUES_OF_TIME,
        "battery_kwh": (LEVELS * LEVEL_WH - 1) / 1000,
        "initial_kwh": {"uniform": [mile * LEVEL_WH / 1000 for mile in miles]},
        "kwh_per_mile": LEVEL_WH / 1000,
    }
    scenario = load_scenario(city(data, name, {"ev": fleet}))
    length_km = np.ceil(scenario.roads.length_km / KM_PER_MILE - 1e-9) * KM_PER_MILE
    scenario = replace(scenario, roads=replace(scenario.roads, length_km=length_km))
    return place_stations(scenario, count=stations, options_kwh=[3, 6, 9])


def solve(graph, costs, drivers):
    """Includes laying out the network and computing every lower bound."""
    drivers = drivers.copy()
    return least_costs(graph, build_router(graph, drivers), costs, drivers)


def with_scipy(graph, costs, drivers):
    """Return each driver's least cost, and the seconds spent inside `dijkstra` alone."""
    roads, levels, edges = graph.roads, np.arange(LEVELS), []
    leaves = {node: [node] for node in range(len(roads.nodes))}
    for row, station in enumerate(graph.stations):
        plugged, entrance = len(roads.nodes) + row, costs[graph.entrances.start + row]
        leaves[station.node].append(plugged)
        for arc in np.flatnonzero((graph.station == row) & (graph.charge_wh > 0)):
            minutes, dollars = (entrance[name] + costs[arc][name] for name in costs.dtype.names)
            edges.append(
                (station.node, plugged, graph.charge_wh[arc] // LEVEL_WH, minutes, dollars)
            )
    for link, (tail, head) in enumerate(zip(roads.tail, roads.head, strict=True)):
        change = -round(roads.length_km[link] / KM_PER_MILE)
        edges += [(start, head, change, *costs[link]) for start in leaves[tail]]

    start, end, change, minutes, dollars = map(np.array, zip(*edges, strict=True))
    edge, level = np.nonzero(np.isin(levels + change[:, None], levels))
    rows, columns = start[edge] * LEVELS + level, end[edge] * LEVELS + level + change[edge]
    size = (len(roads.nodes) + len(graph.stations)) * LEVELS
    matrix = csr_array(
        (edge + 1.0, (rows.astype(np.int32), columns.astype(np.int32))), (size, size)
    )
    edge = matrix.data.astype(int) - 1

    least, seconds = [], 0.0
    for driver in drivers:
        matrix.data = minutes[edge] / driver["minutes_per_dollar"] + dollars[edge]
        began = time.process_time()
        cost = dijkstra(
            matrix, indices=driver["origin"] * LEVELS + driver["initial_wh"] // LEVEL_WH
        )
        seconds += time.process_time() - began
        least.append(cost.reshape(-1, LEVELS)[driver["destination"]].min())
    return np.array(least), seconds
