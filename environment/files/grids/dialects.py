"""Tables of a grid under the headings of RTS-GMLC and of PyPSA, where a name is not enough."""

import numpy as np

from ...arrays import FloatArray
from ..tables.cells import read_word
from ..tables.names import key_of
from ..tables.table import Table
from .grid_tables import GridTables

HEAT_RATE_STEPS = 5
TONNES_PER_POUND = 0.45359237e-3


@np.errstate(all="ignore")  # what is not finite is refused when the columns are read
def read_dialects(given: GridTables) -> None:
    """Apply the conventions of the program that each table's headings point to."""
    tables = given.tables
    for name in ("generators", "more_generators"):
        if units := tables.get(name):
            if units.has("hr_avg_0"):
                _read_heat_rates(units)
            elif units.has("p_nom"):
                scale_by_rating(units)
    if (lines := tables.get("dc_lines")) and lines.has("control_mode", "mw_load"):
        lines.put("min_mw", -lines.leniently("max_mw"))
        lines.unread.clear()
    elif lines and lines.has("bus0", "p_nom"):
        scale_by_rating(lines)
        lines.put("loss_share", 1 - lines.take_numbers("efficiency"))
    buses = tables["buses"]
    if buses.has("v_nom"):
        buses.lacks = (
            f"{buses.source}: it has no load_mw, since PyPSA keeps loads in a table of their own. "
            "Give the whole folder as grid.case."
        )
    if (lines := tables.get("lines")) and lines.has("bus0", "x") and not lines.has("reactance"):
        _from_ohms(lines, buses, given.base_mva)


def scale_by_rating(table: Table) -> None:
    """PyPSA gives limits as shares of `p_nom`."""
    rating = table.leniently("max_mw")
    table.put("min_mw", rating * table.take_numbers("p_min_pu"))
    table.put("max_mw", rating * table.take_numbers("p_max_pu"))


def _from_ohms(lines: Table, buses: Table, base_mva: float) -> None:
    kv = dict(zip(map(key_of, buses.cells["bus"]), buses.take_numbers("v_nom"), strict=True))
    ohms = np.array([kv.get(key_of(bus), np.nan) for bus in lines.cells["from"]]) ** 2 / base_mva
    if not (ohms > 0).all():
        lines.findings.notes.append(
            f"{lines.source}: x and r are taken per unit. PyPSA gives them in ohms, which changes "
            "no flow on one voltage level. Give the buses v_nom to have them converted."
        )
        return
    for name, factor in (("reactance", 1 / ohms), ("resistance", 1 / ohms), ("susceptance", ohms)):
        lines.put(name, lines.leniently(name) * factor)


def _read_heat_rates(units: Table) -> None:
    """RTS-GMLC gives the price of fuel, and BTU a kWh up to each of several shares of PMax."""
    most = units.leniently("max_mw")
    steps = range(HEAT_RATE_STEPS)
    mw = most[:, None] * np.column_stack([units.take_numbers(f"output_pct_{n}") for n in steps])
    rates = np.column_stack(
        [units.take_numbers(f"hr_incr_{n}" if n else "hr_avg_0") for n in steps]
    )
    mmbtu = np.cumsum(np.diff(mw, prepend=0) * rates / 1000, axis=1)
    fuel, other = (units.take_numbers(name, default=0) for name in ("fuel_price_mmbtu", "vom"))
    dollars = fuel[:, None] * mmbtu + other[:, None] * mw
    burns = (fuel > 0) & (np.isfinite(dollars).sum(axis=1) > 1)
    units.cells["cost_points"] = [
        _points(mw[row], dollars[row]) if burns[row] else None for row in range(len(units))
    ]
    units.put("linear", np.where(burns, 0.0, other))
    pounds = units.take_numbers("emissions_co2_lbs_mmbtu", default=0)
    at_full_output = np.fmax.reduce(mmbtu, axis=1) / np.where(most > 0, most, np.nan)
    units.put("co2_t_per_mwh", pounds * TONNES_PER_POUND * at_full_output)
    ramp = 60 * units.take_numbers("ramp_rate_mw_min")
    units.put("ramp_mw_per_hour", np.where((ramp > 0) & (ramp < most), ramp, np.nan))
    kinds = [read_word(kind) or "" for kind in units.take_unread("unit_type") or [""] * len(units)]
    varying = np.isin(kinds, ("pv", "rtpv", "wind", "csp", "storage"))
    units.cells.setdefault("in_service", (~varying).tolist())
    units.unread.clear()
    units.findings.notes.append(
        f"{units.source}: costs are heat rates times the price of fuel, plus VOM, and every unit "
        f"runs at PMin or more. As in RTS-GMLC's own MATPOWER case, {varying.sum():,} solar, wind "
        "and storage units are out of service. Start-up costs and outage rates are not read."
    )


def _points(mw: FloatArray, dollars: FloatArray) -> list[float]:
    known = np.isfinite(dollars)
    return [float(value) for value in np.column_stack([mw[known], dollars[known]]).ravel()]
