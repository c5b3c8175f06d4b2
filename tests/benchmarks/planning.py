"""What a toll gradient and a choice of sites cost on Chicago-Sketch, counted in equilibria."""

from dataclasses import replace

import numpy as np

from gridroad.environment import attach_buses, place_stations
from gridroad.markets import site_stations, solve_equilibrium
from gridroad.markets.planning.market import Market
from gridroad.markets.planning.sensitivity import social_cost_gradient

from .cases import chicago, roads_only
from .measure import report, timed

TOLL_GAP, SITING_GAP = 1e-9, 1e-7


def run(data, peers=None):
    solve_equilibrium(roads_only(data, "Sioux Falls"), "user")
    coupled = chicago(data, value_of_time=15)
    gradients(roads_only(data, "Chicago-Sketch"), "roads")
    gradients(coupled, "with a grid")
    siting(coupled)


def gradients(scenario, what):
    """Toll the 50 links of most delay, and move each toll by about a cent at a time."""
    market, rng = Market(scenario, TOLL_GAP), np.random.default_rng(0)
    graph, flows = market.assignment.graph, market.solve().flows
    delay = (flows.arc_flow * (flows.minutes - graph.latency["free"]))[graph.links]
    links, tolls = np.argsort(-delay)[:50], graph.own_toll.copy()
    tolls[links] = 0.25
    seconds = []
    for _ in range(4):
        tolls[links] += rng.normal(0, 0.01, len(links))
        market.assignment.set_tolls(tolls)
        outcome, solving = timed(market.solve)
        gradient, differentiating = timed(social_cost_gradient, market, outcome)
        assert outcome.flows.converged
        seconds.append((differentiating, solving))
    differentiating, solving = np.median(seconds[1:], axis=0)

    way, step, costs = np.zeros(len(tolls)), 2e-4, []
    way[links] = np.sign(gradient[links])
    for sign in (1, -1):
        market.assignment.set_tolls(tolls + sign * step * way)
        costs.append(market.solve().social_cost)
    error = abs(gradient @ way / ((costs[0] - costs[1]) / (2 * step)) - 1)
    detail = f"{differentiating:.2f} against {solving:.2f} s; {error:.2%} from finite differences"
    report(f"Gradient over warm solve, {what}", differentiating / solving, detail, at_most=2)


def candidates_of(scenario):
    """Return 100 more places, as `place_stations` would fill them, each on a bus of its own."""
    bare, taken = replace(scenario, stations=()), {station.node for station in scenario.stations}
    more = attach_buses(place_stations(bare, count=len(taken) + 100, options_kwh=[10, 20, 40]))
    table = more.tables()["stations"]
    return table[[station.node not in taken for station in more.stations]].head(100)


def siting(scenario):
    candidates = candidates_of(scenario)
    assert len(candidates) == 100
    found, seconds = timed(site_stations, scenario, candidates, 10, gap=SITING_GAP)
    _, cold = timed(solve_equilibrium, found.scenario, "market", gap=SITING_GAP, repeats=3)
    assert found.converged
    detail = f"{seconds:.0f} against {cold:.2f} s; {found.solves} sets solved"
    report("10 of 100 sites over a cold solve", seconds / cold, detail, at_most=200)
