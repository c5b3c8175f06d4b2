"""The benchmarks' inputs, built from public data in a folder with `roads/` and `grids/`."""

from dataclasses import replace

from gridroad.environment import attach_buses, load_scenario, place_stations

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


def chicago(data, value_of_time=OWN_VALUES_OF_TIME, scale=1.0):
    """All of Chicago-Sketch's trips, a fifth of them electric, on the 500-bus grid.

    The cars start with 20 miles of range. `scale` multiplies the trips and the roads' capacities.
    """
    electric = {"battery_kwh": 60, "initial_kwh": 6, "kwh_per_mile": 0.3}
    fleets = {
        "ev": {"share": 0.2, "value_of_time": value_of_time, **electric},
        "petrol": {"share": 0.8, "value_of_time": 15},
    }
    grid = {"case": str(data / "grids" / "pglib_opf_case500_goc.m")}
    scenario = load_scenario(
        city(data, "Chicago-Sketch", fleets, grid=grid), overrides={"demand.scale": scale}
    )
    roads = replace(scenario.roads, capacity=scale * scenario.roads.capacity)
    scenario = replace(scenario, roads=roads)
    return attach_buses(place_stations(scenario, count=60, options_kwh=[10, 20, 40]))
