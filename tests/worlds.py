"""Small scenarios written in a line or two, in minutes and km."""

import pandas as pd

from gridroad.environment import load_scenario
from gridroad.runs import CoupledModel, Settings

CARS = {"value_of_time": 60}
"""At $60 an hour, a dollar is a minute."""


def link(tail, head, time=1, length=0, **others):
    return {"from": tail, "to": head, "time": time, "length": length, **others}


def ev(battery_kwh, initial_kwh, **others):
    return CARS | {"battery_kwh": battery_kwh, "initial_kwh": initial_kwh, "kwh_per_km": 1} | others


def world(links, trips, fleet=CARS, stations=(), **sections):
    """`trips` maps (origin, destination) to vehicles."""
    document = {
        "roads": {"time_unit": "minute", "length_unit": "km", "links": links},
        "demand": {
            "trips": [
                {"origin": origin, "destination": destination, "vehicles": vehicles}
                for (origin, destination), vehicles in trips.items()
            ]
        },
        "fleets": {"cars": fleet},
    }
    if stations:
        document["charging"] = {"stations": [{"kw": 60} | station for station in stations]}
    return load_scenario(document | sections)


def two_roads(drivers, north, south, fleet=CARS, **sections):
    """Links 0 and 1 are the north and south roads, each with a (time, slope)."""
    links = [link("A", "B", time, slope=slope) for time, slope in (north, south)]
    return world(links, {("A", "B"): drivers}, fleet, **sections)


def played(scenario, epochs, *, rng=1, **settings):
    model = CoupledModel(scenario, Settings(**{"pricing": "fixed"} | settings), rng=rng)
    for _ in range(epochs):
        model.step()
    return model


def by_epoch(model, table, column):
    """Return a column as an array by epoch and row."""
    return model.tables()[table][column].to_numpy().reshape(model.epoch, -1)


def assert_same_tables(one, other):
    ours, theirs = one.tables(), other.tables()
    assert ours.keys() == theirs.keys()
    for name in ours:
        pd.testing.assert_frame_equal(ours[name], theirs[name], check_exact=True)
