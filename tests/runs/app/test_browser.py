import http.client
import re
import zipfile
from dataclasses import replace
from urllib.parse import urlsplit

import psutil
import pytest

from gridroad.environment import load_scenario, save_scenario
from gridroad.runs import load_results
from tests.runs.app.browser import Tab, chromium, running_app


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def bay_area(tmp_path_factory):
    with running_app(cwd=tmp_path_factory.mktemp("app")) as server:
        yield server
        assert server.stop() == ""  # No traceback, warning or attempt to reach the internet.
        assert server.process.returncode == 0


def test_a_student_sees_the_cycle_ends_it_inspects_a_driver_and_sets_a_toll(
    browser, bay_area, tmp_path
):
    tab = Tab(browser, bay_area.address)
    tab.step(5)
    tab.wait_for(re.compile(r"^Prices cycle every 2 epochs; society loses \$\d\d an epoch\.$"))
    plots = tab.page.locator("img.plot").all()
    names = [plot.get_attribute("alt") for plot in plots]
    assert names == ["Roads", "Grid", "Prices", "Station loads"]
    for plot in plots:
        box = plot.bounding_box()
        assert plot.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
        assert box["x"] >= 280 and box["x"] + box["width"] <= 1366
        assert box["y"] + box["height"] <= 768

    tab.choose("Pricing", "collaborative")
    tab.step(5)
    tab.wait_for(re.compile("^Prices and traffic have settled"))

    tab.press("One driver")
    field = tab.page.get_by_label("Driver (1 to 22,600)")
    field.fill("20000")
    field.press("Enter")
    tab.page.get_by_text("Driver 20,000 (ev) goes from Davis to San Jose").wait_for()
    tab.wait_for("$0.46")  # It buys 8 kWh at $57.38 a MWh.
    time, energy, tolls, total = map(float, re.findall(r"\$([\d.]+)", tab.text(".facts")))
    assert total == pytest.approx(time + energy + tolls, abs=0.02)
    tab.page.get_by_alt_text("Battery").wait_for()

    tab.press("Be the operator")
    toll = tab.page.locator(".tolls input").nth(2)  # Davis to Fairfield.
    toll.fill("-1")
    toll.press("Enter")
    tab.wait_for("Give 0 to 1,000,000")
    toll.fill("5")
    toll.press("Enter")
    tab.wait_for("by hand")
    tab.step()
    tab.wait_for("0 of 100")

    with tab.page.expect_download() as download:
        tab.press("Download the run")
    zipfile.ZipFile(download.value.path()).extractall(tmp_path)
    direct = load_results(tmp_path).links.query("`from` == 'Davis' and to == 'Fairfield'")
    assert list(direct["toll"]) == [0] * 10 + [5]
    assert direct["flow"].iloc[-1] == 0
    assert tab.problems == []


def test_each_browser_has_its_own_model_which_plays_pauses_and_resets(browser, bay_area):
    first, second = Tab(browser, bay_area.address), Tab(browser, bay_area.address)
    first.choose("Pricing", "fixed")
    first.press("▶")
    first.page.wait_for_function("document.querySelector('.epoch').innerText.slice(6) >= 2")
    first.press("❚❚")

    second.step()
    assert second.epoch == 1
    assert second.text(".v-select__selection") == "greedy"

    first.press("Reset")
    first.wait_for_epoch(0)
    first.step()
    assert first.text(".v-select__selection") == "fixed"
    assert first.problems == second.problems == []


def test_the_app_listens_on_this_machine_alone_and_fetches_nothing(bay_area):
    sockets = psutil.Process(bay_area.process.pid).net_connections()
    assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]

    def status(path, **headers):
        connection = http.client.HTTPConnection(urlsplit(bay_area.address).netloc)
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
