from dataclasses import replace

from IPython.core.formatters import DisplayFormatter

from gridroad.environment import load_scenario, plan_trip
from gridroad.markets import solve_equilibrium
from gridroad.runs import compare, simulate


def test_what_a_user_holds_shows_as_tables_with_names_as_plain_text():
    cobweb, name = load_scenario("cobweb"), "<b>$Home$"
    roads = replace(cobweb.roads, nodes=(name, *cobweb.roads.nodes[1:]))
    scenario = replace(cobweb, name=name, roads=roads)
    results = simulate(scenario, epochs=16, progress=False)
    for held, fact in (
        (scenario, "4,000"),
        (solve_equilibrium(scenario, "market"), "2,250"),
        (plan_trip(scenario, name, "Work"), "13.50"),
        (results, "Converged"),
        (compare(results), "market equilibrium"),
    ):
        shown = DisplayFormatter().format(held)[0]["text/html"]
        assert "<table>" in shown and fact in shown
        assert "&lt;b&gt;$Home$" in shown and "<b>" not in shown
        assert "mathjax_ignore" in shown
