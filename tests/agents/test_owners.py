"""Firms as agents: what they post, what they know, and where their competition leads."""

from dataclasses import dataclass

import mesa
import numpy as np
import pandas as pd
import pytest

from gridroad.agents import AtCost, FixedMarkups, Owner, OwnerPolicy
from gridroad.environment import ScenarioError, load_scenario
from gridroad.environment.uncertainty import Outage
from gridroad.markets import solve_equilibrium
from gridroad.runs import CoupledModel, Settings, simulate
from gridroad.runs.analysis.verdict import judge
from tests.agents.test_privacy import GRID_TYPES, ROAD_TYPES, leaks
from tests.markets.competition.cases import like_firms, parallel_roads, price_war
from tests.worlds import assert_same_tables, by_epoch, played

DUOPOLY = load_scenario("duopoly")
NASH = "fixed:markups=[120,80]"


def markups(model):
    return by_epoch(model, "stations", "markup")


@dataclass
class Posting(OwnerPolicy):
    markups: object

    def post(self, firm):
        return self.markups


def test_drivers_pay_the_markup_and_the_owner_keeps_it():
    model = played(DUOPOLY, 3, pricing="greedy", owners=NASH)
    last = {name: table[table["epoch"] == 3] for name, table in model.tables().items()}
    assert last["stations"]["price"].tolist() == pytest.approx([170, 130])
    assert last["stations"]["stops"].tolist() == pytest.approx([1200, 800], abs=1)
    assert list(last["owners"]) == ["epoch", "owner", "sales_mwh", "profit"]
    assert last["owners"]["profit"].tolist() == pytest.approx([2880, 1280], abs=3)
    figures = last["epochs"].iloc[0]
    assert figures["owner_profit"] == pytest.approx(last["owners"]["profit"].sum())
    assert figures["social_cost"] == pytest.approx(45_040, abs=1)
    assert figures["ipso_margin"] == pytest.approx(0, abs=1e-3)
    assert [owner.name for owner in model.agents_by_type[Owner]] == ["Amber", "Blue"]
    assert all(isinstance(owner, mesa.Agent) for owner in model.owners)


def test_firms_that_sell_at_cost_change_nothing():
    unowned = played(parallel_roads([None, None], [20, 26], 0.005), 3, pricing="greedy").tables()
    owned = played(parallel_roads("AB", [20, 26], 0.005), 3, pricing="greedy", owners=AtCost())
    tables = owned.tables()
    assert not tables.pop("owners")["profit"].any() and not tables["stations"].pop("markup").any()
    assert tables.keys() == unowned.keys()
    for name, table in unowned.items():
        pd.testing.assert_frame_equal(tables[name], table, check_exact=True)


def test_owners_are_part_of_a_runs_identity_only_where_there_are_any():
    assert "owners" not in Settings().describe()
    assert "owners" not in Settings(owners="at-cost").describe(load_scenario("cobweb"))
    assert Settings().describe(DUOPOLY)["owners"] == "learning"
    for owners in (FixedMarkups([120, 80]), {"Blue": "learning:rate=0.1"}):
        described = Settings(owners=owners).describe(DUOPOLY)
        assert Settings(**described).describe(DUOPOLY) == described


def test_experiments_follow_the_seed_and_leave_the_conditions_alone():
    noise = {"uncertainty.demand": {"normal": {"mean": 1, "sd": 0.05}, "per": "epoch"}}
    scenario = load_scenario("duopoly", overrides=noise)
    one = played(scenario, 4)
    assert_same_tables(one, played(scenario, 4))
    assert (markups(one) != markups(played(scenario, 4, rng=2))).any()
    factors = (
        by_epoch(m, "epochs", "demand_factor") for m in (one, played(scenario, 4, owners=NASH))
    )
    assert np.array_equal(*factors)


def test_best_responses_answer_the_last_markups_and_reach_the_equilibrium():
    posted = markups(played(DUOPOLY, 16, owners="best-response"))
    last = np.vstack([[0, 0], posted[:-1]])
    assert posted == pytest.approx([80, 20] + last[:, ::-1] / 2, abs=0.01)
    assert posted[-1] == pytest.approx([120, 80], rel=1e-3)


def test_each_firm_may_have_its_own_policy_and_change_it():
    owners = {"Amber": "best-response", "Blue": "fixed:markups=40"}
    model = played(DUOPOLY, 2, owners=owners)
    model.owners[1].policy = AtCost()
    model.step()
    assert markups(model) == pytest.approx(np.array([[80, 40], [100, 40], [100, 0]]), abs=0.01)
    assert not Settings(owners=owners).firms_compete(DUOPOLY)
    assert Settings(owners={"Amber": "best-response"}).firms_compete(DUOPOLY)


def test_a_best_response_knows_of_a_closure_and_the_cap_is_noticed():
    model = played(DUOPOLY, 1, owners="best-response")
    model.change_outages([Outage("station", (1,), 2, 3)])
    for _ in range(3):
        model.step()
    assert markups(model)[:, 0] == pytest.approx([80, 500, 500, 90], abs=0.01)
    notices = model.tables()["notices"]
    assert notices["epoch"].tolist() == [3] and "cap of 500" in notices["text"][0]


def test_learning_firms_find_the_equilibrium_and_come_to_rest():
    results = simulate(DUOPOLY, epochs=130, burn_in=100, progress=False)
    late = results.stations.query("epoch > 100").groupby("node")["markup"].mean()
    assert late.tolist() == pytest.approx([120, 80], rel=0.05)
    assert judge(results).kind == "converged"


def test_a_price_war_does_not_converge():
    results = simulate(price_war(), owners="best-response", epochs=16, progress=False)
    assert judge(results).kind != "converged"


def test_undercutting_shows_where_drivers_would_all_leave_for_a_cent():
    scenario = parallel_roads("AB", [20, 20], 0, 100, captives=[50, 50])
    assert markups(played(scenario, 5, owners="best-response"))[:, 0] == pytest.approx(
        [500, 499, 498, 497, 496], abs=0.01
    )


def test_a_learning_firm_holds_no_demand_and_no_solver():
    secrets = {"vehicles": 2013.0, "slope": 0.0050917}
    scenario = parallel_roads("AB", [20, 26], secrets["slope"], secrets["vehicles"])
    model = played(scenario, 5, owners={"A": "learning", "B": "best-response"})
    learner, rival = model.owners
    secrets["rival's sales"] = rival.sales_mwh[0]
    kinds = ROAD_TYPES | GRID_TYPES | {"StationDemand", "Retail", "ITSO", "IPSO", "Driver"}
    assert not leaks(learner, model, kinds, secrets)
    assert leaks(model._retail, model, kinds, secrets) >= {"Assignment", *secrets}


def test_a_learning_firm_looks_neither_at_the_model_nor_at_a_solver(monkeypatch):
    monkeypatch.delattr("gridroad.markets.traffic.assignment.Assignment.__init__")
    linked, cut = played(DUOPOLY, 0), played(DUOPOLY, 0)
    for owner in cut.owners:
        owner.model = None
    for _ in range(5):
        linked.step()
        cut.step()
    assert_same_tables(linked, cut)


def test_only_a_policy_that_knows_demand_may_ask_about_it():
    class Asking(OwnerPolicy):
        def post(self, firm):
            return max(range(0, 200, 10), key=firm.profit_at)

    with pytest.raises(ScenarioError, match="Set knows_demand = True on Asking"):
        played(DUOPOLY, 1, owners=Asking())
    Asking.knows_demand = True
    assert markups(played(DUOPOLY, 1, owners=Asking())).tolist() == [[80, 20]]


@pytest.mark.parametrize("tolls", ["none", "planned"])
def test_the_operators_allow_for_markups(tolls):
    scenario = parallel_roads("AB", [20, 26], 0.005, buses=[1, 2])
    model = played(scenario, 3, pricing="collaborative", tolls=tolls, owners=NASH)
    theory = solve_equilibrium(scenario, model.settings.counterpart, markups=[120, 80])
    for table, column, near in (("stations", "price", 0.02), ("stations", "stops", 1.5)):
        expected = getattr(theory, table)[column].to_numpy()
        assert by_epoch(model, table, column)[-1] == pytest.approx(expected, abs=near)
    assert by_epoch(model, "links", "toll")[-1] == pytest.approx(theory.links["toll"], abs=1e-3)


@pytest.mark.parametrize(
    ("owners", "message"),
    [
        ("learnign", "Did you mean learning"),
        (3, "a name, an OwnerPolicy"),
        ("learning:rate=0", "rate is 0"),
        ("best-response:averaging=1", "averaging is 1"),
        ("fixed:markups=[120,600]", "600 for station 2. Give a markup from 0 to 500"),
        ("fixed:markups=-5", "-5 for station 1. Give a markup from 0 to 500"),
        ("fixed:markups=[1,2,3]", "one for each station"),
        ({"Green": "at-cost"}, "no firm 'Green'"),
    ],
)
def test_bad_settings_are_refused_before_any_work(owners, message):
    with pytest.raises(ScenarioError, match=message):
        CoupledModel(DUOPOLY, Settings(owners=owners))


@pytest.mark.parametrize(
    ("posted", "message"),
    [
        (501, "501 for station 1. Give a markup from 0 to 500"),
        (np.nan, "nan for station 1"),
        (None, "Posting posted None for Amber"),
        ([1, 2], "Posting posted .1, 2. for Amber"),
    ],
)
def test_a_bad_post_is_named(posted, message):
    with pytest.raises(ScenarioError, match=message):
        played(DUOPOLY, 1, owners=Posting(posted))


@pytest.mark.validation
def test_learning_firms_average_within_5_percent_for_nine_seeds_of_ten():
    means = [
        markups(played(DUOPOLY, 400, pricing="greedy", rng=n))[300:].mean(0) for n in range(10)
    ]
    assert sum(np.allclose(mean, [120, 80], rtol=0.05, atol=0) for mean in means) >= 9


@pytest.mark.validation
@pytest.mark.parametrize("count", [3, 4])
def test_like_firms_learn_their_closed_form(count):
    scenario, markup = like_firms(count)
    late = markups(played(scenario, 400, pricing="greedy"))[300:]
    assert late.mean(axis=0) == pytest.approx([markup] * count, rel=0.05)


@pytest.mark.validation
def test_learning_firms_wage_the_price_war_too():
    results = simulate(price_war(), epochs=400, progress=False)
    assert judge(results).kind != "converged"
    assert np.ptp(results.stations.query("epoch > 200")["markup"]) > 250
