"""Which trips cannot be made. That depends on roads and batteries, never on prices."""

import numpy as np
import pandas as pd

from ..arrays import FloatArray, Records
from ..extended import extended_graph, id_column
from ..scenario import Scenario
from ..travellers import NO_ROAD, OUT_OF_RANGE, REASONS, driver_classes
from .adjacency import arc_costs
from .batch import least_costs
from .search import build_router


def unserved_trips(scenario: Scenario) -> pd.DataFrame:
    """Return fleet, origin, destination, reason and vehicles of the trips that have no plan.

    A fleet with drawn numbers is judged on its representative types of driver.
    """
    graph = extended_graph(scenario)
    classes, vehicles = driver_classes(scenario)
    classes["leftover_dollars_per_wh"] = 0.0
    # Any costs will do. With distance as the cost, few labels are needed.
    costs = arc_costs(graph.by_arc(scenario.roads.length_km, 1.0), np.zeros(graph.arc_count))
    least_costs(graph, build_router(graph, classes), costs, classes)
    return unserved_table(scenario, classes, vehicles)


def unserved_table(scenario: Scenario, travellers: Records, vehicles: FloatArray) -> pd.DataFrame:
    """Sum the vehicles of the unserved travellers by fleet, pair and reason."""
    stuck = np.isin(travellers["status"], (NO_ROAD, OUT_OF_RANGE))
    keys = np.column_stack(
        [travellers[name][stuck] for name in ("fleet", "origin", "destination", "status")]
    )
    rows, row_of = np.unique(keys, axis=0, return_inverse=True)
    nodes = id_column(scenario.roads.nodes)
    return pd.DataFrame(
        {
            "fleet": pd.array([scenario.fleets[row].name for row in rows[:, 0]], dtype="str"),
            "origin": nodes[rows[:, 1]],
            "destination": nodes[rows[:, 2]],
            "reason": pd.array([REASONS[status] for status in rows[:, 3]], dtype="str"),
            "vehicles": np.bincount(row_of.ravel(), vehicles[stuck], len(rows)).astype(float),
        }
    )
