import gc
import json
import os
import threading
from dataclasses import dataclass

import pytest
from pandas.testing import assert_frame_equal

from gridroad.agents import Driver
from gridroad.agents.pricing import GreedyPricing, Pricing
from gridroad.environment import ConvergenceWarning, ScenarioError, load_scenario
from gridroad.runs import RunFailedError, load_results, simulate
from gridroad.runs.model import CoupledModel
from tests.runs.small import Troubled, assert_same_tables, random_cobweb, road, roads, saved_files

RUN = {"epochs": 3, "seed": 42, "tolls": "adaptive"}


@pytest.fixture(scope="module")
def ten():
    return simulate(random_cobweb(), replications=10, **RUN)


def drivers_in(results, replication):
    drivers = results.epochs.groupby("replication")["drivers"].first()
    assert (drivers == drivers[replication]).sum() == 1
    return int(drivers[replication])


def test_the_tables_have_the_promised_columns_and_count_from_one(ten):
    promised = {
        "epochs": "relative_gap travel_cost generation_cost social_cost mean_trip_minutes "
        "shed_mwh unserved plans_solved",
        "links": "from to flow minutes toll",
        "stations": "node bus price fee stops energy_mwh",
    }
    for name, columns in promised.items():
        table = getattr(ten, name)
        assert list(table.columns[:2]) == ["replication", "epoch"]
        assert set(columns.split()) <= set(table.columns)
        assert list(table["replication"].unique()) == list(range(1, 11))
        assert list(table["epoch"].unique()) == [1, 2, 3]


def test_replications_and_seeds_differ(ten):
    other = simulate(ten.scenario, replications=10, **RUN | {"seed": 43})
    costs = [*ten.epochs["social_cost"], *other.epochs["social_cost"]]
    assert len(set(costs)) == 60


def test_two_workers_give_the_tables_of_one(ten, tmp_path):
    assert_same_tables(simulate(ten.scenario, replications=10, workers=2, out=tmp_path, **RUN), ten)


def test_adding_replications_leaves_the_earlier_ones_unchanged(ten, tmp_path):
    four = simulate(ten.scenario, replications=4, out=tmp_path, **RUN)
    assert_frame_equal(four.links, ten.links.query("replication <= 4"), check_exact=True)
    before = saved_files(tmp_path)
    assert_same_tables(simulate(ten.scenario, replications=10, out=tmp_path, **RUN), ten)
    assert before.items() < saved_files(tmp_path).items()
    assert_same_tables(simulate(ten.scenario, replications=4, out=tmp_path, **RUN), four)
    assert_same_tables(load_results(tmp_path), ten)


def test_finished_models_are_freed():
    def live_models():
        gc.collect()
        return sum(type(thing) is CoupledModel for thing in gc.get_objects())

    before = live_models()
    kept = [simulate(load_scenario(roads([road()])), epochs=1, seed=seed) for seed in range(50)]
    assert live_models() <= before
    model = kept[0].replay()
    assert model.epoch == 1
    assert live_models() >= 1


def test_drivers_are_freed_at_once_and_not_left_to_the_garbage_collector():
    def live_drivers():
        return sum(type(thing) is Driver for thing in gc.get_objects())

    simulate("pigou", epochs=1)
    gc.collect()
    gc.disable()
    try:
        before = live_drivers()
        simulate("pigou", tolls="planned", epochs=1, replications=3)
        assert live_drivers() == before
    finally:
        gc.enable()


def test_a_failed_replication_is_recorded_with_its_seed_and_tried_again(ten, tmp_path):
    switch, out = tmp_path / "switch", tmp_path / "out"
    switch.touch()
    pricing = Troubled(drivers=drivers_in(ten, 3), switch=str(switch))
    with pytest.warns(RuntimeWarning, match="1 of 10 replications failed.*3 of seed 42"):
        results = simulate(ten.scenario, pricing=pricing, replications=10, out=out, **RUN)
    assert_frame_equal(results.epochs, ten.epochs.query("replication != 3").reset_index(drop=True))
    with pytest.warns(UserWarning, match="holds 9 of 10"):
        (failure,) = load_results(out).failures.itertuples()
    assert failure[1:4] == (3, 42, "ZeroDivisionError: no price today")
    assert "small.py" in failure.traceback

    switch.unlink()
    mended = simulate(ten.scenario, pricing=pricing, replications=10, out=out, **RUN)
    assert_same_tables(mended, ten)
    assert mended.failures.empty


def test_a_worker_that_dies_costs_only_its_own_replication(ten):
    pricing = Troubled(drivers=drivers_in(ten, 3), switch=os.devnull, trouble="die")
    with pytest.warns(RuntimeWarning, match="worker process died"):
        results = simulate(ten.scenario, pricing=pricing, replications=6, workers=2, **RUN)
    assert results.replications == (1, 2, 4, 5, 6)


def test_when_every_replication_fails_the_cause_is_raised():
    class Broken(Pricing):
        def post(self, ipso, ask):
            return {}["price"]

    class Short(Pricing):
        def post(self, ipso, ask):
            return [1.0, 2.0, 3.0]

    with pytest.raises(RunFailedError, match="KeyError: 'price'") as caught:
        simulate(random_cobweb(), pricing=Broken(), replications=2)
    assert '{}["price"]' in caught.value.__notes__[0]
    with pytest.raises(ScenarioError, match="one for each of the 2 stations"):
        simulate(random_cobweb(), pricing=Short())


def test_a_policy_that_cannot_be_sent_to_a_worker_is_named():
    lock = threading.Lock()

    @dataclass
    class Locked(GreedyPricing):
        def post(self, ipso, ask):
            with lock:
                return super().post(ipso, ask)

    with pytest.raises(ScenarioError, match="cannot be sent to other processes"):
        simulate(random_cobweb(), pricing=Locked(), replications=2, workers=2)


def test_a_run_stops_at_the_precision_asked_for(tmp_path):
    """Costs have a standard deviation of 29% of their mean: 5% takes about 130 replications."""
    scenario = load_scenario(roads([road()], uncertainty={"demand": {"uniform": [0.5, 1.5]}}))
    results = simulate(scenario, epochs=1, precision=0.05, out=tmp_path)
    cost = results.summary().set_index("quantity").loc["social_cost"]
    assert 0.04 < (cost["high"] - cost["mean"]) / cost["mean"] <= 0.05
    assert 100 < len(results.replications) < 180
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert manifest["replications"] == len(results.replications)

    with pytest.warns(ConvergenceWarning, match="After 15 replications"):
        simulate(scenario, epochs=1, precision=0.05, max_replications=15)
    assert (
        len(simulate(load_scenario(roads([road()])), epochs=1, precision=1e-9).replications) == 10
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"epochs": 0}, "epochs is 0"),
        ({"replications": 2.5}, "replications is 2.5"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": None}, "seed is None"),
        ({"workers": 0}, "workers is 0"),
        ({"burn_in": 20}, "from 0 to 19"),
        ({"precision": 5}, "0.01 for 1%"),
        ({"precision": 0.1, "precision_of": "cost", "epochs": 1}, "social_cost"),
        ({"precision": 0.1, "replications": 9, "max_replications": 5}, "max_replications is 5"),
        ({"workers": 2, "scheduler": ""}, "Leave one of them out"),
        ({"toll": "none"}, "no option 'toll'.*tolls"),
        ({"replication": 3}, "no option 'replication'.*replications"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ScenarioError, match=message):
        simulate("pigou", **options)
