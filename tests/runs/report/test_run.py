import html
import re
from dataclasses import replace

import pytest

from gridroad.environment import load_scenario
from gridroad.environment.authoring.plausibility import doubts_of
from gridroad.runs import simulate, write_report
from gridroad.runs.plots import saving
from gridroad.runs.report import page
from tests.runs.plots.figures import flaws


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Run a scenario and return its report's words, having checked every figure's labels."""
    save = page._png

    def check_and_save(picture):
        assert flaws(picture.figure) == [], picture.name
        return save(picture)

    def run(scenario, **options):
        results = simulate(scenario, progress=False, **options)
        source = write_report(results, tmp_path / "report.html").read_text("utf-8")
        assert not re.search(r'(src|href)="(?!data:|#)|<script|<i>', source)
        return html.unescape(re.sub(r"\s*<[^>]+>\s*", " ", source.partition("<body>")[2]))

    monkeypatch.setattr(page, "_png", check_and_save)
    monkeypatch.setattr(saving, "DOTS_PER_INCH", 30)
    return run


def images(folder):
    return {path.stem for path in (folder / "images").iterdir()}


def test_the_bay_area_report_gives_the_cycle_and_saves_its_plots(report, tmp_path):
    words = report("bay-area", pricing="greedy", tolls="planned", epochs=8, replications=2)
    assert "A cycle of period 2" in words
    assert "445,856.60" in words  # The optimum.
    assert "was shed" not in words
    assert images(tmp_path) == {
        *("prices", "station-loads", "traffic", "social-cost", "gap", "flows"),
        *("roads", "grid", "roads-2", "grid-2", "payments", "trip-costs", "accounts"),
    }


def test_at_25000_vehicles_the_report_names_the_line_behind_the_shed_load(report):
    busy = load_scenario("bay-area", overrides={"demand.scale": 25_000 / 22_600})
    words = report(busy, pricing="greedy", tolls="planned", epochs=4)
    assert re.search(
        r"Load was shed at bus 7 in 2 of 4 epochs, .* Line 6-7 was at its limit", words
    )


def test_load_shed_for_want_of_generation_blames_no_line(report):
    words = report(load_scenario("cobweb", overrides={"grid.generators.1.max_mw": 130}), epochs=1)
    assert "Load was shed at bus 1: 10 MWh. No line was in the way" in words


@pytest.mark.validation
def test_the_sioux_falls_report_is_legible(report, shared):
    scenario = load_scenario(shared / "scenarios" / "sioux-falls-rts.toml")
    assert "360,600" in report(scenario, tolls="planned", epochs=2)


def test_a_report_of_roads_alone_speaks_of_no_prices_and_keeps_names_plain(report, tmp_path):
    pigou, name = load_scenario("pigou"), "<i>$a_$ & b"
    roads = replace(pigou.roads, nodes=(name, *pigou.roads.nodes[1:]))
    words = report(replace(pigou, name=name, roads=roads), epochs=6)
    assert words.count(name) == 5  # The title, and in two tables the links that leave that node.
    assert re.search(r"Over the optimum\s+\$1,(49\d|500) \(33\.\d%\)", words)
    assert "No money changed hands" in words
    assert not {"prices", "grid", "payments"} & images(tmp_path)


def test_drivers_who_stay_home_are_reported_even_if_they_all_do(report):
    words = report(load_scenario("cobweb", overrides={"fleets.ev.initial_kwh": 1}), epochs=2)
    assert "Up to 4,000 drivers " in words and "out of range" in words


def test_reserves_are_drawn_and_count_against_the_optimum(report, tmp_path):
    words = report("cobweb", pricing="trial-and-error", tolls="planned", epochs=12)
    pattern = r"Over the optimum\s+\$([\d,]+).*?Of which reserves\s+\$([\d,]+)"
    excess, reserves = (int(text.replace(",", "")) for text in re.search(pattern, words).groups())
    assert excess == pytest.approx(reserves, rel=0.1)
    assert "reserves" in images(tmp_path)


def test_a_negotiation_that_stops_short_is_reported(report):
    words = report("cobweb", pricing="collaborative:max_rounds=1", epochs=1)
    assert "The negotiation did not converge in 1 rounds" in words.partition("Total cost an")[0]


def test_a_report_describes_its_scenario_and_gives_one_replication_no_interval(report):
    words = report("braess", tolls="planned", epochs=1)
    assert "4,000 vehicles travel each epoch on 5 links" in words
    assert re.search(r"Start → A\s+0.01 x", words)
    assert "Drivers pay for the delay" in words
    assert "95%" not in words and "greedy" not in words


@pytest.mark.validation
@pytest.mark.parametrize(
    ("name", "options", "pictures"),
    [
        ("commute", {"tolls": "planned"}, {"day-load", "generation", "arrivals", "day-tolls"}),
        ("valley", {}, {"day-load", "day-load-2", "day-prices"}),
        ("bottleneck", {}, {"arrivals", "day-minutes", "roads-analytical"}),
        ("two-routes", {"tolls": "planned"}, {"accounts"}),
        ("nine-node", {"tolls": "planned"}, {"roads-analytical"}),
        ("feeder", {}, {"voltages", "price-parts"}),
        ("duopoly", {"owners": "best-response"}, {"markups", "profits"}),
    ],
)
def test_days_feeders_and_owners_have_legible_chapters(name, options, pictures, report, tmp_path):
    report(name, epochs=8, **options)
    assert pictures <= images(tmp_path)


def test_a_doubt_about_units_stands_above_the_figures(report):
    slow = load_scenario("cobweb", overrides={"roads.time_unit": "hour"})
    [doubt, *_] = doubts_of(slow)
    assert doubt in report(slow, epochs=1).partition("Total cost an")[0]
