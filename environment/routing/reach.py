"""Which trips cannot be made. That depends on roads and batteries, never on prices."""

import numpy as np
import pandas as pd

from ..arrays import FloatArray, Records
from ..extended import extended_graph, id_column
from ..scenario import Scenario
from ..travellers import NO_ROAD, OUT_OF_RANGE, REASONS, driver_classes
from .batch import least_costs
from .costs import arc_costs
from .router import build_router


def unserved_trips(scenario: Scenario) -> pd.DataFrame:
    """Return fleet, origin, destination, reason and vehicles of the trips that have no plan.

    A fleet with drawn numbers is judged on its representative types of driver.
    """
    graph = extended_graph(scenario)
    classes, vehicles = driver_classes(scenario)
    classes["leftover_dollars_per_wh"] = 0.0
    # Any costs will do. With distance as the cost, few labels are needed.
    minutes = graph.length_km + graph.by_arc(0.0, 1.0) + 1e-6 * graph.charge_wh
    costs = arc_costs(minutes, np.zeros(graph.arc_count))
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
