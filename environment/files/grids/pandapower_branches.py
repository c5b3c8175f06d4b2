"""pandapower's lines, transformers, impedances and switches, as lines per unit."""

from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ..tables.ids import Ids
from .components import Components
from .pandapower_net import Net

SWITCH_REACTANCE = 1e-7
"""Per unit on 1 MVA, for a closed switch between two buses, which pandapower would merge."""


class Branches:
    def __init__(
        self, net: Net, buses: Ids, kv: FloatArray, is_live: BoolArray, base_mva: float
    ) -> None:
        self.net, self.buses, self.kv, self.is_live, self.base_mva = (
            net,
            buses,
            kv,
            is_live,
            base_mva,
        )
        self.switches = net.table("switch")
        self.shunt_mva = np.zeros(len(kv), dtype=complex)
        """By bus: what iron cores, leakage and cables that are open at one end draw there."""

    def blocks(self) -> list[dict[str, Any]]:
        """Return the columns of the lines, transformers, impedances and bus switches."""
        return [self._lines(), self._transformers(), self._impedances(), self._bus_switches()]

    def _ends(
        self, items: Components, *names: str, switch: str = "-"
    ) -> tuple[dict[str, Any], list[IntArray], list[BoolArray]]:
        """Return the columns that place a branch, and the position and state of each end."""
        is_open = (self.switches.word("et") == switch) & ~self.switches.flag("closed", True)
        opened = set(
            zip(
                self.switches.ids("element")[is_open],
                self.switches.ids("bus")[is_open],
                strict=True,
            )
        )
        at = [items.positions(name, self.buses) for name in names]
        joined = [
            items.flag("in_service", True)
            & self.is_live[places]
            & np.array(
                [
                    pair not in opened
                    for pair in zip(items.table.rows, items.ids(name), strict=True)
                ],
                dtype=bool,
            )
            for name, places in zip(names, at, strict=True)
        ]
        columns = {
            "from": items.ids(names[0]),
            "to": items.ids(names[1]),
            "in_service": joined[0] & joined[1],
        }
        return columns, at, joined

    def _lines(self) -> dict[str, Any]:
        lines = self.net.table("line")
        columns, at, joined = self._ends(lines, "from_bus", "to_bus", switch="l")
        km, parallel, kv = lines.number("length_km"), lines.number("parallel", 1.0), self.kv[at[0]]
        ohms = kv**2 / self.base_mva
        farads = 1e-9 * lines.number("c_nf_per_km", 0.0) * km * parallel
        charging_mvar = 2 * np.pi * self.net.setting("f_hz", 50.0) * farads * kv**2
        leaking_mw = 1e-6 * lines.number("g_us_per_km", 0.0) * km * parallel * kv**2
        for places, here, there in zip(at, joined, joined[::-1], strict=True):
            drawn = np.where(there, leaking_mw / 2, leaking_mw - 1j * charging_mvar)
            np.add.at(self.shunt_mva, places, here * drawn)
        return columns | {
            "reactance": lines.number("x_ohm_per_km") * km / parallel / ohms,
            "resistance": lines.number("r_ohm_per_km") * km / parallel / ohms,
            "susceptance": charging_mvar / self.base_mva,
            "limit_mw": _limit(lines, np.sqrt(3) * kv * lines.number("max_i_ka", np.inf)),
        }

    def _transformers(self) -> dict[str, Any]:
        items = self.net.table("trafo")
        columns, (high, low), joined = self._ends(items, "hv_bus", "lv_bus", switch="t")
        high_kv, low_kv, degrees = _tapped(items)
        rated_mva, parallel = items.number("sn_mva"), items.number("parallel", 1.0)
        per_unit = (low_kv / self.kv[low]) ** 2 * self.base_mva / rated_mva / parallel / 100
        impedance, resistance = items.number("vk_percent"), items.number("vkr_percent")
        tap = high_kv / low_kv / (self.kv[high] / self.kv[low])
        iron_mw = items.number("pfe_kw", 0.0) / 1000
        idle_mva = items.number("i0_percent", 0.0) / 100 * rated_mva
        core = (iron_mw + 1j * np.sqrt(np.maximum(idle_mva**2 - iron_mw**2, 0))) * parallel
        core *= (self.kv[low] / low_kv) ** 2
        np.add.at(self.shunt_mva, high, joined[0] * core / tap**2 / (1 + joined[1]))
        np.add.at(self.shunt_mva, low, joined[1] * core / (1 + joined[0]))
        return columns | {
            "reactance": np.sign(impedance) * np.sqrt(impedance**2 - resistance**2) * per_unit,
            "resistance": resistance * per_unit,
            "tap": tap,
            "shift_radians": np.radians(degrees),
            "limit_mw": _limit(items, rated_mva),
        }

    def _impedances(self) -> dict[str, Any]:
        items = self.net.table("impedance")
        columns, at, _ = self._ends(items, "from_bus", "to_bus")
        r, x, rated_mva = items.number("rft_pu"), items.number("xft_pu"), items.number("sn_mva")
        items.table.refuse(
            "xtf_pu",
            (items.number("rtf_pu", r) != r) | (items.number("xtf_pu", x) != x),
            "gridroad does not model an impedance that differs by direction. Make both alike.",
        )
        for places, end in zip(at, "ft", strict=True):
            drawn = items.number(f"g{end}_pu", 0.0) - 1j * items.number(f"b{end}_pu", 0.0)
            np.add.at(self.shunt_mva, places, columns["in_service"] * drawn * rated_mva)
        per_unit = self.base_mva / rated_mva
        return columns | {"reactance": x * per_unit, "resistance": r * per_unit, "limit_mw": np.inf}

    def _bus_switches(self) -> dict[str, Any]:
        items = self.net.table("switch")
        items.table.keep(items.word("et") == "b")
        columns, at, _ = self._ends(items, "bus", "element")
        # pandapower takes a switch's resistance to be twice its reactance.
        reactance = items.number("z_ohm", 0.0) / np.sqrt(5) * self.base_mva / self.kv[at[0]] ** 2
        return columns | {
            "in_service": columns["in_service"] & items.flag("closed", True),
            "reactance": np.where(reactance > 0, reactance, SWITCH_REACTANCE * self.base_mva),
            "resistance": 2 * reactance,
            "limit_mw": np.inf,
        }


def _limit(items: Components, rated_mva: FloatArray) -> FloatArray:
    """Return the rating, times `max_loading_percent` where that is given. Zero is no limit."""
    if len(items) and "max_loading_percent" not in items:
        items.table.findings.notes.append(
            f"{items.table.source}: there is no max_loading_percent, so each may carry its rating. "
            "pandapower's optimal power flow would set no limit."
        )
    share = items.number("max_loading_percent", 100.0) / 100 * items.number("df", 1.0)
    limit = rated_mva * share * items.number("parallel", 1.0)
    return np.where(limit > 0, limit, np.inf)


def _tapped(items: Components) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the kV of both windings and the shift in degrees, at the tap changer's position."""
    kv = {side: items.number(f"vn_{side}_kv") for side in ("hv", "lv")}
    degrees = items.number("shift_degree", 0.0)
    for tap in ("tap", "tap2"):
        steps = np.nan_to_num(
            items.number(f"{tap}_pos", np.nan) - items.number(f"{tap}_neutral", np.nan)
        )
        kind = items.word(f"{tap}_changer_type")
        if f"{tap}_changer_type" not in items:
            kind = np.where(items.flag(f"{tap}_phase_shifter", False), "ideal", "ratio")
        items.table.refuse(
            f"{tap}_pos",
            items.flag("tap_dependency_table", False) & (steps != 0),
            "its tap follows a table, which is not read. Convert the network with to_mpc.",
        )
        rise = steps * items.number(f"{tap}_step_percent", 0.0) / 100
        angle = items.number(f"{tap}_step_degree", 0.0)
        turned = np.where(angle != 0, steps * angle, np.degrees(2 * np.arcsin(rise / 2)))
        ratio = np.select(
            [kind == "ideal", kind != ""],
            [np.exp(1j * np.radians(turned)), 1 + rise * np.exp(1j * np.radians(angle))],
            1,
        )
        for side, direction in (("hv", 1), ("lv", -1)):
            here = np.where(items.word(f"{tap}_side") == side, ratio, 1)
            kv[side], degrees = kv[side] * abs(here), degrees + direction * np.angle(here, deg=True)
    return kv["hv"], kv["lv"], degrees
