"""From the keys of `[grid]`, with any case that they name, to the grid."""

from dataclasses import replace

import numpy as np

from ..errors import ScenarioError
from . import schema
from .grids.cases import read_case
from .grids.dialects import read_dialects
from .grids.grid_tables import GridTables
from .grids.pandapower_net import is_pandapower
from .parts.day import check_profile
from .parts.grid import build_grid
from .parts.matching import places_of
from .reading import Reading
from .sources import Sources
from .tables.ids import Ids
from .tables.table import unless_all

GRID_TABLES = ("lines", "generators", "buses")
"""Buses come last, so that the others can show whether a row named Total is a bus."""
MORE_GRID_TABLES = ("more_generators", "storage", "dc_lines")


def assemble_grid(keys: schema.GridSection, sources: Sources, reading: Reading) -> Ids | None:
    """Build the grid and return its buses. A table beside a case replaces that of the case."""
    known_problems = len(sources.findings.problems)
    if reading.day and "epoch_hours" in keys.model_fields_set:
        sources.findings.problems.append(
            f"{sources.name}, grid: epoch_hours cannot stand beside [day], whose period_minutes "
            "says how long a period is. Remove epoch_hours."
        )
    if keys.model_fields_set <= {"epoch_hours"}:
        return None
    if keys.case is None and keys.buses is None:
        raise ScenarioError(f"{sources.name}, grid: it has neither case nor buses. Add one.")
    if keys.price_floor >= keys.value_of_lost_load:
        sources.findings.problems.append(
            f"{sources.name}, grid: price_floor is not below value_of_lost_load. Lower it."
        )
    check_profile(
        sources.name, "grid.load_profile", keys.load_profile, reading.day, sources.findings
    )
    if (given := _grid_tables(keys, sources)) is None:
        return None
    reading.tables |= given.tables
    grid = build_grid(given, keys.model, reading.day)
    if keys.carbon_price and grid.generators.co2_t_per_mwh is None:
        sources.findings.notes.append(
            "No generator has co2_t_per_mwh, so grid.carbon_price plays no part."
        )
    if len(sources.findings.problems) == known_problems:
        mvar = grid.load_mvar
        reading.grid = replace(
            grid,
            load_mw=grid.load_mw * keys.load_scale,
            load_mvar=None if mvar is None else unless_all(mvar * keys.load_scale, 0),
            value_of_lost_load=keys.value_of_lost_load,
            price_floor=keys.price_floor,
            load_profile=keys.load_profile,
            carbon_price=keys.carbon_price,
        )
        places = places_of(given.tables["buses"])
        reading.bus_places = places if np.isfinite(places).any() else None
    return Ids(grid.buses, "bus", given.tables["buses"].source)


def _grid_tables(keys: schema.GridSection, sources: Sources) -> GridTables | None:
    """Return the case's tables and those beside it, or None if one cannot be read."""
    given, is_whole = GridTables(), True
    if keys.case is not None:
        case = keys.case if is_pandapower(keys.case) else sources.path(keys.case, "grid.case")
        given = read_case(case, sources.findings, keys.model, keys.snapshot)
    elif keys.snapshot:
        sources.findings.problems.append(f"{sources.name}, grid: snapshot needs a case. Remove it.")
    if "base_mva" in keys.model_fields_set:
        given.base_mva = keys.base_mva
    for part in (*GRID_TABLES, *MORE_GRID_TABLES):
        if getattr(keys, part) is not None or (part in GRID_TABLES and part not in given.tables):
            given.tables.pop(part, None)
            with sources.findings.collecting():
                given.tables[part] = sources.read(f"grid.{part}", getattr(keys, part))
            is_whole &= part in given.tables
    if not is_whole:
        return None
    read_dialects(given)
    for part, table in given.tables.items():
        sources.finished(f"grid.{part}", table)
    return given
