"""The branch-flow equations of Baran and Wu, which are exact AC power flow on a radial grid.

A line of impedance `r + jx` takes `P + jQ` from its first bus, where the squared voltage behind
any tap is `w`. With `l` its squared current, it delivers `P - r l + j (Q - x l)`, and

    squared voltage at its second bus = w - 2 (r P + x Q) + (r^2 + x^2) l,        l w = P^2 + Q^2.

These hold whichever way the line is listed. Only the last is not linear; relaxed, it is a cone.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...environment.arrays import BoolArray, FloatArray, IntArray
from ...environment.errors import ScenarioError
from .cones import Cones
from .flow import FeederFlow
from .network import PowerNetwork
from .program import Program, Rows
from .qp import Optimum

_USUAL_DROP = 0.01
"""Of voltage along one line, per unit."""


class BranchFlow:
    """A program's feeders. Squared voltages and currents are times `unit_mw`, as powers are.

    A part of the grid that has no generator is dead: it has no voltage, and nothing flows in it.
    """

    def __init__(self, program: Program, network: PowerNetwork, balance: Rows) -> None:
        self._program, self._network, self._balance = program, network, balance
        grid, lines, unit = network.grid, network.grid.lines, network.unit_mw
        if lines.resistance is None or grid.min_voltage is None or grid.max_voltage is None:
            raise ScenarioError(
                "grid: a feeder needs its lines' resistance and its buses' voltage limits. "
                'Read it with model = "ac-radial".'
            )
        if len(network.lines) > network.size - network.islands:
            raise ScenarioError(
                "grid: the lines in service form a loop, and a feeder must be radial. Take a line "
                'of each loop out of service, or use model = "dc".'
            )
        self._is_live = is_live = network.source >= 0
        self._carrying = np.flatnonzero(is_live[lines.from_bus[network.lines]])
        used, scale = network.lines[self._carrying], unit / grid.base_mva
        self._start, self._end = start, end = lines.from_bus[used], lines.to_bus[used]
        self._r, self._x = r, x = lines.resistance[used] * scale, lines.reactance[used] * scale
        self._behind_tap = _or(lines.tap, 1.0, len(lines.from_bus))[used] ** -2
        half_b = _or(lines.susceptance, 0.0, len(lines.from_bus))[used] / scale / 2
        self._limit = lines.limit_mw[used] / unit

        # A switch has no impedance, so its current matters to nothing.
        most_current = np.where(np.hypot(r, x) > 0, np.inf, 0.0)
        self._p, self._q = p, q = program.variables(len(used)), program.variables(len(used))
        self._l = current = program.variables(len(used), -most_current, most_current)
        band = (unit * is_live * limit**2 for limit in (grid.min_voltage, grid.max_voltage))
        self._v = v = program.variables(network.size, *band)
        self._units = np.flatnonzero(grid.generators.in_service)
        self._mvar = program.variables(len(self._units), *_reactive_limits(network, self._units))

        balance.add(p, 1, start).add(p, -1, end).add(current, r, end)
        balance.add(v, _or(grid.shunt_mw, 0.0, network.size) / unit)
        self._load_mvar = is_live * _or(grid.load_mvar, 0.0, network.size)
        self._reactive = reactive = program.equal(-self._load_mvar)
        reactive.add(q, 1, start).add(q, -1, end).add(current, x, end)
        reactive.add(v[start], -half_b * self._behind_tap, start).add(v[end], -half_b, end)
        reactive.add(v, -_or(grid.shunt_mvar, 0.0, network.size) / unit)
        reactive.add(self._mvar, -1, grid.generators.bus[self._units])
        self._drops = program.equal(np.zeros(len(used))).add(v[end], 1)
        self._drops.add(v[start], -self._behind_tap).add(p, 2 * r).add(q, 2 * x)
        self._drops.add(current, -(r * r + x * x))
        self._ends = self._powers_at_ends(half_b)
        self.cones = self._cones()

    def keep_power_factor(self, shed: IntArray, buses: IntArray) -> None:
        """Let base load that is shed at these buses take its reactive power with it."""
        mvar_per_mw = self._load_mvar[buses] / self._network.grid.load_mw[buses]
        self._reactive.add(shed, -mvar_per_mw, buses)

    def dearest_base_load(self, optimum: Optimum) -> float:
        """Return the most that a MWh of base load costs at any bus, with its reactive power."""
        load_mw = self._network.grid.load_mw
        loaded = np.flatnonzero(load_mw > 0)
        reactive = (optimum.duals[self._reactive.at] * self._load_mvar)[loaded] / load_mw[loaded]
        return float((optimum.duals[self._balance.at][loaded] + reactive).max(initial=0.0))

    def _powers_at_ends(self, half_b: FloatArray) -> Cones:
        """Return the active and reactive power at each line's first end, then at its second."""
        count = len(half_b)
        factors = np.zeros((2, count, 4, 4))
        factors[..., 0, 0] = factors[..., 1, 1] = 1.0
        factors[0, :, 1, 3], factors[1, :, 1, 3] = -half_b * self._behind_tap, half_b
        factors[1, :, 0, 2], factors[1, :, 1, 2] = -self._r, -self._x
        at = [np.c_[self._p, self._q, self._l, self._v[bus]] for bus in (self._start, self._end)]
        ones = np.tile([0.0, 0.0, 1.0, 1.0], (2 * count, 1))
        return Cones(np.vstack(at), factors.reshape(-1, 4, 4), ones, np.zeros(2 * count))

    def _cones(self) -> Cones:
        """Return each line's equation for its current, then the limits at the ends of lines."""
        impedance = np.hypot(self._r, self._x)
        self._lossy = lossy = np.flatnonzero(impedance)
        factors = np.tile(np.eye(4), (len(lossy), 1, 1))
        # A weak line carries little, and a cone is accurate only if its sides are alike in size.
        size = np.minimum(_USUAL_DROP / impedance[lossy], 1.0)
        factors[:, 2, 2], factors[:, 3, 3] = 1 / size, size * self._behind_tap[lossy]
        at = self._ends.variables[lossy]
        currents = Cones(at, factors, np.zeros(at.shape), size * impedance[lossy])
        limit = np.maximum(np.tile(self._limit, 2), 1e-9)
        self._limited = np.flatnonzero(np.isfinite(limit))
        shares = self._ends._replace(factors=self._ends.factors / limit[:, None, None])
        return Cones(*(np.r_[a, b[self._limited]] for a, b in zip(currents, shares, strict=True)))

    def flows(self, optimum: Optimum) -> tuple[FloatArray, FloatArray]:
        """Return by line in service the MW that enter it, and what one more MVA would save."""
        duals = np.zeros(2 * len(self._limit))
        duals[self._limited] = optimum.duals[len(optimum.duals) - len(self._limited) :]
        saving = 2 * duals.reshape(2, -1).sum(axis=0) / np.maximum(self._limit, 1e-9)
        return self._by_line(optimum.point[self._p] * self._network.unit_mw), self._by_line(saving)

    def is_idle(self, optimum: Optimum) -> BoolArray:
        """Return by island whether no current flows in it."""
        network = self._network
        current = np.abs(optimum.point[self._l])
        return np.bincount(network.island[self._start], current, network.islands) < 1e-11

    def state(self, optimum: Optimum, jacobian: sparse.csr_array, cut_mw: FloatArray) -> FeederFlow:
        """Return what a feeder has beside the flows of any grid."""
        network, point, unit = self._network, optimum.point, self._network.unit_mw
        p, q, v = point[self._p], point[self._q], point[self._v]
        r, x = self._r, self._x
        mvar = np.zeros(len(network.grid.generators.bus))
        mvar[self._units] = point[self._mvar] * unit
        angle = np.arctan2(x * p - r * q, v[self._start] * self._behind_tap - r * p - x * q)
        apparent = np.hypot(*self._ends.terms(point)[:2]).reshape(2, -1).max(axis=0)
        voltage_part, congestion_part = self._limits_in_prices(optimum, jacobian)
        return FeederFlow(
            voltages=np.sqrt(np.maximum(v, 0)) * self._is_live,
            generation_mvar=mvar,
            base_shed_mw=cut_mw,
            line_mva=self._by_line(apparent * unit),
            line_loss_mw=self._by_line(r * point[self._l] * unit),
            radians=self._by_line(angle),
            duals=optimum.duals[self._balance.at],
            voltage_part=voltage_part,
            congestion_part=congestion_part,
            waste_mva=self.cones.waste(point) * unit,
            is_global=optimum.is_global,
        )

    def _limits_in_prices(self, optimum: Optimum, jacobian: sparse.csr_array) -> FloatArray:
        """Return by bus what the voltage limits, and what the lines' limits, add to its price.

        Each is the limits' duals times how one more MW at the bus, brought from the feeder's
        source, would press on them. One solve with the power flow's Jacobian gives that for all.
        """
        network, duals = self._network, optimum.duals
        fed = np.flatnonzero(self._is_live & (network.source != np.arange(network.size)))
        state = np.r_[self._p, self._q, self._l[self._lossy], self._v[fed]]
        first_limit = len(duals) - len(self._limited)
        on_voltage = np.zeros(len(optimum.point))
        on_voltage[self._v] = self._program.limit_prices(duals)[self._v]
        on_lines = duals[first_limit:] @ jacobian[first_limit:]
        pressure, parts = np.c_[on_voltage, on_lines][state], np.zeros((2, network.size))
        if pressure.any():
            equations = np.r_[
                self._balance.at.start + fed,
                self._reactive.at.start + fed,
                self._drops.at,
                first_limit - len(self._lossy) : first_limit,
            ]
            parts[:, fed] = splu(jacobian[equations][:, state].T).solve(-pressure)[: len(fed)].T
        return parts

    def _by_line(self, values: FloatArray) -> FloatArray:
        return np.bincount(self._carrying, values, len(self._network.lines)).astype(float)


def _reactive_limits(network: PowerNetwork, units: IntArray) -> tuple[FloatArray, FloatArray]:
    """Return the least and most MVAr of the generators in service."""
    generators, default = network.grid.generators, np.zeros(len(units))
    default[np.unique(network.island[generators.bus[units]], return_index=True)[1]] = np.inf
    low, high = (
        _or(given, np.nan, len(generators.bus))[units]
        for given in (generators.min_mvar, generators.max_mvar)
    )
    return np.where(np.isnan(low), -default, low), np.where(np.isnan(high), default, high)


def _or(values: FloatArray | None, default: float, count: int) -> FloatArray:
    return np.full(count, default) if values is None else values
