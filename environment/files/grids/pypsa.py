"""A folder of CSV files from PyPSA, at one of its snapshots and with its capacities as given."""

from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...errors import ScenarioError
from ..findings import Findings, listed, shown
from ..tables.ids import Ids, distinct
from .components import Components
from .grid_tables import GridTables, without_costs
from .pypsa_folder import Folder

BASE_MVA = 100.0
LINE_TYPES = {
    "al/st 240/40 2-bundle 220.0": (0.06, 0.301, 12.5),
    "al/st 240/40 3-bundle 300.0": (0.04, 0.265, 13.2),
    "al/st 240/40 4-bundle 380.0": (0.03, 0.246, 13.8),
    "al/st 490/64 4-bundle 380.0": (0.015, 0.16, 16.5),
    "al/st 560/50 4-bundle 750.0": (0.013, 0.276, 13.13),
}
"""Ohms of resistance and reactance and nF, each a km, of PyPSA's types of transmission line."""


def read_pypsa(path: Path, snapshot: int, findings: Findings) -> GridTables:
    """Read lines and transformers as lines, links as DC lines, and storage units as storage."""
    folder, grid = Folder(path, snapshot, findings), GridTables(base_mva=BASE_MVA)
    kinds = ("buses", "loads", "generators", "lines", "transformers", "links", "storage_units")
    parts = {name: folder.read(name) for name in (*kinds, "shunt_impedances")}
    buses = parts["buses"]
    known_problems = len(findings.problems)
    ids = Ids(distinct(buses.table, "name", buses.ids("name")), "bus", "buses.csv")
    if len(findings.problems) > known_problems or not len(buses):
        raise ScenarioError("buses.csv: each bus needs a name of its own. Give it one.")
    with np.errstate(all="ignore"):
        grid.add("buses", "buses.csv", [_buses(parts, ids, findings)], findings)
        lines = [
            _lines(folder, parts["lines"], buses, ids),
            _transformers(folder, parts["transformers"]),
        ]
        grid.add("lines", f"{path.name}, lines and transformers", lines, findings)
        units = grid.add(
            "generators", "generators.csv", [_generators(folder, parts["generators"])], findings
        )
        grid.add("dc_lines", "links.csv", [_links(folder, parts["links"])], findings)
        grid.add(
            "storage", "storage_units.csv", [_storage(folder, parts["storage_units"])], findings
        )
    for part, name in (
        ("buses", "buses"),
        ("generators", "generators"),
        ("dc_lines", "links"),
        ("storage", "storage_units"),
    ):
        grid.tables[part].rows = parts[name].table.rows
    if not any(map(parts["generators"].__contains__, ("marginal_cost", "marginal_cost_quadratic"))):
        del units.cells["linear"], units.cells["quadratic"]
        units.lacks = without_costs("generators.csv", "marginal_cost")
    folder.note_rest(parts)
    return grid


def _buses(parts: dict[str, Components], ids: Ids, findings: Findings) -> dict[str, Any]:
    buses, loads, shunts = parts["buses"], parts["loads"], parts["shunt_impedances"]

    def total(items: Components, values: FloatArray) -> FloatArray:
        return np.bincount(items.positions("bus", ids) + 1, values, len(buses) + 1)[1:].astype(
            float
        )

    if len(loads) and np.isnan(loads.number("p_set", np.nan)).all():
        findings.problems.append(
            "loads.csv: no load has a p_set, here or in loads-p_set.csv. Add either."
        )
    if others := sorted(set(buses.word("carrier")) - {"", "ac", "dc", "electricity"}):
        findings.notes.append(
            f"buses.csv: the buses of {listed(others)} are read as electric ones."
        )
    drawn, kv = -loads.number("sign", -1.0), buses.number("v_nom", 1.0)
    places = [buses.number(axis, np.nan) for axis in "xy"]
    low, high = (buses.number(f"v_mag_pu_{end}", np.nan) for end in ("min", "max"))
    return {
        "bus": list(ids.ids),
        "load_mw": total(loads, drawn * loads.number("p_set", 0.0)),
        "load_mvar": total(loads, drawn * loads.number("q_set", 0.0)),
        "shunt_mw": kv**2 * total(shunts, shunts.number("g", 0.0)),
        "shunt_mvar": kv**2 * total(shunts, shunts.number("b", 0.0)),
        "min_voltage": np.where(low > 0, low, np.nan),
        "max_voltage": np.where(np.isfinite(high), high, np.nan),
        **{
            axis: np.where(np.any(places, axis=0), at, np.nan)
            for axis, at in zip("xy", places, strict=True)
        },
    }


def _branches(folder: Folder, items: Components) -> dict[str, Any]:
    """A branch without capacity carries nothing, and is out of service here."""
    limit = folder.rating(items, "s_nom") * items.number("s_max_pu", 1.0)
    if (idle := np.flatnonzero(limit == 0)).size:
        folder.findings.notes.append(
            f"{items.table.place(idle)}: s_nom is 0, so this is left out of service."
        )
    return {
        "from": items.ids("bus0"),
        "to": items.ids("bus1"),
        "limit_mw": np.where(limit == 0, np.nan, limit),
        "in_service": limit != 0,
    }


def _lines(folder: Folder, lines: Components, buses: Components, ids: Ids) -> dict[str, Any]:
    own, types = folder.read("line_types"), dict(LINE_TYPES)
    per_km = zip(*(own.number(f"{name}_per_length", 0.0) for name in "rxc"), strict=True)
    types |= dict(zip(own.word("name"), per_km, strict=True))
    kinds, start = lines.word("type"), lines.positions("bus0", ids)
    r, x, c = np.array([types.get(kind, (np.nan,) * 3) for kind in kinds]).reshape(-1, 3).T
    km, parallel = lines.number("length", 0.0), lines.number("num_parallel", 1.0)
    lines.table.refuse(
        "type",
        (kinds != "") & np.isnan(x) & (lines.number("x", 0.0) == 0),
        lambda row: (
            f"the type {shown(kinds[row])} is not known here. Call calculate_dependent_values() "
            "before exporting, so that x is written."
        ),
    )
    r = np.where(np.isnan(r), lines.number("r", 0.0), r * km / parallel)
    x = np.where(np.isnan(x), lines.number("x", 0.0), x * km / parallel)
    b = np.where(np.isnan(c), lines.number("b", 0.0), 2e-9 * np.pi * 50 * c * km * parallel)
    ohms = buses.number("v_nom", 1.0)[start] ** 2 / BASE_MVA
    # In a meshed DC network, resistance divides the flows as reactance does in an AC one.
    x = np.where(buses.word("carrier")[start] == "dc", r, x)
    return _branches(folder, lines) | {
        "reactance": x / ohms,
        "resistance": r / ohms,
        "susceptance": b * ohms,
    }


def _transformers(folder: Folder, items: Components) -> dict[str, Any]:
    share = items.number("s_nom", 0.0) / BASE_MVA
    items.table.refuse(
        "type",
        (items.word("type") != "") & (items.number("x", 0.0) == 0),
        "its type is not known here. Call calculate_dependent_values() before exporting.",
    )
    share = np.where(share > 0, share, 1.0)
    return _branches(folder, items) | {
        "reactance": items.number("x", 0.0) / share,
        "resistance": items.number("r", 0.0) / share,
        "susceptance": items.number("b", 0.0) * share,
        "tap": items.number("tap_ratio", 1.0),
        "shift_radians": np.radians(items.number("phase_shift", 0.0)),
    }


def _limits(folder: Folder, items: Components) -> dict[str, FloatArray]:
    rating = folder.rating(items, "p_nom")
    shares = {"min_mw": items.number("p_min_pu", 0.0), "max_mw": items.number("p_max_pu", 1.0)}
    return {name: np.where(share == 0, 0.0, rating * share) for name, share in shares.items()}


def _generators(folder: Folder, units: Components) -> dict[str, Any]:
    carriers = folder.read("carriers")
    emitted = dict(zip(carriers.word("name"), carriers.number("co2_emissions", 0.0), strict=True))
    co2 = np.array([emitted.get(carrier, 0.0) for carrier in units.word("carrier")])
    # `sign` turns a generator's own unit into MW at its bus: -1 for a sink, 0.001 for kW.
    sign, limits_mw = units.number("sign", 1.0), _limits(folder, units)
    low, high = np.sort([sign * limit for limit in limits_mw.values()], axis=0)
    return {
        "bus": units.ids("bus"),
        "min_mw": np.where(sign > 0, sign * limits_mw["min_mw"], low),
        "max_mw": np.where(sign > 0, sign * limits_mw["max_mw"], high),
        "linear": units.number("marginal_cost", 0.0) / sign,
        "quadratic": units.number("marginal_cost_quadratic", 0.0) / sign**2,
        "co2_t_per_mwh": np.where(co2 > 0, co2 / units.number("efficiency", 1.0), 0.0),
    }


def _links(folder: Folder, links: Components) -> dict[str, Any]:
    efficiency = links.number("efficiency", 1.0)
    links.table.refuse(
        "efficiency",
        (links.word("bus2") != "") | ~((efficiency > 0) & (efficiency <= 1)),
        "this link is no DC line: it has a third bus, or an efficiency outside 0 to 1. Export the "
        "electric network alone.",
    )
    ends = {"from": links.ids("bus0"), "to": links.ids("bus1")}
    return ends | _limits(folder, links) | {"loss_share": np.clip(1 - efficiency, 0, 0.999)}


def _storage(folder: Folder, units: Components) -> dict[str, Any]:
    rating, out = folder.rating(units, "p_nom"), units.number("efficiency_dispatch", 1.0)
    efficiency = out * units.number("efficiency_store", 1.0)
    fills = (efficiency > 0) & (units.number("p_min_pu", -1.0) < 0)
    if not fills.all():
        folder.left_out.append("storage units that cannot be filled from the grid")
    return {
        "bus": units.ids("bus"),
        "mw": rating * fills,
        "mwh": rating * units.number("max_hours", 1.0) * out,
        "efficiency": np.where(fills, efficiency, 1.0),
    }
