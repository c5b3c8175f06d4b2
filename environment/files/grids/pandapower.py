"""A pandapower network's elements as buses, lines and generators, per unit."""

from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import ScenarioError
from ..tables.ids import Ids
from .components import Components
from .grid_tables import GridTables, without_costs
from .pandapower_branches import Branches
from .pandapower_net import Net

_UNLIMITED_MW = 1e6
"""What an external grid without a limit takes back."""
UNSUPPORTED = (
    *("trafo3w", "xward", "motor", "asymmetric_load", "asymmetric_sgen"),
    *("svc", "ssc", "tcsc", "vsc", "line_dc"),
)


def read_pandapower(net: Net) -> GridTables:
    """Buses go by their index. Generators are the external grids, the gens, then the sgens."""
    findings, buses = net.findings, net.table("bus")
    if not len(buses) or len(set(buses.table.rows)) < len(buses):
        raise ScenarioError(f"{net.source}: it has no buses, or two with one index. Mend net.bus.")
    if found := [name for name in UNSUPPORTED if len(net.live(name))]:
        raise ScenarioError(
            f"{net.source}: gridroad does not model its {', '.join(found)}. Replace these in "
            "pandapower, or convert the network with to_mpc and give the .mat file."
        )
    grid, elements = GridTables(base_mva=net.setting("sn_mva", 1.0)), _Elements(net, buses)
    with np.errstate(all="ignore"):
        branches = Branches(net, elements.ids, elements.kv, elements.is_live, grid.base_mva)
        grid.add("lines", f"{net.source}, branches", branches.blocks(), findings)
        blocks = [elements.generators(name) for name in ("ext_grid", "gen", "sgen")]
        units = grid.add("generators", f"{net.source}, generators", blocks, findings)
        grid.add("dc_lines", f"{net.source}, dcline", [elements.dc_lines()], findings)
        table = grid.add(
            "buses", f"{net.source}, bus", [elements.buses(branches.shunt_mva)], findings
        )
    table.rows, table.row_word = buses.table.rows, "number"
    if not (len(elements.polynomials) or len(elements.curves)):
        units.cells = {
            name: cells for name, cells in units.cells.items() if name not in units.layout.telling
        }
        units.lacks = without_costs(net.source, "poly_cost or pwl_cost")
    elif elements.free:
        findings.notes.append(
            f"{net.source}: {elements.free:,} generators have no cost, and are free."
        )
    return grid


class _Elements:
    def __init__(self, net: Net, buses: Components) -> None:
        self.net, self.ids = net, Ids(list(buses.table.rows), "bus", buses.table.source)
        self.kv, self.is_live = buses.number("vn_kv"), buses.flag("in_service", True)
        self.places = net.places(buses)
        low, high = buses.number("min_vm_pu", np.nan), buses.number("max_vm_pu", np.nan)
        self.band = np.array([np.where(low > 0, low, np.nan), np.where(high < 2, high, np.nan)])
        self.load_mva = np.zeros(len(buses), dtype=complex)
        self.polynomials, self.curves = net.table("poly_cost"), net.table("pwl_cost")
        self.free = 0

    def _draw(self, items: Components, mva: Any, wanted: BoolArray | bool = True) -> None:
        np.add.at(self.load_mva, items.positions("bus", self.ids), np.where(wanted, mva, 0))

    def generators(self, name: str) -> dict[str, Any]:
        """What is not controllable keeps its set point, and an sgen is then a negative load."""
        items = self.net.table(name)
        at = items.positions("bus", self.ids)
        live = items.flag("in_service", True) & self.is_live[at]
        is_free = items.flag("controllable", name == "gen")
        set_mw, set_mvar = (
            items.number(c, 0.0) * items.number("scaling", 1.0) for c in ("p_mw", "q_mvar")
        )
        if name == "sgen":
            self._draw(items, -set_mw - 1j * set_mvar, live & ~is_free)
        else:
            held = live & ~is_free
            self.band[:, at[held]] = items.number("vm_pu", 1.0)[held]
        is_slack = items.flag("slack", name == "ext_grid")
        low = items.number("min_p_mw", np.where(is_slack, -_UNLIMITED_MW, np.minimum(set_mw, 0)))
        high = items.number("max_p_mw", np.where(is_slack, np.inf, set_mw))
        block = {
            "bus": items.ids("bus"),
            "min_mw": np.where(is_free | is_slack, low, set_mw),
            "max_mw": np.where(is_free | is_slack, high, set_mw),
            "in_service": live,
            "min_mvar": items.number("min_q_mvar", set_mvar if name == "sgen" else -np.inf),
            "max_mvar": items.number("max_q_mvar", set_mvar if name == "sgen" else np.inf),
        }
        kept = is_free | (name != "sgen")
        costs, has_cost = self._costs(name, items)
        self.free += int((live & kept & ~has_cost).sum())
        return {key: column[kept] for key, column in (block | costs).items()}

    def _costs(self, name: str, items: Components) -> tuple[dict[str, Any], BoolArray]:
        def rows_of(costs: Components) -> tuple[IntArray, IntArray]:
            place = {number: row for row, number in enumerate(items.table.rows)}
            found = np.array(
                [place.get(element, -1) for element in costs.ids("element")], dtype=int
            )
            own = np.flatnonzero(
                (costs.word("et") == name) & (found >= 0) & (costs.word("power_type") != "q")
            )
            return own, found[own]

        own, at = rows_of(self.polynomials)
        has_cost = np.isin(np.arange(len(items)), at)
        columns: dict[str, Any] = {"cost_points": np.full(len(items), None)}
        for ours, theirs in (
            ("constant", "cp0_eur"),
            ("linear", "cp1_eur_per_mw"),
            ("quadratic", "cp2_eur_per_mw2"),
        ):
            columns[ours] = np.zeros(len(items))
            columns[ours][at] = self.polynomials.number(theirs, 0.0)[own]
        for row, unit in zip(*rows_of(self.curves), strict=True):
            columns["cost_points"][unit], has_cost[unit] = _cost_points(self.curves, row), True
        return columns, has_cost

    def dc_lines(self) -> dict[str, Any]:
        items = self.net.table("dcline")
        start, end = (items.positions(f"{side}_bus", self.ids) for side in ("from", "to"))
        return {
            "from": items.ids("from_bus"),
            "to": items.ids("to_bus"),
            "min_mw": np.where(
                np.isnan(most := items.number("max_p_mw", np.nan)), items.number("p_mw"), 0.0
            ),
            "max_mw": np.where(np.isnan(most), items.number("p_mw"), most),
            "loss_mw": items.number("loss_mw", 0.0),
            "loss_share": items.number("loss_percent", 0.0) / 100,
            "in_service": items.flag("in_service", True) & self.is_live[start] & self.is_live[end],
        }

    def buses(self, shunt_mva: Any) -> dict[str, Any]:
        """Return the buses, once the generators have added their negative loads."""
        net = self.net
        for name in ("load", "storage"):
            items = net.live(name)
            self._draw(
                items,
                (items.number("p_mw") + 1j * items.number("q_mvar", 0.0))
                * items.number("scaling", 1.0),
            )
            if (flexible := np.flatnonzero(items.flag("controllable", False))).size:
                net.findings.notes.append(
                    f"{items.table.place(flexible)}: it is held at its p_mw, though controllable."
                )
        wards, shunts = net.live("ward"), net.live("shunt")
        self._draw(wards, wards.number("ps_mw") + 1j * wards.number("qs_mvar"))
        np.add.at(
            shunt_mva,
            wards.positions("bus", self.ids),
            wards.number("pz_mw") + 1j * wards.number("qz_mvar"),
        )
        at = shunts.positions("bus", self.ids)
        steps = (
            shunts.number("step", 1.0) * (self.kv[at] / shunts.number("vn_kv", self.kv[at])) ** 2
        )
        np.add.at(
            shunt_mva, at, steps * (shunts.number("p_mw", 0.0) + 1j * shunts.number("q_mvar"))
        )
        load, shunt = self.load_mva * self.is_live, shunt_mva * self.is_live
        return {
            "bus": list(self.ids.ids),
            "load_mw": load.real,
            "load_mvar": load.imag,
            "shunt_mw": shunt.real,
            "shunt_mvar": -shunt.imag,
            **dict(zip(("min_voltage", "max_voltage"), self.band, strict=True)),
            **dict(zip("xy", self.places.T, strict=True)),
        }


def _cost_points(curves: Components, row: int) -> list[float]:
    """Turn segments of [from MW, to MW, $/MWh] into points, whose first line passes through 0."""
    try:
        start, end, slope = (
            np.array(curves.table.cells["points"][row], dtype=float).reshape(-1, 3).T
        )
        dollars: FloatArray = np.cumsum([start[0] * slope[0], *((end - start) * slope)])
    except (KeyError, IndexError, TypeError, ValueError):
        raise ScenarioError(
            f"{curves.table.place([row])}: points is not a list of [from MW, to MW, cost]. Mend it."
        ) from None
    return [float(value) for value in np.column_stack([[start[0], *end], dollars]).ravel()]
