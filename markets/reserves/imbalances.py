"""The set N of (32): the net withdrawals that reserves must be able to put right."""

from itertools import product

import numpy as np
from scipy.spatial import HalfspaceIntersection

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.grid import Grid
from ..power.dispatch import ByBus, by_bus
from ..power.lp import LinearProgram
from ..power.network import PowerNetwork
from ..power.ptdf import Ptdf

MAX_UNCERTAIN_BUSES = 12
"""For listing vertices, whose number at least doubles with each bus."""
THIN_MW = 1e-7


class ImbalanceSet:
    """Withdrawals `d + u - g` between `min_mw` and `max_mw` at each bus that satisfy (29).

    That is, no island is out of balance by more than `balance_mw`, and no line is over its limit
    by more than `overload_mw`. Withdrawals are returned one a row, in the order of the buses.
    """

    def __init__(
        self,
        grid: Grid,
        min_mw: ByBus,
        max_mw: ByBus,
        *,
        balance_mw: float = np.inf,
        overload_mw: float = np.inf,
        _ptdf: Ptdf | None = None,
    ) -> None:
        for name, mw in (("balance_mw", balance_mw), ("overload_mw", overload_mw)):
            if not mw >= 0:
                raise ScenarioError(f"{name} is {mw}. Give a number, 0 or more.")
        self.grid, self.ptdf = grid, _ptdf or Ptdf(PowerNetwork(grid))
        self.min_mw, self.max_mw = by_bus(grid, min_mw, "min_mw"), by_bus(grid, max_mw, "max_mw")
        if (self.min_mw > self.max_mw).any():
            bus = grid.buses[int(np.argmax(self.min_mw > self.max_mw))]
            raise ScenarioError(f"min_mw exceeds max_mw at bus {bus}. Lower it.")
        self.uncertain = np.flatnonzero(self.max_mw - self.min_mw > THIN_MW)
        """Positions of the buses whose withdrawal can vary."""

        # Keep what cuts the box, as rows on the uncertain buses' excess over their minimum.
        islands, matrix = self.ptdf.islands, self.ptdf.matrix
        rows = np.vstack([-matrix[:islands], matrix])
        limits = np.r_[np.full(2 * islands, balance_mw), self.ptdf.limits[islands:] + overload_mw]
        self._width = (self.max_mw - self.min_mw)[self.uncertain]
        room, rows = limits - rows @ self.min_mw, rows[:, self.uncertain]
        cuts = np.maximum(rows, 0) @ self._width > room + THIN_MW
        self._rows, self._room = rows[cuts], room[cuts]
        self._centre = self._deepest_point() if cuts.any() else self._width / 2

    @property
    def transfer(self) -> Ptdf:
        """Another name for `ptdf`."""
        return self.ptdf

    def vertices(self) -> FloatArray:
        """Return the set's extreme points, among which the worst case always is."""
        count = len(self.uncertain)
        if count > MAX_UNCERTAIN_BUSES:
            raise ScenarioError(
                f"The withdrawal is uncertain at {count} buses, and vertices can be listed for "
                f"{MAX_UNCERTAIN_BUSES} at most. Use the method 'conservative' or 'sampled'."
            )
        if len(self._room) == 0 or count == 1:
            corners = np.array(list(product([0.0, 1.0], repeat=count))) * self._width
            return self._withdrawals(self._pulled_inside(corners))
        halfspaces = np.column_stack(self._halfspaces()) * np.r_[np.ones(count), -1]
        points = HalfspaceIntersection(halfspaces, self._centre).intersections
        return self._withdrawals(points[np.unique(points.round(6), axis=0, return_index=True)[1]])

    def sample(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Draw uniformly from the box, moving what breaks (29) toward the centre until it holds."""
        points = rng.random((count, len(self.uncertain))) * self._width
        return self._withdrawals(self._pulled_inside(points))

    def _halfspaces(self) -> tuple[FloatArray, FloatArray]:
        one = np.eye(len(self.uncertain))
        return np.vstack([self._rows, one, -one]), np.r_[self._room, self._width, 0 * self._width]

    def _deepest_point(self) -> FloatArray:
        rows, room = self._halfspaces()
        program = LinearProgram()
        program.bound("point", 0.0, self._width)
        program.bound("depth", [0.0], np.inf)
        program.require({"point": rows, "depth": np.linalg.norm(rows, axis=1)[:, None]}, high=room)
        found = program.minimise({"depth": -1.0})
        if found is None or found["depth"][0] < THIN_MW / 10:
            raise ScenarioError(
                "No range of withdrawals between min_mw and max_mw keeps within balance_mw and "
                "overload_mw. Widen the box or raise those bounds."
            )
        return found["point"]

    def _pulled_inside(self, points: FloatArray) -> FloatArray:
        rays = points - self._centre
        overshoot = rays @ self._rows.T / (self._room - self._rows @ self._centre)
        return np.asarray(self._centre + rays / overshoot.max(axis=1, initial=1.0)[:, None])

    def _withdrawals(self, points: FloatArray) -> FloatArray:
        withdrawals = np.tile(self.min_mw, (len(points), 1))
        withdrawals[:, self.uncertain] += points
        return withdrawals
