"""Drivers become Mesa agents when first asked for, and nobody can tell when that was."""

import gc

import mesa
import pytest

from gridroad.agents import Driver
from gridroad.agents.driving import plans
from gridroad.environment import ScenarioError, load_scenario, memory
from gridroad.runs import CoupledModel
from gridroad.runs.montecarlo.replay import itinerary
from tests.worlds import assert_same_tables, link, played, world


def five_drivers(epochs=1, **settings):
    return played(world([link("A", "B", 10)], {("A", "B"): 5}), epochs, **settings)


def test_a_run_of_plain_drivers_makes_no_objects_of_them():
    model = five_drivers()
    model.tables()
    assert itinerary(model, 5).minutes == 10
    assert not [each for each in gc.get_objects() if type(each) is Driver and each.model is model]


@pytest.mark.parametrize("kind", [Driver, type("Own", (Driver,), {})])
def test_drivers_come_first_and_every_agent_has_an_id_of_its_own(kind):
    model = five_drivers(driver=kind)
    guest = mesa.Agent(model)
    assert list(model.agents) == [*model.drivers, model.ipso, model.itso, guest]
    assert [agent.unique_id for agent in model.agents] == list(range(1, 9))
    assert mesa.Agent(model).unique_id == 9


def test_each_of_mesas_ways_to_the_agents_finds_the_drivers():
    assert len(five_drivers().agents) == 7
    assert len(five_drivers().agents_by_type[Driver]) == 5
    assert Driver in five_drivers().agent_types
    model = five_drivers()
    model.remove_all_agents()
    assert len(model.agents) == 0
    collector = mesa.DataCollector(agenttype_reporters={Driver: {"origin": "origin"}})
    collector.collect(five_drivers())
    assert collector.get_agenttype_vars_dataframe(Driver)["origin"].tolist() == ["A"] * 5


def test_asking_for_the_drivers_changes_no_result():
    asked, unasked = (CoupledModel(load_scenario("nine-node"), rng=3) for _ in range(2))
    assert asked.drivers[0].plan is None
    for model in (asked, unasked, asked, unasked):
        model.step()
    assert_same_tables(asked, unasked)
    assert [each.plan for each in asked.drivers] == [each.plan for each in unasked.drivers]


def test_a_subclass_may_look_at_the_agents_while_it_is_made():
    class Counting(Driver):
        def __init__(self, model, number):
            super().__init__(model, number)
            self.met = len(model.agents)

    assert [driver.met for driver in five_drivers(driver=Counting).drivers] == [1, 2, 3, 4, 5]


def test_an_interrupted_making_goes_on_where_it_stopped(monkeypatch):
    model, make = five_drivers(), Driver.__init__

    def interrupted(driver, model, number):
        if number == 3:
            raise KeyboardInterrupt
        make(driver, model, number)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Driver, "__init__", interrupted)
        len(model.drivers)
    assert [driver.number for driver in model.drivers] == [1, 2, 3, 4, 5]
    assert [agent.unique_id for agent in model.agents] == list(range(1, 8))


def test_objects_that_cannot_fit_are_refused_and_the_run_goes_on(monkeypatch):
    model = five_drivers()
    monkeypatch.setattr(memory, "memory_bytes", lambda: 2000)
    with pytest.raises(ScenarioError, match="5 drivers as Python objects would take about"):
        len(model.drivers)
    model.step()
    assert model.tables()["epochs"]["drivers"].tolist() == [5, 5]


def test_a_subclass_is_refused_where_its_objects_and_plans_fit_only_apart(monkeypatch):
    class Own(Driver):
        pass

    scenario = world([link(node, node + 1, 1) for node in range(1, 400)], {(1, 400): 10})
    monkeypatch.setattr(memory, "memory_bytes", lambda: 8300)
    assert played(scenario, 1).epoch == 1
    with pytest.raises(ScenarioError, match=r"10 drivers as Python objects.*subclass of Driver"):
        played(scenario, 1, driver=Own)


def test_plans_past_the_limit_of_arcs_are_refused(monkeypatch):
    monkeypatch.setattr(plans, "MAX_PLAN_ARCS", 1000)
    road = [link(node, node + 1, 1) for node in range(1, 21)]
    with pytest.raises(ScenarioError, match="limit of 1,000 arcs"):
        played(world(road, {(1, 21): 100}), 1)
