import random
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from gridroad.agents.pricing import Pricing
from gridroad.environment import ScenarioError
from gridroad.runs import load_results, simulate
from gridroad.runs.montecarlo.live import results_of
from tests.runs.small import assert_same_tables, random_cobweb


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    simulate(random_cobweb(), tolls="planned", epochs=4, replications=2, out=folder)
    return load_results(folder)


def test_the_drivers_itineraries_add_up_to_the_recorded_epoch(results):
    model = results.replay(replication=2, epoch=3)
    trips = [driver.itinerary() for driver in model.drivers]
    record = results.epochs.set_index(["replication", "epoch"]).loc[2, 3]
    assert sum(trip.time_cost for trip in trips) == pytest.approx(record["travel_cost"])
    assert sum(trip.energy_cost for trip in trips) == pytest.approx(record["bills"])
    assert sum(trip.toll_cost for trip in trips) == pytest.approx(record["tolls_paid"])
    last = results.itinerary(len(trips), replication=2, epoch=3)
    assert_frame_equal(last.steps, trips[-1].steps)
    assert last.value_of_time == trips[-1].value_of_time
    assert (last.route[0], last.route[-1], last.bought_kwh) == ("Home", "Work", 20)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"driver": 0}, "driver is 0"),
        ({"driver": 1000}, "driver is 1000"),
        ({"driver": 1, "epoch": 5}, "from 1 to 4"),
        ({"driver": 1, "replication": 3}, "Replication 3"),
    ],
)
def test_an_itinerary_that_does_not_exist_is_named(results, asked, message):
    with pytest.raises(ScenarioError, match=message):
        results.itinerary(**asked)


def test_a_replay_that_cannot_retrace_the_run_says_so(tmp_path):
    chance = random.Random(1)

    @dataclass
    class Moody(Pricing):
        def post(self, ipso, ask):
            return np.array([50.0, chance.uniform(45, 55)])

    results = simulate(random_cobweb(), pricing=Moody(), epochs=3, out=tmp_path)
    with pytest.warns(UserWarning, match="ran differently"):
        results.itinerary(1)
    with pytest.raises(ScenarioError, match=r"classes of your own \(.*Moody"):
        load_results(tmp_path).itinerary(1)


def test_csv_files_hold_every_table_unrounded(results, tmp_path):
    paths = results.to_csv(tmp_path / "new")
    assert tuple(path.stem for path in paths) == results.table_names
    for path in paths:
        assert_frame_equal(
            pd.read_csv(path), results.table(path.stem), check_dtype=False, rtol=1e-14, atol=0
        )


def test_tables_that_a_run_lacks(results):
    assert simulate("pigou", epochs=1).buses.empty
    with pytest.raises(ScenarioError, match=r"no table 'link'.*links"):
        results.table("link")


def test_results_describe_themselves(results):
    assert "cobweb: pricing greedy, tolls planned, epochs 4, replications 2" in repr(results)
    assert "social_cost" in results._repr_html_()


def test_a_model_stepped_by_hand_gives_results_and_a_folder(results, tmp_path):
    model = results.replay()
    live = results_of(model, seed=1)
    assert_frame_equal(live.links, results.links.query("replication == 1"))
    results_of(model, seed=1, out=tmp_path)
    assert_same_tables(load_results(tmp_path), live)
    model.step()
    with pytest.raises(ScenarioError, match="another experiment"):
        results_of(model, seed=1, out=tmp_path)
