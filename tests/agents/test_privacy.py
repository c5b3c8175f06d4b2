"""The IPSO knows the grid and the ITSO the roads. Only prices and bus loads pass between them."""

import dataclasses
import gc
import types
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from gridroad.environment import load_scenario
from gridroad.markets import Answer, Offer
from gridroad.runs import CoupledModel, Settings

POLICIES = ["greedy", "collaborative", "collaborative:method=subgradient", "trial-and-error"]
ROAD_TYPES = {"Roads", "Demand", "Fleet", "Scenario", "ExtendedGraph", "Assignment", "Population"}
GRID_TYPES = {"Grid", "Lines", "Generators", "Supply", "Ptdf", "Dispatch", "Admm"}
# Odd values planted in the scenario, which would give away a copy as well as a reference.
ROAD_SECRETS = {"vehicles": 4013.0, "minutes": 15.0713}
GRID_SECRETS = {"load": 100.0917, "quadratic": 0.150131, "capacity": 400.7719}


def stepped_model(pricing):
    ways = [
        ("Home", "North", 10),
        ("Home", "South", 10),
        ("North", "Work", 80),
        ("South", "Work", 80),
    ]
    road = {"time": ROAD_SECRETS["minutes"], "slope": 0.002}
    unit = {"max_mw": GRID_SECRETS["capacity"], "quadratic": GRID_SECRETS["quadratic"]}
    overrides = {
        "roads.links": [{"from": a, "to": b, "length": miles} | road for a, b, miles in ways],
        "demand.trips": [
            {"origin": "Home", "destination": "Work", "vehicles": ROAD_SECRETS["vehicles"]}
        ],
        "grid.buses": [{"bus": bus, "load_mw": GRID_SECRETS["load"]} for bus in (1, 2)],
        "grid.generators": [{"bus": bus, "linear": 8 * bus} | unit for bus in (1, 2)],
    }
    scenario = load_scenario("cobweb", overrides=overrides)
    CoupledModel(scenario, Settings(tolls="planned"), rng=1).step()  # Load the machine code first.
    # Room that was never written could hold, by chance, bytes that the other operator freed.
    with mock.patch.object(np, "empty", np.zeros):
        model = CoupledModel(scenario, Settings(pricing=pricing, tolls="planned"), rng=1)
        model.step()
        model.step()
    return model


def reachable(root, model):
    """Yield every object that can be reached from this one.

    Every Mesa agent points at its model. That one link is left out here, and cut further down.
    """
    seen, pending = {id(model): model}, [root]
    while pending:
        item = pending.pop()
        if id(item) in seen or isinstance(item, type | types.ModuleType):
            continue
        seen[id(item)] = item
        yield item
        if isinstance(item, np.ndarray):
            pending += [item.base, *(item[name] for name in item.dtype.names or ())]
            pending += list(item.flat) if item.dtype == object else []
        elif isinstance(item, types.FunctionType):
            pending += [item.__closure__, item.__defaults__]
        else:
            pending += gc.get_referents(item)


def leaks(root, model, kinds, secrets):
    """Return the names of the types and the secrets that an object holds."""
    found = set()
    for item in reachable(root, model):
        found |= kinds & {type(item).__name__}
        if isinstance(item, float | int | np.ndarray) and np.asarray(item).dtype.kind in "if":
            found |= {name for name, value in secrets.items() if np.any(item == value)}
    return found


def road_leaks(root, model):
    return leaks(root, model, ROAD_TYPES | {"ITSO", "Driver"}, ROAD_SECRETS)


def grid_leaks(root, model):
    return leaks(root, model, GRID_TYPES | {"IPSO"}, GRID_SECRETS)


@pytest.mark.parametrize("pricing", POLICIES)
def test_each_operator_holds_its_own_data_and_none_of_the_others(pricing):
    model = stepped_model(pricing)
    assert not road_leaks(model.ipso, model)
    assert not grid_leaks(model.itso, model)
    assert grid_leaks(model.ipso, model) >= {"Grid", *GRID_SECRETS}
    assert road_leaks(model.itso, model) >= {"Roads", *ROAD_SECRETS}


def test_a_leak_would_be_found_even_as_a_copy_or_in_a_closure():
    model = stepped_model("collaborative")
    model.ipso.policy.note = {"trips": model.world.demand.vehicles.copy()}
    grid = model.world.grid
    model.itso.policy.peek = lambda: grid
    assert road_leaks(model.ipso, model) == {"vehicles"}
    assert "Grid" in grid_leaks(model.itso, model)


@pytest.mark.parametrize("pricing", POLICIES[1:3])
def test_messages_hold_only_prices_and_bus_loads(pricing):
    model, sent = stepped_model("fixed"), []
    model.ipso.policy = Settings(pricing=pricing).new_pricing()

    def ask(offer, gap):
        sent.extend([offer, model.itso.answer(offer, gap=gap)])
        return sent[-1]

    model.ipso.post(ask)
    assert {type(message) for message in sent} == {Offer, Answer}
    assert not road_leaks(sent, model) and not grid_leaks(sent, model)
    for message in sent:
        assert set(vars(message)) in ({"prices", "target_mwh", "penalty"}, {"load_mwh"})
        assert all(np.shape(value) in {(), (2,)} for value in dataclasses.astuple(message))


@pytest.mark.parametrize("pricing", POLICIES)
def test_neither_operator_looks_at_the_model(pricing):
    linked, cut = stepped_model("fixed"), stepped_model("fixed")
    cut.ipso.model = cut.itso.model = None
    for model in (linked, cut):
        model.ipso.policy = Settings(pricing=pricing).new_pricing()
        model.step()
        model.step()
    pd.testing.assert_frame_equal(linked.tables()["epochs"], cut.tables()["epochs"])
