import http.client
import re
import zipfile
from dataclasses import replace
from urllib.parse import urlsplit

import psutil
import pytest

from gridroad.environment import load_scenario, save_scenario
from gridroad.runs import load_results
from gridroad.runs.app.catalogue import games
from gridroad.runs.app.stories import stories
from tests.runs.app.browser import PHONE, PROJECTOR, Tab, chromium, running_app

IS_IN_SIGHT = """image => {
    const box = image.getBoundingClientRect();
    return document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2) === image;
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with running_app(cwd=tmp_path_factory.mktemp("app")) as server:
        yield server
        assert server.stop() == ""  # No traceback, warning or attempt to reach the internet.
        assert server.process.returncode in (0, 130)


@pytest.mark.validation
def test_a_student_sees_the_cycle_ends_it_inspects_a_driver_and_sets_a_toll(browser, app, tmp_path):
    tab = Tab(browser, app.address)
    tab.open("bay-area")
    tab.step(5)
    assert tab.text(".sentence").startswith("A cycle of period 2")
    assert re.search(r"society loses \$\d\d\.\d\d an epoch", tab.text(".aside"))
    tab.page.get_by_alt_text("Station loads").wait_for()
    plots = tab.page.locator("img.plot").all()
    names = [plot.get_attribute("alt") for plot in plots]
    assert names == ["Roads", "Grid", "Prices", "Station loads"]
    for plot in plots:
        box = plot.bounding_box()
        assert plot.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
        assert box["x"] >= 264 and box["x"] + box["width"] <= 1366
        assert box["y"] + box["height"] <= 768

    tab.choose("Pricing", "collaborative")
    tab.step(5)
    assert tab.text(".sentence").startswith("Converged")

    tab.press("One driver")
    field = tab.page.get_by_label("Driver (1 to 22,600)")
    field.fill("20000")
    field.press("Enter")
    tab.page.get_by_text("Driver 20,000 (ev) goes from Davis to San Jose").wait_for()
    tab.wait_for("$0.46")  # It buys 8 kWh at $57.38 a MWh.
    costs = tab.page.locator(".facts", has_text="In all").inner_text()
    time, energy, tolls, total = map(float, re.findall(r"\$([\d.]+)", costs))
    assert total == pytest.approx(time + energy + tolls, abs=0.02)
    tab.page.get_by_alt_text("Battery").wait_for()

    tab.show("Set by hand")
    toll = tab.page.locator(".tolls input").nth(2)  # Davis to Fairfield.
    toll.fill("-1")
    toll.press("Enter")
    tab.wait_for("Give 0 to 1,000,000")
    toll.fill("5")
    toll.press("Enter")
    tab.wait_for("by hand")
    tab.choose("Pricing", "greedy")
    tab.step()
    assert (toll.input_value(), tab.fact("Highest toll")) == ("5", "$5.00")

    with tab.page.expect_download() as download:
        tab.press("Download")
    zipfile.ZipFile(download.value.path()).extractall(tmp_path)
    direct = load_results(tmp_path).links.query("`from` == 'Davis' and to == 'Fairfield'")
    assert list(direct["toll"]) == [0] * 10 + [5]
    assert direct["flow"].iloc[-1] == 0
    assert tab.problems == []


def test_each_browser_has_its_own_model_which_plays_pauses_and_resets(browser, app):
    first, second = Tab(browser, app.address), Tab(browser, app.address)
    first.open("cobweb")
    second.open("cobweb")
    first.choose("Pricing", "fixed")
    first.press("▶")
    first.page.wait_for_function("document.querySelector('.epoch').innerText.slice(6) >= 2")
    first.press("❚❚")

    second.step()
    assert second.epoch == 1
    assert second.text(".sidebar .v-select__selection") == "greedy"

    first.press("Reset")
    first.wait_for_epoch(0)
    first.step()
    assert first.text(".sidebar .v-select__selection") == "fixed"
    assert first.problems == second.problems == []


def test_the_app_listens_on_this_machine_alone_and_fetches_nothing(app):
    sockets = psutil.Process(app.process.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]

    def status(path, **headers):
        connection = http.client.HTTPConnection(urlsplit(app.address).netloc)
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status

    assert status("/") == 200
    assert status("/", Host="elsewhere.invalid") == 400
    assert status("/_solara/cdn/not-installed.js") == 404


def test_names_from_a_file_stay_plain_text(browser, tmp_path):
    pigou, name = load_scenario("pigou"), "<i>a</i> $x_1$ {{1+1}}"
    roads = replace(pigou.roads, nodes=(name, *pigou.roads.nodes[1:]))
    path = save_scenario(replace(pigou, name=name, roads=roads), tmp_path)
    with running_app(str(path), cwd=tmp_path) as server:
        tab = Tab(browser, server.address)
        tab.step()
        tab.press("One driver")
        tab.wait_for("Tolls and fees")
        assert tab.text(".scenario") == name
        assert tab.text(".steps td:nth-child(2)") == name
        assert tab.page.locator(".katex, .steps i").count() == 0
        assert tab.problems == []
        assert server.stop() == ""


def test_on_a_phone_closing_a_link_shows_braess_and_step_leaves_the_plots_in_sight(browser, app):
    tab = Tab(browser, app.address, PHONE)
    assert "0.01 x" in tab.text(".of-braess .delays")
    tab.open("braess")
    tab.step()
    assert tab.fact("Mean trip") == "80.0 min"
    tab.choose("Closed links", "A → B")
    plot = tab.page.get_by_alt_text("Mean trip")
    plot.scroll_into_view_if_needed()
    tab.step()
    assert tab.fact("Mean trip") == "65.0 min"
    assert plot.evaluate(IS_IN_SIGHT)
    assert tab.misfits() == []

    term = tab.page.locator(".facts .term", has_text="Toll revenue")
    term.click()
    assert "transfer" in term.evaluate("term => getComputedStyle(term, '::after').content")
    assert tab.problems == []


# Each is worked out apart from the game's own `answer`, and rounded to the cent.
TEXTBOOK = {
    "bridge": ["3"],
    "shortcut": ["2.25", "2.25", "0"],
    "one-road": ["$5.45"],
    "rush-hour": ["6.81", "6:10", "8:28"],
    "heat-wave": ["61.23", "122.77", "0.71", "0.09"],
    "night-tariff": ["90", "30", "2", "7"],
    "rival": ["120"],
}


@pytest.mark.validation
def test_the_textbook_answer_to_each_game_scores_at_least_95(browser, app):
    tab = Tab(browser, app.address)
    for name, game in games().items():
        tab.press(f"Play: {game.title}")
        tab.press("Play")
        tab.wait_for("Score: 0 of 100")
        if name == "rival":  # A new game, in which the rival has not yet answered that.
            tab.press("Scenarios and games")
            tab.press(f"Play: {game.title}")
        fields = tab.page.locator(".field input")
        for number, amount in enumerate(TEXTBOOK[name]):
            tab.enter(fields.nth(number), amount)
        tab.press("Play")
        tab.wait_for(re.compile(r"^Score: (9[5-9]|100) of 100$"))
        assert tab.misfits() == [], name
        tab.press("Scenarios and games")
    assert tab.problems == []


@pytest.mark.validation
def test_every_view_of_every_bundled_scenario_fits_a_projector_and_a_phone(browser, app):
    tab = Tab(browser, app.address)
    for name in stories():
        tab.open(name)
        tab.step()
        for view in tab.page.locator(".tab").all_inner_texts():
            tab.show(view)
            assert tab.misfits() == [], (name, view)
            tab.page.set_viewport_size(PHONE)
            tab.page.wait_for_timeout(50)
            assert tab.misfits() == [], (name, view)
            tab.page.set_viewport_size(PROJECTOR)
        tab.press("Scenarios and games")
    assert tab.problems == []
