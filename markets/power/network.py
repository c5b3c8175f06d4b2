"""The part of a grid that is in service, in the form that every program here needs."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...environment.arrays import FloatArray, IntArray
from ...environment.day import Day, period_count
from ...environment.grid import Generators, Grid
from .periods import unrolled


class Blocks(NamedTuple):
    """Ranges of output that each cost `quadratic * MW^2 + linear * MW + constant` $ an hour.

    A generator is one block, or one for each segment of its piecewise-linear cost. The cost
    includes that of its carbon.
    """

    generator: IntArray
    bus: IntArray
    low_mw: FloatArray
    high_mw: FloatArray
    quadratic: FloatArray
    linear: FloatArray
    constant: FloatArray

    def cost(self, output_mw: FloatArray) -> float:
        """Return the cost of this output, in $ an hour."""
        return float(((self.quadratic * output_mw + self.linear) * output_mw + self.constant).sum())

    def marginal_cost(self, output_mw: FloatArray) -> FloatArray:
        """Return each block's cost of one more MWh."""
        return 2 * self.quadratic * output_mw + self.linear


class PowerNetwork:
    """The lines and generators in service, and the islands that they form.

    With a day, `grid` is unrolled: it has each bus, line and generator once for every period.
    """

    def __init__(self, grid: Grid, day: Day | None = None) -> None:
        self.day, self.periods = day, period_count(day)
        self.grid = grid = unrolled(grid, day)
        self.size = len(grid.buses)
        self.lines = np.flatnonzero(grid.lines.in_service)
        self.limit_mw = grid.lines.limit_mw[self.lines]
        self.limited = np.flatnonzero(np.isfinite(self.limit_mw))
        """Positions in `lines` of those that have a limit."""
        self.incidence = (
            self.placing(grid.lines.from_bus[self.lines])
            - self.placing(grid.lines.to_bus[self.lines])
        ).tocsr()
        """By bus and line: 1 where the line leaves, -1 where it arrives."""
        self.islands, self.island = connected_components(abs(self.incidence @ self.incidence.T))
        self.references = np.unique(self.island, return_index=True)[1]
        """The first bus of each island, whose angle is zero."""
        self.blocks = _blocks(grid.generators, grid.carbon_price)
        self.is_feeder = grid.model == "ac-radial"

    @cached_property
    def unit_mw(self) -> float:
        """The power that solvers take as 1. A feeder's load is often far below its `base_mva`."""
        peak = np.abs(self.grid.load_mw).reshape(-1, self.periods).sum(axis=0).max()
        base = self.grid.base_mva
        return max(float(peak), 1e-3 * base) if self.is_feeder and peak else base

    @cached_property
    def source(self) -> IntArray:
        """By bus: the bus of its island's first generator in service, or -1 if it has none."""
        buses = self.grid.generators.bus[self.grid.generators.in_service]
        fed, first = np.unique(self.island[buses], return_index=True)
        source = np.full(self.islands, -1)
        source[fed] = buses[first]
        return np.asarray(source[self.island])

    @property
    def has_ramps(self) -> bool:
        """Whether a generator's ramp ties one period to the next."""
        units = self.grid.generators
        if self.periods == 1 or units.ramp_mw_per_hour is None:
            return False
        return bool(np.isfinite(units.ramp_mw_per_hour[units.in_service]).any())

    def when(self, position: int) -> str:
        """Return words like " at 18:00" for the period of a bus or line, if there is a day."""
        if self.day is None:
            return ""
        hours, minutes = divmod(round(60 * self.day.hours[position % self.periods]), 60)
        return f" at {hours}:{minutes:02}"

    def placing(self, buses: IntArray) -> sparse.csr_array:
        """Return the matrix that adds up, by bus, quantities that stand at these buses."""
        entries = np.ones(len(buses)), (buses, np.arange(len(buses)))
        return sparse.csr_array(entries, shape=(self.size, len(buses)))

    def by_bus(self, buses: IntArray, values: FloatArray) -> FloatArray:
        """Add up, by bus, values that stand at these buses."""
        return np.bincount(buses, values, self.size).astype(float)

    @cached_property
    def flow_by_angle(self) -> sparse.csr_array:
        """By line and bus: the MW that an angle drives, in radians times `base_mva`."""
        susceptance = sparse.diags_array(1 / self.grid.lines.reactance[self.lines])
        return (susceptance @ self.incidence.T).tocsr()

    @cached_property
    def forced_mw(self) -> FloatArray:
        """By line: what phase shifters drive through it when all angles are equal."""
        lines = self.grid.lines
        return -self.grid.base_mva * lines.shift_radians[self.lines] / lines.reactance[self.lines]

    @cached_property
    def line_names(self) -> list[str]:
        """Names like "6-7" for all of the grid's lines, in service or not."""
        buses, lines = self.grid.buses, self.grid.lines
        return [f"{buses[a]}-{buses[b]}" for a, b in zip(lines.from_bus, lines.to_bus, strict=True)]


def finite(blocks: Blocks, load_mw: FloatArray) -> Blocks:
    """Return the blocks with any unlimited range cut far beyond what this load could need."""
    far = max(10 * float(np.abs(load_mw).sum()), 1000.0)
    return blocks._replace(
        low_mw=np.nan_to_num(blocks.low_mw, neginf=-far),
        high_mw=np.nan_to_num(blocks.high_mw, posinf=far),
    )


def _blocks(generators: Generators, carbon_price: float) -> Blocks:
    rows: list[tuple[float, ...]] = []
    for unit in np.flatnonzero(generators.in_service):
        high = generators.max_mw[unit]
        low = min(generators.min_mw[unit], high)  # capacity may be derated below the minimum
        points = generators.cost_points[unit]
        if points is None:
            costs = generators.quadratic[unit], generators.linear[unit], generators.constant[unit]
            ranges = [(low, high, *costs)]
        else:
            ranges = _segments(points, low, high)
        rows += [(int(unit), generators.bus[unit], *block) for block in ranges]
    table = np.array(rows, dtype=float).reshape(-1, len(Blocks._fields)).T.copy()
    blocks = Blocks(table[0].astype(np.int64), table[1].astype(np.int64), *table[2:])
    if generators.co2_t_per_mwh is None:
        return blocks
    carbon = carbon_price * generators.co2_t_per_mwh[blocks.generator]
    return blocks._replace(linear=blocks.linear + carbon)


def _segments(
    points: FloatArray, low: float, high: float
) -> list[tuple[float, float, float, float, float]]:
    """Cut a piecewise-linear cost into blocks. Its end segments extend to the unit's limits."""
    mw, dollars = points.T
    slopes = np.diff(dollars) / np.diff(mw)
    corners = mw[1:-1]
    first = int(np.searchsorted(corners, low, side="right"))
    edges = [*corners[(corners > low) & (corners < high)], high]
    intercept = dollars[first] - slopes[first] * mw[first]
    further = zip(np.diff(edges), slopes[first + 1 :], strict=False)
    return [(low, edges[0], 0.0, slopes[first], intercept)] + [
        (0.0, width, 0.0, slope, 0.0) for width, slope in further
    ]
