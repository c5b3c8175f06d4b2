import pytest

from gridroad.agents.tolling import FixedTolls
from gridroad.environment import load_scenario
from gridroad.runs import compare, simulate
from tests.runs.small import random_cobweb, road, roads


def cobweb(quadratic):
    return load_scenario("cobweb", overrides={"grid.generators.*.quadratic": quadratic})


@pytest.mark.parametrize(
    ("pricing", "tolls", "kind"),
    [
        ("fixed", "none", "user"),
        ("fixed", "planned", "system"),
        ("greedy", "none", "market"),
        ("greedy", "planned", "social"),
    ],
)
def test_drivers_reach_the_counterpart_that_the_policies_imply(pricing, tolls, kind):
    comparison = compare(simulate(cobweb(0.05), pricing=pricing, tolls=tolls, epochs=24))
    assert comparison.kind == kind
    assert comparison.verdict.kind == "converged"
    assert comparison.links["difference"].abs().max() <= 2
    assert comparison.stations["difference"].abs().max() <= 0.05
    cost = comparison.table.set_index("quantity").loc["social_cost"]
    assert cost["mean"] == pytest.approx(cost["analytical"], rel=1e-5)
    assert comparison.optimum.kind == "social"
    assert (comparison.excess_cost < 1e-6) == (kind == "social")


def test_fixed_prices_and_tolls_are_given_to_the_counterpart():
    """$0.20 on the bill, or on the road, is 2 minutes: 500 of the 4,000 drivers move south."""
    for options in (
        {"pricing": "fixed:prices=[60,50]"},
        {"pricing": "fixed", "tolls": FixedTolls(links=[0.2, 0, 0, 0])},
    ):
        north = compare(simulate("cobweb", epochs=4, **options)).links.iloc[0]
        assert north["analytical"] == pytest.approx(1500, abs=0.01)
        assert north["mean"] == pytest.approx(1500, abs=1)


def test_pigous_drivers_cost_a_third_more_than_the_optimum():
    comparison = compare(simulate("pigou", epochs=8))
    assert comparison.excess_cost == pytest.approx(1 / 3, abs=0.002)
    assert comparison.stations.empty
    assert comparison.kind == "user"


def test_another_kind_can_be_asked_for():
    comparison = compare(simulate("pigou", epochs=8), kind="system")
    assert comparison.links["analytical"][0] == pytest.approx(500)


def test_the_bay_area_falls_into_a_cycle_of_period_2():
    results = simulate("bay-area", pricing="greedy", tolls="planned", epochs=12, replications=2)
    verdict = compare(results).verdict
    assert (verdict.kind, verdict.period, verdict.cycle_share) == ("cycle", 2, 1)
    fairfield = results.stations.query("node == 'Fairfield' and epoch > 6")["price"]
    assert verdict.amplitude == pytest.approx(fairfield.max() - fairfield.min(), rel=0.15)
    assert "cycle of period 2" in str(verdict)


@pytest.mark.parametrize(
    ("quadratic", "epochs", "kind", "pattern"),
    [
        (0.15, 20, "converged", "steady"),
        (0.23, 20, "unsettled", "fading"),
        (0.3, 40, "cycle", "cycle"),
        (0.15, 3, "unsettled", None),
    ],
)
def test_verdicts_on_the_cobweb(quadratic, epochs, kind, pattern):
    verdict = simulate(cobweb(quadratic), epochs=epochs).verdict()
    assert (verdict.kind, verdict.pattern) == (kind, pattern)


def test_drivers_who_all_answer_yesterday_flap_and_a_few_at_a_time_settle():
    """The first road is quicker when empty, so all 100 start on it."""
    scenario = load_scenario(roads([road(10, 0.1), road(10.001, 0.1)]))
    flapping = simulate(scenario, information="yesterday", epochs=12)
    assert list(flapping.links["flow"][::2]) == [100, 0] * 6
    verdict = flapping.verdict()
    assert (verdict.kind, verdict.period, verdict.amplitude) == ("cycle", 2, 100)

    calm = simulate(scenario, information="yesterday", replan_share=0.05, epochs=60, replications=5)
    assert calm.verdict().kind == "converged"
    flows = calm.summary("links").query("quantity == 'flow'")["mean"]
    assert list(flows) == pytest.approx([50, 50], abs=2)


def test_an_outage_is_waited_out_before_judging():
    outage = {"kind": "link", "rows": [1], "first_epoch": 12, "last_epoch": 13}
    links = [road(10, 0.1), road(12, 0.1)]
    scenario = load_scenario(roads(links, uncertainty={"outages": [outage]}))
    assert simulate(scenario, epochs=24).verdict().kind == "converged"
    assert "after the last outage" in str(simulate(scenario, epochs=15).verdict())


def test_a_comparison_says_what_the_analytical_values_leave_out():
    comparison = compare(simulate(random_cobweb(), epochs=8))
    for text in (repr(comparison), comparison._repr_html_()):
        assert "market equilibrium" in text
        assert "without its random factors" in text
        assert "One replication gives no interval" in text
