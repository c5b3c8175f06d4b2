"""The world: roads, stations, fleets, the grid, and the driver's problem on them."""

from .authoring.placement import attach_buses, place_stations
from .authoring.synthetic import synthetic_scenario
from .errors import ConvergenceWarning, ScenarioError
from .extended import ExtendedGraph, extended_graph
from .files.load import bundled_scenarios, load_scenario
from .files.matpower import read_matpower
from .files.save import save_scenario
from .files.sources import read_tntp_flows
from .grid import Grid
from .routing.itinerary import Itinerary, plan_trip
from .scenario import Scenario

__all__ = [
    "ConvergenceWarning",
    "ExtendedGraph",
    "Grid",
    "Itinerary",
    "Scenario",
    "ScenarioError",
    "attach_buses",
    "bundled_scenarios",
    "extended_graph",
    "load_scenario",
    "place_stations",
    "plan_trip",
    "read_matpower",
    "read_tntp_flows",
    "save_scenario",
    "synthetic_scenario",
]
