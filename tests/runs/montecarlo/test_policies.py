import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from gridroad.agents import GreedyPricing
from gridroad.environment import ScenarioError, load_scenario
from gridroad.runs import compare_policies
from gridroad.runs.cli import cli
from gridroad.runs.report.policies import write_policies_report

RANDOM_DEMAND = {"uncertainty.demand": {"uniform": [0.8, 1.2]}}


@pytest.fixture(scope="module")
def cobweb():
    return compare_policies("cobweb", epochs=8, progress=False)


def row(compared, pricing, tolls):
    return compared.table.set_index(["pricing", "tolls"]).loc[pricing, tolls]


def cobweb_cost(north):
    """The social cost with this many of the 4,000 drivers on the north road."""
    drivers = np.array([north, 4000 - north])
    load_mw = 100 + 0.02 * drivers
    return 0.1 * drivers @ (125 + 0.002 * drivers) + (0.15 * load_mw + [10, 18]) @ load_mw


def test_every_pair_is_run_and_costed_against_the_optimum(cobweb):
    least = min(map(cobweb_cost, range(2000, 2400)))
    assert len(cobweb.table) == 4 * 3
    assert cobweb.optimum.social_cost == pytest.approx(least, abs=0.01)
    for pair, north in [(("fixed", "none"), 2000), (("collaborative", "none"), 2250)]:
        assert row(cobweb, *pair).over_optimum == pytest.approx(cobweb_cost(north) - least, abs=0.3)
        assert row(cobweb, *pair).price_of_anarchy == pytest.approx(
            cobweb_cost(north) / least, 1e-5
        )
    assert row(cobweb, "collaborative", "planned").over_optimum == pytest.approx(0, abs=0.01)


def test_the_split_under_fixed_prices_has_its_closed_form(cobweb):
    fixed = row(cobweb, "fixed", "planned")
    assert fixed.travel_cost == pytest.approx(4000 * 0.1 * 129, abs=0.01)
    assert fixed.bills == pytest.approx(80 * 50)
    assert fixed.tolls_paid == pytest.approx(4000 * 0.1 * 0.002 * 2000, abs=0.01)
    assert fixed.generator_profit == pytest.approx(2 * 0.15 * 140**2, abs=0.01)
    assert fixed.congestion_rent == fixed.price_volatility == fixed.shed_mwh == 0


def test_volatility_is_that_of_the_posted_prices(cobweb):
    # The north's price starts at 52 in epoch 2, and its distance from 53.5 shrinks by -0.6.
    prices = 53.5 - 1.5 * (-0.6) ** np.arange(3, 7)
    assert row(cobweb, "greedy", "none").price_volatility == pytest.approx(prices.std(), abs=0.01)


def test_reserves_count_toward_the_cost(cobweb):
    trial = row(cobweb, "trial-and-error", "planned")
    assert trial.reserve_cost > 1000
    assert trial.over_optimum == pytest.approx(trial.reserve_cost, abs=1)


def test_braess_has_its_textbook_price_of_anarchy_and_no_pricing_to_compare():
    compared = compare_policies("braess", epochs=4, progress=False)
    assert compared.table["pricing"].tolist() == ["fixed"] * 3
    assert row(compared, "fixed", "none").price_of_anarchy == pytest.approx(80 / 64.6875, abs=1e-3)
    assert row(compared, "fixed", "planned").price_of_anarchy == pytest.approx(1, abs=1e-4)
    assert "price_of_anarchy" in repr(compared) and "Policies on" in compared._repr_html_()


def test_common_random_numbers_separate_what_the_noise_would_hide():
    compared = compare_policies(
        load_scenario("cobweb", overrides=RANDOM_DEMAND),
        pricing=["fixed", "collaborative"],
        tolls="planned",
        epochs=2,
        replications=5,
        progress=False,
    )
    fixed = row(compared, "fixed", "planned")
    assert fixed.over_optimum_high - fixed.over_optimum_low > 1000
    assert 11 < fixed.over_best_low <= fixed.over_best_high < 14
    assert "as written" in compared.notes[0]


def test_a_policy_that_did_not_converge_is_named():
    pricing = [GreedyPricing(averaging=0.5), "collaborative:max_rounds=1"]
    compared = compare_policies("cobweb", pricing=pricing, tolls="none", epochs=2, progress=False)
    assert compared.table["pricing"].tolist() == ["greedy:averaging=0.5", pricing[1]]
    named = f"{pricing[1]} pricing with tolls none: The search for the IPSO's prices did not conv"
    assert any(note.startswith(named) for note in compared.notes)


@pytest.mark.parametrize("options", [{"pricing": []}, {"tolls": ["planed"]}, {"epochs": 0}])
def test_bad_arguments_are_refused(options):
    with pytest.raises(ScenarioError):
        compare_policies("cobweb", progress=False, **options)


def test_the_command_writes_one_table_and_one_report_and_resumes(tmp_path):
    command = ["compare", "cobweb", "--pricing", "fixed", "--pricing", "collaborative"]
    command += ["--tolls", "planned", "--epochs", "4", "--out", str(tmp_path)]
    first = CliRunner().invoke(cli, command)
    assert first.exit_code == 0 and "Cheapest: collaborative pricing" in first.stdout
    page = (tmp_path / "policies.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 3 and "Congestion rent" in page
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.parquet")}

    again = CliRunner().invoke(cli, [*command, "--json", "--no-report"])
    costs = [policy["over_optimum"] for policy in json.loads(again.stdout)["policies"]]
    assert costs == pytest.approx(pd.read_csv(tmp_path / "policies.csv")["over_optimum"].tolist())
    assert written and all(path.stat().st_mtime_ns == time for path, time in written.items())


def test_the_command_reports_on_plain_roads_and_refuses_an_unknown_policy(tmp_path):
    command = ["compare", "pigou", "--epochs", "2", "--out", str(tmp_path)]
    assert CliRunner().invoke(cli, command).exit_code == 0
    assert "Prices by epoch" not in (tmp_path / "policies.html").read_text(encoding="utf-8")
    refused = CliRunner().invoke(cli, [*command, "--pricing", "gredy"])
    assert refused.exit_code == 2 and "Did you mean greedy?" in refused.stderr


class Broken(GreedyPricing):
    def post(self, ipso, ask):
        raise ZeroDivisionError


@pytest.mark.filterwarnings("ignore:.*fail")
def test_a_policy_that_fails_leaves_the_others_and_the_report_standing(tmp_path):
    compared = compare_policies(
        "cobweb", pricing=[Broken(), "fixed"], tolls="none", epochs=2, progress=False
    )
    assert compared.table["outcome"][0] == "failed"
    assert compared.table["over_best"].tolist() == pytest.approx([np.nan, 0], nan_ok=True)
    page = write_policies_report(compared, tmp_path / "page.html").read_text(encoding="utf-8")
    assert "1 of 1 replications failed" in page and "Cheapest: fixed" in page
