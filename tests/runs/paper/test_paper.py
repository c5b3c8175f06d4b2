import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from gridroad.runs.cli import cli
from gridroad.runs.paper import common, printed, table


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    finished = CliRunner().invoke(cli, ["paper", "--quick", "--out", str(folder)])
    assert finished.exit_code == 0, finished.output
    return folder, finished.stdout


@pytest.fixture(scope="module")
def table_two(command):
    return dict(
        iter(pd.read_csv(command[0] / "table-2.csv").set_index("quantity").groupby("state"))
    )


def test_the_papers_values_are_marked_in_the_terminal_and_on_the_page(command):
    folder, stdout = command
    page = (folder / "paper.html").read_text(encoding="utf-8")
    for text in (stdout, page):
        assert "(printed)" in text and "A cycle of period 2" in text
    assert page.count("data:image/png") == 2


def test_the_optimum_has_the_papers_prices_and_flows(table_two):
    rows = table_two["optimum"]
    for source in ("analytical", "drivers"):
        assert rows[source][5:10].tolist() == pytest.approx([57.38] * 5, abs=0.015)
        assert rows[source][10:13].tolist() == pytest.approx([7533, 8475, 2825], abs=2)
        assert rows[source]["Mean trip: minutes"] == pytest.approx(188.06, abs=0.01)


def test_the_congested_state_has_the_papers_loads_and_prices(table_two):
    rows = table_two["greedy, odd"]
    assert rows["analytical"][:10].tolist() == pytest.approx(rows["paper"][:10].tolist(), abs=0.02)
    assert rows["drivers"][:5].tolist() == pytest.approx([67.8, 15.73, 43.65, 25.26, 5.76], abs=0.1)


def test_tied_loads_lie_in_their_range_whoever_picks_them(table_two):
    for state in ("optimum", "greedy, even"):
        rows = table_two[state].dropna(subset="tied_low")
        assert len(rows) == 4
        for source in ("paper", "analytical", "drivers"):
            assert rows[source].between(rows["tied_low"] - 0.01, rows["tied_high"] + 0.01).all()
    # A third of the drivers pass Winters, with room for up to 2 kWh each.
    winters = table_two["greedy, even"].loc["Winters: MWh"]
    assert (winters.tied_low, winters.tied_high) == pytest.approx((0, 22.6 * 2 / 3), abs=0.01)
    assert table_two["greedy, odd"]["tied_low"].isna().all()


def test_a_larger_fleet_goes_through_winters_and_mountain_view(command):
    shares = pd.read_csv(command[0] / "figure-7.csv").set_index(["site", "vehicles"])
    assert shares["leaving_drivers"].tolist() == pytest.approx(
        shares["leaving_analytical"].tolist(), abs=0.02
    )
    leaving = shares["leaving_analytical"]
    assert leaving["Winters"].tolist() == pytest.approx([100 / 3, 100 / 3, 34.873], abs=0.01)
    assert leaving["Mountain View"].tolist() == pytest.approx([12.5, 12.5, 12.749], abs=0.01)
    assert set(shares.dropna(subset="energy_paper").reset_index()["vehicles"]) == {22_600}


def test_figure_eight_has_the_papers_shape(command):
    figure, optimum = pd.read_csv(command[0] / "figure-8.csv", index_col="iteration"), 492_790.70
    for column in ("infeasibility_mw", "drivers_infeasibility_mw"):
        assert figure[column][100] == pytest.approx(0.54, abs=0.04)
        assert not (figure[column] > figure["bound_mw"]).any()
    assert optimum - 10 < figure["dual_objective"].max() < optimum
    priced = figure.dropna(subset="with_exact_reserves")
    assert (priced["with_exact_reserves"] >= priced["with_sampled_reserves"]).all()
    for column in ("with_sampled_reserves", "with_exact_reserves", "drivers_with_reserves"):
        assert figure[column][1] > figure[column][100] > optimum
    assert figure["drivers_shed_mwh"].max() == 0


def test_the_numbers_follow_the_scenario_and_not_the_printed_values(monkeypatch, table_two):
    monkeypatch.setattr(table, "bay_area", lambda _: common.bay_area(2_260))
    changed, _ = table.table_two(seed=1, replications=1, epochs=2)
    rows = changed[changed["state"] == printed.OPTIMUM].set_index("quantity")[:13]
    before = table_two["optimum"][:13]
    assert (rows["paper"] == before["paper"]).all()
    for source in ("analytical", "drivers"):
        assert not np.isclose(rows[source], before[source], rtol=0.1).any()
    # So few drivers never congest the line, and no number is made up for that state.
    assert changed.loc[changed["state"] == printed.CONGESTED, "drivers"].isna().all()


def test_the_docs_map_every_equation_to_a_function_that_exists():
    root = Path(__file__).parents[3]
    page = (root / "docs" / "paper.md").read_text(encoding="utf-8").partition("## Equations")[2]
    numbers = set()
    for equations, name, path in re.findall(r"\| (.+?) \|.*\| `(\w+)` in `(\S+)` \|", page):
        assert re.search(rf"(def|class) {name}\b", (root / path).read_text(encoding="utf-8"))
        for first, last in re.findall(r"\((\d+)\)(?: to \((\d+)\))?", equations):
            numbers |= set(range(int(first), int(last or first) + 1))
    assert numbers == set(range(1, 39))
