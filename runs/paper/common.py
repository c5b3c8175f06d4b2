"""What the table and the figures share: the scenario, and what is measured on it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray
from ...environment.files.load import load_scenario
from ...environment.scenario import Scenario
from ...environment.stations import charging_buses
from ...markets.coordination.admm import Admm
from ...markets.negotiation import Offer
from ...markets.power.supply import Supply
from ...markets.traffic.assignment import Assignment
from .printed import SITES, TABLE_VEHICLES

_NUDGE = 0.02
"""$/MWh: enough to break a tie, and too little to move a driver who is not tied."""
_GAP = 1e-10


def bay_area(vehicles: int) -> Scenario:
    """Return the reconstructed experiment with a fleet of this size."""
    return load_scenario("bay-area", overrides={"demand.scale": vehicles / TABLE_VEHICLES})


def supply_of(scenario: Scenario) -> Supply:
    """Return the grid as seen from the stations, each of which has a bus of its own."""
    assert scenario.grid is not None
    return Supply(scenario.grid, charging_buses(scenario.stations)[0], scenario.epoch_hours)


def planner(scenario: Scenario) -> tuple[Assignment, Callable[[Offer], FloatArray]]:
    """Return the problem (12), and a function that solves it for the load that an offer draws."""
    assignment = Assignment(scenario)
    assignment.set_tolls(assignment.graph.own_toll, True)

    def load_at(offer: Offer) -> FloatArray:
        assignment.set_offer(offer)
        assignment.solve(_GAP, max_iterations=5000)
        return assignment.bus_mwh

    return assignment, load_at


def load_range(scenario: Scenario, prices: FloatArray, *, with_grid: bool) -> FloatArray:
    """Return each station's least and greatest MWh over the solutions that tie at these prices.

    Those are the solutions of (22) `with_grid`, and otherwise those of (12).
    """
    (_, load_at), supply = planner(scenario), supply_of(scenario)

    def load_when_nudged(nudge: FloatArray) -> FloatArray:
        if not with_grid:
            return load_at(Offer(prices + nudge))
        talks = Admm(supply, prices)
        while not talks.has_converged(_NUDGE / 5000):
            if talks.rounds == 1000:
                raise RuntimeError("The range of the optimal loads was not found.")
            offer = talks.offer()
            talks.update(load_at(Offer(offer.prices + nudge, offer.target_mwh, offer.penalty)))
        return talks.load_mwh

    nudges = _NUDGE * np.eye(len(prices))
    return np.array([np.diag([load_when_nudged(s * each) for each in nudges]) for s in (1, -1)])


def by_site(stations: pd.DataFrame, column: str) -> FloatArray:
    """Return a column's mean at each site, over whatever epochs the table holds."""
    return np.asarray(stations.groupby("node")[column].mean()[list(SITES)], dtype=float)


def leaving(links: pd.DataFrame) -> pd.Series:
    """Return the mean flow out of each site, over whatever epochs the table holds."""
    return links.groupby(["from", "to"])["flow"].mean().groupby("from").sum()[list(SITES)]
