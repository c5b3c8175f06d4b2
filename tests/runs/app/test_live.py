import io
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from gridroad.runs import load_results
from gridroad.runs.app.controls import BY_HAND
from gridroad.runs.app.status import headline_figures, in_force
from tests.runs.app.desk import Desk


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
    assert desk.step(4).verdict[0] == "early"
    # With all on the bridge an epoch costs $13,500, with none $9,000, and the optimum $7,500.
    status = desk.step(4)
    assert status.verdict[0] == "cycle" and "period 2" in status.verdict[1]
    assert status.loss() == "Over epochs 5 to 8 society loses $3,750 an epoch against the optimum."
    assert desk.step(4, information="live").verdict[0] == "early"
    status = desk.step()
    assert status.verdict[0] == "converged"
    assert status.loss().startswith("Over epochs 10 to 13 society loses $1,")


def test_other_drivers_start_a_new_run_with_the_chosen_size_and_value_of_time():
    spread = {"fleets.cars.value_of_time": {"uniform": [4, 8]}}
    desk = Desk("pigou", spread)
    desk.step(2)
    status = desk.step(vehicles=600, value_of_time=12.0)
    assert (status.epoch, status.driver_count) == (1, 600)
    values = status.results.scenario.fleets[0].value_of_time
    assert (values.low, values.high) == pytest.approx((8, 16))
    assert status.equilibrium.mean_trip_minutes == pytest.approx(36, rel=1e-4)


def test_a_link_closes_and_reopens_in_mid_run_and_theory_follows(tmp_path):
    desk = Desk("braess")
    steps = [desk.step(closed=closed) for closed in ((), (4,), ())]
    assert [headline_figures(s.results)["Mean trip"] for s in steps] == [
        *("80.0 min", "65.0 min", "80.0 min")
    ]
    assert [s.equilibrium.mean_trip_minutes for s in steps] == pytest.approx([80, 65, 80])
    assert list(steps[-1].changes) == [1, 2, 3]
    zipfile.ZipFile(io.BytesIO(desk.run.archive())).extractall(tmp_path)
    [outage] = load_results(tmp_path).scenario.uncertainty.outages
    assert (outage.positions, outage.first_epoch, outage.last_epoch) == ((4,), 2, 2)


def test_closing_every_way_strands_the_drivers_and_says_so():
    status = Desk("pigou").step(closed=(0, 1))
    assert "1,000 drivers are stranded" in " ".join(status.troubles())


def test_tolls_set_by_hand_outlast_a_change_of_pricing_and_are_shown_only_while_in_force():
    desk = Desk("cobweb")
    posted = desk.controls.posted.with_amount("tolls", [0], 0.5)
    desk.step(posted=posted, tolls=BY_HAND)
    status = desk.step(pricing="collaborative")
    assert list(status.results.links.query("to == 'North'")["toll"]) == [0.5, 0.5]
    shown = in_force(desk.run.world, desk.controls, status)
    assert shown.tolls[0] == 0.5
    assert shown.prices == pytest.approx(list(status.results.stations["price"][-2:]))
    assert in_force(desk.run.world, replace(desk.controls, tolls="none"), status).tolls[0] == 0


def test_the_optimums_posts_lose_almost_nothing():
    desk = Desk("cobweb")
    status = desk.step(posted=desk.step().answer(), pricing=BY_HAND, tolls=BY_HAND)
    assert status.last["total_cost"] == pytest.approx(status.optimum.social_cost, abs=0.05)


def test_firms_are_set_beside_the_nash_equilibrium_until_they_sell_at_cost():
    desk = Desk("duopoly", owners="best-response")
    assert list(desk.step().equilibrium.stations["markup"]) == pytest.approx([120, 80], abs=0.1)
    status = desk.step(owners="at-cost")
    assert status.last["owner_profit"] == 0
    assert status.equilibrium.social_cost == pytest.approx(45_200)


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
