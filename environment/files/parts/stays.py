"""Whether the charge that a fleet must end its stay with can be had at all."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ...distributions import Quantity, quantile
from ...fleets import Fleet
from ...scenario import Scenario
from ..findings import Findings

RARE = 1e-9


def check_final_charges(scenario: Scenario, source: str, findings: Findings) -> None:
    """Refuse a `final_kwh` that none of a fleet's drivers can reach, even on the shortest trip.

    Without any station it is only noted, since the question may be where to build some.
    """
    if any(station.kind == "fast" for station in scenario.stations):
        return
    for fleet in scenario.fleets:
        if not (fleet.final_kwh and fleet.share and fleet.battery_kwh):
            continue
        battery = _most(fleet.battery_kwh)
        needed = min(_least(fleet.final_kwh), _least(fleet.battery_kwh))
        home = _parked_kwh(scenario, "origin", fleet.home_hours)
        stay = _parked_kwh(scenario, "destination", fleet.stay_hours)
        leaving, used = min(_most(fleet.initial_kwh) + home, battery), _least_use(scenario, fleet)
        if leaving - used + stay < needed - 1e-3:
            (findings.problems if scenario.stations else findings.notes).append(
                f"{source}, fleets.{fleet.name}: no stay can deliver a final_kwh of {needed:g}. A "
                f"car leaves with at most {leaving:g} kWh, its trip takes at least {used:.4g}, and "
                f"its stay adds at most {stay:g}. Lower final_kwh, lengthen home_hours or "
                "stay_hours, or add chargers or larger options."
            )


def _least(quantity: Quantity) -> float:
    return quantile(quantity, RARE)


def _most(quantity: Quantity) -> float:
    return quantile(quantity, 1 - RARE)


def _parked_kwh(scenario: Scenario, kind: str, hours: Quantity) -> float:
    """Return the most that any charger of a kind sells to a car parked for so long."""
    periods = 1
    if scenario.periods > 1:
        periods = min(math.floor(_most(hours) / scenario.epoch_hours + 1e-6), scenario.periods - 1)
    return periods * max(
        (s.options_kwh[-1] for s in scenario.stations if s.kind == kind), default=0
    )


def _least_use(scenario: Scenario, fleet: Fleet) -> float:
    """Return the kWh of the shortest way from any origin to any destination."""
    roads, demand = scenario.roads, scenario.demand
    by_length = np.argsort(roads.length_km)
    size = len(roads.nodes)
    kept = by_length[np.unique((roads.tail * size + roads.head)[by_length], return_index=True)[1]]
    graph = coo_array((roads.length_km[kept], (roads.tail[kept], roads.head[kept])), (size, size))
    km = dijkstra(graph.tocsr(), indices=np.unique(demand.origin), min_only=True)
    return float(np.nan_to_num(km[demand.destination].min(), posinf=0)) * _least(fleet.kwh_per_km)
