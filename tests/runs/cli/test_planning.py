"""gridroad tolls and gridroad site, as a user types them."""

import json
from pathlib import Path

import pandas as pd
import pytest
import typer

from gridroad.environment import load_scenario, save_scenario
from gridroad.markets import solve_equilibrium
from gridroad.runs import simulate
from gridroad.runs.cli.tolls import _named
from tests.markets.planning.towns import two_buses, two_ways
from tests.runs.cli.commands import gridroad

SITES = "node,bus,kw,options_kwh,cost\nS,2,60,20,10\nN,1,60,20,25\n"


@pytest.fixture(autouse=True)
def in_a_folder_with_a_town(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(two_ways(grid=two_buses(limit_mw=2)), "town")
    Path("sites.csv").write_text(SITES, encoding="utf-8")


def driven_cost(document):
    results = simulate(load_scenario(document["scenario_file"]), epochs=4, progress=False)
    return results.epochs["social_cost"].iloc[-1]


def test_tolls_writes_a_scenario_on_which_drivers_bear_the_predicted_cost():
    document = json.loads(gridroad("tolls nine-node --links 5-7 --json").stdout)
    assert document["tolls"][5] == document["table"][0]["toll"] == pytest.approx(8, abs=0.005)
    assert document["baseline"]["social_cost"] == pytest.approx(245_586.99, abs=0.01)
    assert driven_cost(document) == pytest.approx(236_116.36, rel=1e-4)
    assert Path(document["map"]).read_bytes().startswith(b"\x89PNG")
    assert Path(document["folder"]).parent == Path("results")


def test_tolls_by_period_reach_the_scenario_file():
    printed = gridroad("tolls bottleneck --out day").stdout
    assert "138,899.00" in printed
    solved = solve_equilibrium(load_scenario("day"), "market")
    assert solved.social_cost == pytest.approx(138_899.00, abs=0.5)
    assert solved.links["toll"].tolist() == pytest.approx(pd.read_csv("day/design.csv")["toll"])


def test_site_writes_a_scenario_on_which_drivers_bear_the_predicted_cost():
    document = json.loads(gridroad("site town --candidates sites.csv --count 1 --json").stdout)
    assert (document["chosen"], document["cost"]) == ([2], 25)
    assert driven_cost(document) == pytest.approx(document["equilibrium"]["social_cost"], rel=1e-6)


def test_a_design_replaces_only_an_earlier_design():
    line = "site town --candidates sites.csv --count 1 --out"
    assert "would replace" in gridroad(f"{line} town", status=2).stderr
    assert "is a file" in gridroad(f"{line} sites.csv", status=2).stderr
    assert not load_scenario("town").stations
    for _ in range(2):
        assert "gridroad run built" in gridroad(f"{line} built").stdout
    assert "would replace" in gridroad("tolls built --out built", status=2).stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tolls nine-node --links 5-8", "there is no link 5 to 8"),
        ("tolls nine-node --links 5-70", "there is no link 5 to 70"),
        ("tolls nine-node --links 5", "'5' is not a link"),
        ("tolls nine-node --objective revenue", "no maximum"),
        ("tolls duopoly --markups high", "is not a list"),
        ("site town --candidates sites.csv --count 3", "more sites than the 2 candidates"),
        ("site town --candidates empty.csv --count 1", "empty.csv: there are no candidates"),
        ("site town --candidates absent.csv --count 1", "absent.csv"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(line, message):
    Path("empty.csv").write_text("node,bus\n", encoding="utf-8")
    assert message in gridroad(line, status=2).stderr
    assert not Path("results").exists()


def test_the_spellings_of_links():
    nodes = {"5", "7", "3", "Aix-en-Provence", "Paris, Nord"}
    for texts in (["5-7,7-3"], ["5,7", "7->3"], ["[[5,7],[7,3]]"], ["[5,7]", " 7 - 3 "]):
        named = _named(texts, nodes, "--links")
        assert [list(map(str, pair)) for pair in named] == [["5", "7"], ["7", "3"]]
    pair = ["Aix-en-Provence", "Paris, Nord"]
    assert _named(["-".join(pair)], nodes, "--links") == [pair]
    with pytest.raises(typer.Exit):
        _named(["5,7,7,3"], nodes, "--links")
