"""The seeded work whose outcome is kept for each release."""

from gridroad.environment import load_scenario
from gridroad.markets import solve_equilibrium
from gridroad.runs import simulate, sweep

SCENARIOS = ("bay-area", "braess", "cobweb", "pigou")
KINDS = ("user", "system", "market", "social")
POLICIES = {
    "greedy": "none",
    "fixed": "adaptive",
    "collaborative": "planned",
    "trial-and-error": "planned",
}
FIGURES = ("beckmann", "travel_cost", "generation_cost", "social_cost", "mean_trip_minutes")

VARIED = {
    "demand.scale": 0.1,
    "fleets.ev.value_of_time": {"lognormal": {"mean": 8, "sd": 2}},
    "uncertainty.demand": {"uniform": [0.9, 1.1], "per": "epoch"},
    "uncertainty.outages": [{"kind": "link", "rows": [1], "first_epoch": 4}],
}


def seeded_tables(name, spelled=None):
    """Return the tables of a bundled scenario's runs and equilibria, as lists by column.

    `spelled` gives the options under which a policy that was since corrected acts as it did.
    """
    scenario, tables = load_scenario(name), {}
    for pricing, tolls in POLICIES.items():
        policy = (spelled or {}).get(pricing, pricing)
        results = simulate(scenario, pricing=policy, tolls=tolls, epochs=3, seed=7, progress=False)
        for table in set(results.table_names) - {"messages", "notices"}:
            tables[f"{pricing} {table}"] = results.table(table).to_dict("list")
    for kind in KINDS:
        solved = solve_equilibrium(scenario, kind)
        tables[f"{kind} figures"] = {figure: [getattr(solved, figure)] for figure in FIGURES}
        tables[f"{kind} links"] = solved.links.to_dict("list")
        tables[f"{kind} stations"] = solved.stations.to_dict("list")
    return tables


def stored_run(folder, replications):
    return simulate(
        load_scenario("cobweb", VARIED),
        pricing="greedy:averaging=0.25",
        tolls="planned",
        epochs=6,
        replications=replications,
        seed=3,
        out=folder,
        progress=False,
    )


def stored_sweep(folder, replications):
    vary = {"demand.scale": [0.05, 0.1]}
    return sweep("cobweb", vary, epochs=6, replications=replications, out=folder, progress=False)
