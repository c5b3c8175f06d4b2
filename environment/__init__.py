"""The world: roads, stations, fleets, the grid, and the driver's problem on them."""

from .errors import ConvergenceWarning, ScenarioError
from .files.load import bundled_scenarios, load_scenario
from .files.matpower import read_matpower
from .files.save import save_scenario
from .grid import Grid
from .scenario import Scenario

__all__ = [
    "ConvergenceWarning",
    "Grid",
    "Scenario",
    "ScenarioError",
    "bundled_scenarios",
    "load_scenario",
    "read_matpower",
    "save_scenario",
]
