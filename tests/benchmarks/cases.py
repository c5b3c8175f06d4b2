"""The benchmarks' inputs, built from public data in a folder with `roads/` and `grids/`."""

import os
from dataclasses import replace

import numpy as np

from gridroad.environment import attach_buses, load_scenario, place_stations
from gridroad.environment.stations import Station

NETWORKS = {
    "Sioux Falls": ("SiouxFalls/SiouxFalls", {}),
    "Barcelona": ("Barcelona/Barcelona", {}),
    "Chicago-Sketch": (
        "Chicago-Sketch/ChicagoSketch",
        {"toll_weight": 0.02, "distance_weight": 0.04},
    ),
}
OWN_VALUES_OF_TIME = {"lognormal": {"mean": 15, "sd": 6}}


def city(data, name, fleets=None, **sections):
    stem, weights = NETWORKS[name]
    units = {"time_unit": "minute", "length_unit": "mile"}
    return {
        "name": name,
        "roads": {"links": str(data / "roads" / f"{stem}_net.tntp"), **units, **weights},
        "demand": {"trips": str(data / "roads" / f"{stem}_trips.tntp")},
        "fleets": fleets or {"cars": {"value_of_time": 15}},
        **sections,
    }


def roads_only(data, name):
    return load_scenario(city(data, name))


def sioux_falls_rts(data):
    """A tenth of Sioux Falls' trips electric, with seven stations on the 24-bus test system."""
    electric = {"battery_kwh": 12, "initial_kwh": 2.4, "kwh_per_mile": 0.3}
    fleets = {
        "ev": {"share": 0.1, "value_of_time": 15, **electric},
        "petrol": {"share": 0.9, "value_of_time": 15},
    }
    buses = {3: 3, 6: 6, 10: 10, 11: 14, 15: 15, 18: 18, 24: 1}
    stations = [
        {"node": node, "bus": bus, "kw": 150, "options_kwh": [3, 6], "wait_slope": 0.002}
        for node, bus in buses.items()
    ]
    grid = {"case": str(data / "grids" / "pglib_opf_case24_ieee_rts__api.m")}
    return load_scenario(
        city(data, "Sioux Falls", fleets, charging={"stations": stations}, grid=grid)
    )


def chicago(data, value_of_time=OWN_VALUES_OF_TIME, scale=1.0, noise=0.0):
    """All of Chicago-Sketch's trips, a fifth of them electric, on the 500-bus grid.

    The cars start with 20 miles of range. `scale` multiplies the trips and the roads' capacities.
    """
    electric = {"battery_kwh": 60, "initial_kwh": 6, "kwh_per_mile": 0.3}
    fleets = {
        "ev": {"share": 0.2, "value_of_time": value_of_time, **electric},
        "petrol": {"share": 0.8, "value_of_time": 15},
    }
    fleets = {name: fleet | {"perception_noise": noise} for name, fleet in fleets.items()}
    grid = {"case": str(data / "grids" / "pglib_opf_case500_goc.m")}
    scenario = load_scenario(
        city(data, "Chicago-Sketch", fleets, grid=grid), overrides={"demand.scale": scale}
    )
    roads = replace(scenario.roads, capacity=scale * scenario.roads.capacity)
    scenario = replace(scenario, roads=roads)
    return attach_buses(place_stations(scenario, count=60, options_kwh=[10, 20, 40]))


def chicago_regional(data, fleets=None, **sections):
    """The trips are `ChicagoRegional_trips.tntp` beside the network, or the file METRO_TRIPS."""
    folder = data / "metro"
    units = {"time_unit": "minute", "length_unit": "mile"}
    weights = {"toll_weight": 0.1, "distance_weight": 0.25}
    trips = os.environ.get("METRO_TRIPS") or folder / "ChicagoRegional_trips.tntp"
    document = {
        "name": "Chicago Regional",
        "roads": {"links": str(folder / "ChicagoRegional_net.tntp"), **units, **weights},
        "demand": {"trips": str(trips)},
        "fleets": fleets or {"cars": {"value_of_time": 15}},
    }
    return load_scenario(document | sections)


def electric_chicago_regional(data, *, are_alike=False, scale=1.0):
    """A fifth of the trips electric, with 200 stations at random junctions, on the 2000-bus grid.

    The cars have their own values of time and 17 to 67 miles of range, or all have 42 miles.
    """
    own = {"value_of_time": OWN_VALUES_OF_TIME, "initial_kwh": {"uniform": [5, 20]}}
    tastes = {"value_of_time": 15, "initial_kwh": 12.5} if are_alike else own
    fleets = {
        "ev": {"share": 0.2, "battery_kwh": 60, "kwh_per_mile": 0.3, **tastes},
        "petrol": {"share": 0.8, "value_of_time": 15},
    }
    grid = {"case": str(data / "grids" / "pglib_opf_case2000_goc.m")}
    scenario = chicago_regional(data, fleets, grid=grid)
    roads, demand = scenario.roads, scenario.demand
    nodes = np.random.default_rng(1).choice(np.flatnonzero(roads.is_through), 200, replace=False)
    stations = tuple(
        Station(node, (10.0, 20.0, 40.0), kw=150, plugs=round(40 * scale))
        for node in nodes.tolist()
    )
    roads = replace(roads, capacity=scale * roads.capacity)
    demand = replace(demand, vehicles=scale * demand.vehicles)
    return attach_buses(replace(scenario, roads=roads, demand=demand, stations=stations))
