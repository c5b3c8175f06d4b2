"""Firms on parallel roads, and their demand in closed form, which owes nothing to the solver."""

import numpy as np

from gridroad.environment import load_scenario
from tests.worlds import link

MWH = 0.02
"""What each driver must buy."""
MINUTES_A_MARKUP = 0.1
"""At $12 an hour, what 1 $/MWh on 20 kWh is worth to a driver."""


def parallel_roads(owners, times, slope, drivers=2000, captives=None, max_cost=None, buses=None):
    """Each road has one station. `captives` start at a station, and have no other to go to."""
    stops = [f"Stop {number}" for number in range(1, len(owners) + 1)]
    links = [
        link("Home", stop, time, 20, slope=slope) for stop, time in zip(stops, times, strict=True)
    ]
    trips = [{"origin": "Home", "destination": "Work", "vehicles": drivers}]
    if max_cost:
        trips[0]["max_cost"] = max_cost
    for stop, count in zip(stops, captives or (), strict=False):
        trips.append({"origin": stop, "destination": "Work", "vehicles": count})
    stations = [
        {"node": stop, "bus": bus, "kw": 120, "options_kwh": [20]}
        | ({"owner": owner} if owner else {})
        for stop, owner, bus in zip(stops, owners, buses or [1] * len(stops), strict=True)
    ]
    overrides = {
        "roads.links": links + [link(stop, "Work", 60, 100) for stop in stops],
        "demand.trips": trips,
        "charging.stations": stations,
    }
    if buses:
        overrides["grid.buses"] = [{"bus": bus, "load_mw": 100} for bus in buses]
        unit = {"max_mw": 400, "quadratic": 0.5, "linear": 0}
        overrides["grid.generators"] = [{"bus": bus} | unit for bus in buses]
    return load_scenario("duopoly", overrides=overrides)


def like_firms(count):
    """Return the scenario and its Nash markup.

    A firm that adds 1 $/MWh loses (n - 1) / n * MINUTES_A_MARKUP / slope of its 2,000 / n drivers.
    """
    scenario = parallel_roads([f"Firm {n}" for n in range(count)], [20] * count, 0.005)
    return scenario, 2000 * 0.005 / MINUTES_A_MARKUP / (count - 1)


def price_war():
    """Each firm can live off 500 captives at the cap, or undercut for 1,000 who are free."""
    return parallel_roads(["Amber", "Blue"], [20, 20], 0.001, 1000, captives=[500, 500])


def first_of_two_mwh(own, rivals, lead_minutes, slope, drivers, captives=0):
    """The sales at the first of two stations, by Wardrop's condition."""
    lead = lead_minutes + MINUTES_A_MARKUP * (rivals - own)
    return MWH * (captives + np.clip(drivers / 2 + lead / (2 * slope), 0, drivers))
