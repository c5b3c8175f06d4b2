"""Drivers' behaviours, built in and subclassed."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from gridroad.agents import Costs, Driver, FixedTolls, Plan
from gridroad.environment import ScenarioError, load_scenario
from gridroad.runs import CoupledModel
from tests.worlds import CARS, assert_same_tables, by_epoch, ev, link, played, two_roads, world

EVEN = (10, 0.1), (10, 0.1)


def north(model):
    return by_epoch(model, "links", "flow")[:, 0]


def town(seed, **sections):
    """A 4 by 4 grid of congestible streets with three stations, and every behaviour at once."""
    rng = random.Random(seed)
    ends = [
        (n, n + step)
        for n in range(16)
        for step in (1, 4)
        if n + step < 16 and (step > 1 or n % 4 < 3)
    ]
    links = [
        link(*pair, rng.randint(2, 4), rng.randint(1, 3), capacity=6, b=0.15, power=4)
        for a, b in ends
        for pair in ((a, b), (b, a))
    ]
    trips = {tuple(rng.sample(range(16), 2)): 8 for _ in range(12)}
    stations = [{"node": node, "options_kwh": [2, 5], "plugs": 2} for node in (5, 6, 10)]
    varied = ev(9, {"uniform": [2, 7]}, value_of_time={"lognormal": {"mean": 30, "sd": 15}})
    fleets = {
        "ev": varied | {"share": 0.4, "leftover_value": 100},
        "habit": varied | {"share": 0.2, "switching_threshold": 0.5, "reserve_kwh": 1},
        "vague": CARS | {"share": 0.2, "perception_noise": 0.2},
        "slow": CARS | {"share": 0.2, "memory": 0.5},
    }
    return world(links, trips, None, stations, **{"fleets": fleets} | sections)


class Unchanged(Driver):
    pass


@pytest.mark.parametrize("information", ["live", "yesterday"])
@pytest.mark.parametrize("driver", [Unchanged, {"ev": Unchanged, "vague": Unchanged}])
def test_an_unchanged_subclass_gives_the_run_of_the_compiled_loop(information, driver):
    settings = {"information": information, "tolls": "adaptive", "replan_share": 0.7}
    assert_same_tables(
        played(town(1), 3, **settings), played(town(1), 3, driver=driver, **settings)
    )


@pytest.mark.parametrize("seed", range(3))
def test_at_rest_no_driver_gains_by_moving_alone(seed):
    import networkx as nx

    scenario = town(seed, fleets={"cars": {"value_of_time": {"uniform": [5, 60]}}})
    tolls = np.random.default_rng(seed).uniform(0, 1, 48)
    model = played(scenario, 1, rounds=100, tolls=FixedTolls(links=tolls))
    flow, roads = by_epoch(model, "links", "flow")[0], scenario.roads
    for driver in model.drivers:
        is_own = np.isin(np.arange(48), driver.plan.arcs)
        minutes = roads.free_minutes * (1 + 0.15 * ((flow + ~is_own) / 6) ** 4)
        dollars = minutes * driver.value_of_time / 60 + tolls
        graph = nx.DiGraph()
        nodes = np.array(roads.nodes)
        graph.add_weighted_edges_from(
            zip(nodes[roads.tail], nodes[roads.head], dollars, strict=True)
        )
        least = nx.dijkstra_path_length(graph, driver.origin, driver.destination)
        assert dollars[is_own].sum() == pytest.approx(least, abs=1e-5)


def test_flows_are_those_of_the_drivers_plans_when_their_store_must_grow():
    chain = [link(n, n + 1, time, slope=0.01) for n in range(30) for time in (1, 1.2)]
    model = played(world(chain, {(0, 30): 200}), 2)
    counted = np.bincount(np.concatenate([driver.plan.arcs for driver in model.drivers]))
    assert counted.tolist() == by_epoch(model, "links", "flow")[-1].tolist() == [110, 90] * 30


def test_on_yesterdays_times_everyone_flaps_but_a_few_settle():
    scenario = two_roads(100, *EVEN)
    flapping = north(played(scenario, 12, information="yesterday"))
    assert set(np.abs(np.diff(flapping[3:]))) == {100}
    calm = north(played(scenario, 60, information="yesterday", replan_share=0.05))
    assert calm[20:] == pytest.approx(50, abs=8) and calm[20:].mean() == pytest.approx(50, abs=1)


def test_only_the_stated_share_replans():
    model = played(two_roads(4000, *EVEN), 5, replan_share=0.25, rounds=1)
    solved = model.tables()["epochs"]["plans_solved"]
    assert solved[0] == 4000 and solved[1:].tolist() == pytest.approx([1000] * 4, abs=100)


@pytest.mark.parametrize(("threshold", "staying"), [(0, 25), (3.9, 45), (11, 50)])
def test_a_threshold_stops_drivers_short_of_the_new_equilibrium(threshold, staying):
    model = played(two_roads(100, *EVEN, CARS | {"switching_threshold": threshold}), 1)
    model.itso.policy = FixedTolls(links=[5, 0])
    model.step()
    # With n staying, a mover saves 5 + 0.1 n - 0.1 (101 - n) dollars.
    assert north(model).tolist() == [50, staying]


def test_memory_delays_the_answer_to_a_toll():
    model = played(two_roads(10, (10, 0), (18, 0), CARS | {"memory": 0.5}), 1)
    model.itso.policy = FixedTolls(links=[10, 0])
    for _ in range(3):
        model.step()
    # The toll is felt as 5, 7.5 and 8.75, and the other road is 8 longer.
    assert north(model).tolist() == [10, 10, 10, 0]


@pytest.mark.parametrize("far_links", [0, 300])
def test_noisy_perception_gives_the_probit_split(far_links):
    links = [link("A", "B", 10), link("A", "B", 12), *[link("B", "C")] * far_links]
    model = played(world(links, {("A", "B"): 20_000}, CARS | {"perception_noise": 0.3}), 1)
    expected = norm.cdf(np.log(12 / 10) / (0.3 * np.sqrt(2)))
    assert north(model)[0] / 20_000 == pytest.approx(expected, abs=0.01)


class TollBlind(Driver):
    def perceive(self):
        costs = super().perceive()
        costs.dollars[self.graph.links] = 0
        return costs


def test_a_subclass_changes_only_its_own_fleet():
    fleets = {"blind": CARS | {"share": 0.3}, "sharp": CARS | {"share": 0.7}}
    scenario = two_roads(100, (10, 0), (12, 0), fleets=fleets)
    model = played(scenario, 1, tolls=FixedTolls(links=[5, 0]), driver={"blind": TollBlind})
    assert north(model)[0] == 30
    assert {(type(driver), driver.fleet, driver.plan.arcs) for driver in model.drivers} == {
        (TollBlind, "blind", (0,)),
        (Driver, "sharp", (1,)),
    }
    assert len(model.agents) == 102


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"choose": lambda self: None}, "gave no plan"),
        ({"step": lambda self: None}, "gave no plan"),
        ({"choose": lambda self: Plan(self.number + 1, (0,))}, "this driver's plans"),
        ({"perceive": lambda self: Costs(np.ones(3), np.ones(3))}, "each of 2 arcs"),
        ({"perceive": lambda self: Costs(-np.ones(2), np.ones(2))}, "negative or not finite"),
        ({"perceive": lambda self: Costs(np.ones(2), np.full(2, np.inf))}, "not finite"),
    ],
)
def test_a_faulty_subclass_is_named(methods, message):
    with pytest.raises(ScenarioError, match=f"Faulty.*{message}"):
        played(two_roads(3, *EVEN), 1, driver=type("Faulty", (Driver,), methods))


def test_too_many_drivers_are_refused_before_they_are_made():
    scenario = load_scenario("pigou")
    demand = replace(scenario.demand, vehicles=np.array([1e12]))
    with pytest.raises(ScenarioError, match="the limit is 20,000,000"):
        CoupledModel(replace(scenario, demand=demand))


def test_removing_a_driver_removes_its_trip():
    model = played(world([link("A", "B", 10)], {("A", "B"): 10}), 1)
    model.drivers[0].remove()
    model.step()
    assert model.tables()["links"]["flow"].tolist() == [10, 9]
    assert model.tables()["epochs"]["drivers"].tolist() == [10, 9]
    assert model.drivers[0] not in model.agents
