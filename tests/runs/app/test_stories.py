"""What the first page promises comes true, and every view of every scenario is legible."""

from dataclasses import replace

import pytest

from gridroad.environment import load_scenario
from gridroad.environment.files.load import bundled_scenarios
from gridroad.runs.app.catalogue import games
from gridroad.runs.app.game_page import game_panels
from gridroad.runs.app.panels import bare_maps, series_names, view_names, view_panels
from gridroad.runs.app.sidebar import offered
from gridroad.runs.app.status import headline_figures
from gridroad.runs.app.stories import stories, story_of
from gridroad.runs.app.terms import explained
from gridroad.runs.app.views import trip_panels
from gridroad.runs.app.widgets import NARROW_INCHES, WIDE_INCHES, drawn
from tests.runs.app.desk import Desk
from tests.runs.plots.figures import flaws


def test_every_bundled_scenario_has_a_story_which_a_changed_one_loses():
    assert sorted(stories()) == bundled_scenarios()
    assert story_of(load_scenario("pigou")).title == "Pigou's two roads"
    assert story_of(load_scenario("pigou", overrides={"demand.scale": 2})) is None


def test_a_term_is_explained_once_and_the_rest_stays_text():
    html = explained("<b>Epochs</b> and an epoch")
    assert html.count("data-meaning") == 1 and "<b>" not in html


def test_a_colour_bar_fits_where_a_map_without_one_stood():
    desk, margins = Desk("cobweb"), {}
    drawn(list(bare_maps(desk.run.world))[1], WIDE_INCHES, margins)
    grid = view_panels("Networks", desk.step(), "Gap")[1]
    assert flaws(drawn(grid, WIDE_INCHES, margins)) == []


def figure(status, name):
    return float(headline_figures(status.results)[name].strip("$ minMW").replace(",", ""))


def gain_of_second_best(name):
    desk = Desk(name)
    policies = ("none", "planned", *stories()[name].tolls)
    none, best, second = (desk.step(3, tolls=tolls).last["total_cost"] for tolls in policies)
    return (none - second) / (none - best), figure(desk.run.status, "Highest toll")


@pytest.mark.validation
def test_what_each_story_says_to_try_comes_true():
    pigou = Desk("pigou")
    minutes = [figure(pigou.step(tolls=tolls), "Mean trip") for tolls in ("none", "planned")]
    assert minutes == pytest.approx([60, 45], abs=0.11)

    routes = Desk("two-routes")
    trips = [figure(routes.step(2, tolls=tolls), "Trips made") for tolls in ("none", "planned")]
    assert trips == pytest.approx([1500, 1000], abs=2)
    assert gain_of_second_best("two-routes") == pytest.approx((3 / 11, 5.45), abs=0.01)
    assert gain_of_second_best("nine-node") == pytest.approx((0.47, 8), abs=0.01)

    cobweb = Desk("cobweb")
    assert cobweb.step(24).verdict[0] == "converged"
    assert cobweb.step(40, value_of_time=3.0).verdict[0] == "cycle"

    for name in ("bay-area", "valley", "feeder"):
        desk = Desk(name)
        assert desk.step(8).verdict[0] == "cycle", name
        assert desk.step(8, pricing="collaborative").verdict[0] == "converged", name
    assert desk.run.status.results.stations["stops"].iloc[-2] == pytest.approx(62, abs=1)
    shed = Desk("bay-area").step(6, vehicles=25_000).results.epochs["shed_mwh"] > 0
    assert list(shed) == [True, False] * 3

    firms = Desk("duopoly", owners="best-response")
    competing = firms.step(15)
    assert list(competing.results.stations["markup"][-2:]) == pytest.approx([120, 80], abs=0.5)
    assert firms.step(owners="at-cost").last["total_cost"] > competing.last["total_cost"]


def assert_legible(panels):
    for panel in panels:
        for inches in (WIDE_INCHES, NARROW_INCHES):
            assert flaws(drawn(panel, inches, {})) == [], (panel.name, inches)


@pytest.mark.validation
@pytest.mark.parametrize("name", stories())
def test_every_policy_on_offer_plays_and_every_plot_is_legible_at_both_widths(name):
    desk = Desk(name)
    world = desk.run.world
    for setting, policies in offered(world, stories()[name]).items():
        for policy in policies:
            desk.step(**{setting: policy})
            assert desk.run.stopped_by == "", policy
    desk.controls = replace(desk.controls, pricing="greedy", tolls="planned")
    status = desk.step(2)
    trips = (desk.run.trip(number)[1] for number in range(1, status.driver_count, 7))
    assert_legible(trip_panels(world, next(trip for trip in trips if trip.served)))
    for view in view_names(world):
        assert_legible(view_panels(view, status, series_names(world)[1]))


@pytest.mark.validation
@pytest.mark.parametrize("name", games())
def test_every_games_plots_are_legible_at_both_widths(name):
    played = games()[name].play(games()[name].answer)
    assert_legible([*played.panels, *game_panels(played.results)])
