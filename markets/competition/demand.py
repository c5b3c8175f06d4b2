"""What the stations would sell at other markups, once drivers are in equilibrium."""

import numpy as np

from ...environment.arrays import FloatArray
from ..traffic.assignment import Assignment

_MOST_ITERATIONS = 100


class StationDemand:
    """Sales by markups, at the wholesale prices and tolls that `assignment` has been given."""

    def __init__(self, assignment: Assignment, gap: float) -> None:
        self.assignment, self.gap = assignment, gap
        self.worst_gap = 0.0
        """The widest relative gap at which drivers have been left, since it was last cleared."""

    def sales_mwh(self, markups: FloatArray) -> FloatArray:
        """Return each station's sales over the whole epoch, at these markups by station."""
        assignment, graph = self.assignment, self.assignment.graph
        assignment.set_markups(graph.each_period(markups))
        flows = assignment.solve(self.gap, max_iterations=_MOST_ITERATIONS)
        self.worst_gap = max(self.worst_gap, flows.relative_gap)
        return np.asarray(graph.station_mwh(flows.arc_flow).reshape(len(markups), -1).sum(axis=1))
