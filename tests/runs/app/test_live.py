import io
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from gridroad.environment import load_scenario
from gridroad.runs import load_results
from gridroad.runs.app.controls import Controls
from gridroad.runs.app.live import LiveRun


class Desk:
    """A live run and the controls that a user would turn."""

    def __init__(self, name, overrides=None, **choices):
        world = load_scenario(name, overrides=overrides)
        self.controls = Controls.of(world, **choices)
        self.run = LiveRun(world=world, read_controls=lambda: self.controls)

    def step(self, count=1, **changes):
        self.controls = replace(self.controls, **changes)
        for _ in range(count):
            self.run.step()
        return self.run.status


def north(status):
    return list(status.results.links.query("to == 'North'")["flow"])


def test_the_dashboard_steps_the_real_model():
    assert north(Desk("cobweb").step(5)) == pytest.approx([2000, 2400, 2160, 2304, 2218], abs=2)


def test_a_policy_keeps_its_memory_when_another_control_changes():
    undisturbed = north(Desk("cobweb", pricing="greedy:averaging=0.5").step(4))
    desk = Desk("cobweb", pricing="greedy:averaging=0.5")
    desk.step(2)
    assert north(desk.step(2, tolls="fixed")) == pytest.approx(undisturbed, abs=1)


def test_the_verdict_counts_only_the_epochs_since_the_last_change():
    desk = Desk("pigou", {"demand.scale": 1.5}, information="yesterday")
    assert desk.step(4).headline()[0] == "early"
    # With all on the bridge an epoch costs $13,500, with none $9,000, and the optimum $7,500.
    assert desk.step(4).headline() == (
        "cycle",
        "Link flows cycle every 2 epochs; society loses $3,750 an epoch.",
    )
    assert desk.step(4, information="live").headline()[0] == "early"
    kind, sentence = desk.step().headline()
    assert kind == "converged"
    assert sentence.startswith("Traffic has settled; society loses $1,")


def test_other_drivers_start_a_new_run_with_the_chosen_size_and_value_of_time():
    spread = {"fleets.cars.value_of_time": {"uniform": [4, 8]}}
    desk = Desk("pigou", spread)
    desk.step(2)
    status = desk.step(vehicles=600, value_of_time=12.0)
    assert (status.epoch, status.driver_count) == (1, 600)
    values = status.results.scenario.fleets[0].value_of_time
    assert (values.low, values.high) == pytest.approx((8, 16))
    assert status.equilibrium.mean_trip_minutes == pytest.approx(36, rel=1e-4)


@pytest.mark.parametrize(("toll", "score"), [(0, 0), (1.5, 0.75), (3, 1), (4.5, 0.75), (6, 0)])
def test_the_score_on_pigous_bridge_is_the_closed_form(toll, score):
    desk = Desk("pigou")
    posted = desk.controls.posted.with_one("tolls", 1, toll)
    assert desk.step(posted=posted, is_by_hand=True).score() == pytest.approx(score, abs=0.01)


def test_there_is_no_score_where_selfish_drivers_do_best():
    assert Desk("pigou", {"demand.scale": 0.4}).step(is_by_hand=True).score() is None


def test_the_answer_scores_well_even_where_optimal_prices_leave_drivers_tied():
    desk = Desk("bay-area")
    answer = desk.step().answer()
    assert desk.step(posted=answer, is_by_hand=True).score() > 0.9


def test_a_driver_outside_the_fleet_has_no_trip():
    desk = Desk("pigou")
    assert desk.run.trip(1) is None
    desk.step()
    assert desk.run.trip(0) is desk.run.trip(1001) is None
    assert desk.run.trip(1000)[0] == "cars"


def test_the_download_opens_as_results_and_says_when_the_settings_changed(tmp_path):
    desk = Desk("pigou")
    desk.step(2)
    status = desk.step(2, tolls="planned")
    zipfile.ZipFile(io.BytesIO(desk.run.archive())).extractall(tmp_path)
    pd.testing.assert_frame_equal(load_results(tmp_path).links, status.results.links)
    settings = pd.read_csv(tmp_path / "csv" / "settings.csv")
    assert settings[["first_epoch", "tolls"]].values.tolist() == [[1, "none"], [3, "planned"]]
    assert "last in epoch 3" in (tmp_path / "report.html").read_text("utf-8")


def test_a_run_left_playing_ends(monkeypatch):
    monkeypatch.setattr("gridroad.runs.app.live.MOST_EPOCHS", 2)
    desk = Desk("pigou")
    desk.step()
    assert desk.run.running
    desk.step()
    assert not desk.run.running
    assert desk.run.stopped_by == "A live run ends after 2 epochs."


def test_a_step_that_is_refused_stops_the_run_and_says_why():
    desk = Desk("pigou")
    desk.step()
    assert desk.step(tolls="planned:links=[[1,2]]").epoch == 1
    assert not desk.run.running
    assert "there is no link 1 to 2" in desk.run.stopped_by
