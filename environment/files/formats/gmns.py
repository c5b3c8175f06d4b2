"""Networks in the General Modeling Network Specification: link.csv, node.csv and config.csv.

Path4GMNS, DTALite, osm2gmns and GMNS Plus each add columns and conventions of their own.
"""

import re
from pathlib import Path

import numpy as np

from ...arrays import FloatArray
from ...errors import ScenarioError
from ..findings import listed, shown
from ..places import are_degrees, straight_km
from ..tables import cells
from ..tables.columns import Column, Layout
from ..tables.ids import Ids
from ..tables.layouts import LINKS, NODES
from ..tables.names import Names
from ..tables.sheets import TableFile, read_sheet
from ..tables.table import Table
from ..units import KM_PER, KPH_PER, UNITS, unit_named
from .road_tables import RoadTables

FULLEST_LANE = 2600
"""Vehicles an hour that no lane exceeds."""
CONFIG = Layout(
    "settings", 1, tuple(Column(name, "word") for name in ("long_length", "speed", "currency"))
)
CAR_USES = frozenset({"all", "auto", "car", "drive", "motor", "sov", "vehicle"})
OTHER_USES = frozenset(
    {"bicycle", "bike", "bus", "none", "ped", "pedestrian", "rail", "railway", "tram", "transit"}
    | {"aeroway", "ferry", "hov2", "hov3", "parking", "truck", "walk"}
)


def is_gmns(links: Table) -> bool:
    """Judge by two headings that the specification requires."""
    return links.has("link_id") and (links.has("from_node_id") or links.has("to_node_id"))


def file_named(folder: Path, name: str) -> Path | None:
    """Return the folder's file of this name, in any letter case."""
    return next((path for path in sorted(folder.iterdir()) if path.name.lower() == name), None)


def read_links(network: RoadTables) -> None:
    links = network.links
    network.capacity_per_lane, network.capacity_per_hour = "lanes" in links.cells, True
    _drop_paths(links)
    flags = links.take_unread("dir_flag")
    if flags and "directed" not in links.cells:
        links.refuse(
            "directed",
            np.array([cells.read_word(flag) not in (None, "1", "1.0") for flag in flags]),
            "dir_flag is not 1, so it is unclear which way the link runs. Add the column directed.",
        )
    if "vdf" in links.headings.get("time", "").lower():
        network.usual_units["time"] = "minute"
    for measure, twin, sizes, unit in (
        ("length", "vdf_length_mi", KM_PER, "mile"),
        ("speed", "vdf_free_speed_mph", KPH_PER, "mph"),
    ):
        found = _fitting(links.take_numbers(twin) * sizes[unit], links.leniently(measure), sizes)
        network.usual_units |= {measure: found} if found else {}
    _convert_tagged_mph(links)
    _read_capacities(network)


def read_beside(network: RoadTables, file: TableFile, names: Names, *, with_nodes: bool) -> None:
    """Complete a table of links with the files that lie beside it."""
    links, prefix = network.links, file.path.name.lower().rpartition("link")[0]
    if config := file_named(file.path.parent, f"{prefix}config.csv"):
        _configure(network, read_sheet(CONFIG, TableFile(config), links.findings))
    if with_nodes and (path := file_named(file.path.parent, f"{prefix}node.csv")):
        beside = TableFile(path, encoding=file.encoding, decimal=file.decimal)
        network.nodes = nodes = read_sheet(NODES, beside, links.findings, names)
        declared = nodes.column(NODES["node"])
        is_named = np.array([key is not None for key in declared], dtype=bool)
        known = Ids(declared[is_named].tolist(), "node", path.name)
        start, end = (known.positions(links, e, links.column(LINKS[e])) for e in ("from", "to"))
        places = np.column_stack([nodes.leniently(axis) for axis in "xy"])[is_named]
        # osm2gmns writes metres and km/h, but such files are often converted afterwards.
        if links.has("osm_way_id") and are_degrees(places):
            straight = straight_km(places, start, end)
            if _fitting(straight, links.leniently("length"), KM_PER) == "meter":
                network.usual_units |= {"length": "meter", "speed": "kph"}


def _fitting(known: FloatArray, given: FloatArray, sizes: dict[str, float]) -> str | None:
    """Return the unit in which most of the given values are about the known ones."""
    both = (known > 0) & (given > 0)
    size = np.median(known[both] / given[both]) if both.any() else np.nan
    return next((unit for unit in sizes if 0.8 < size / sizes[unit] < 1.1), None)


def _convert_tagged_mph(links: Table) -> None:
    """Some releases of osm2gmns write the 35 of "35 mph" among speeds in km/h."""
    tags, speeds = links.take_unread("free_speed_raw"), links.leniently("speed")
    is_mph = [str(tag) == f"{speed:g} mph" for tag, speed in zip(tags or (), speeds, strict=False)]
    if any(is_mph):
        links.put("speed", np.where(is_mph, speeds * KPH_PER["mph"], np.nan))
        links.units["speed"] = "kph"
        links.findings.notes.append(
            f"{links.source}: free_speed_raw shows that {sum(is_mph):,} speeds are in mph. They "
            "were converted, and the others are taken to be in km/h."
        )


def _read_capacities(network: RoadTables) -> None:
    """VDF_cap is the whole link's, and comes before capacity times lanes."""
    links = network.links
    capacity, lanes = links.leniently("capacity"), links.leniently("lanes")
    wide = (lanes > 1) & (capacity > 0)
    is_whole = wide.any() and np.median(capacity[wide]) > FULLEST_LANE >= np.max(
        capacity[wide] / lanes[wide]
    )
    if is_whole and links.has("osm_way_id"):
        network.capacity_per_lane = False
    whole = links.take_numbers("vdf_cap1", "vdf_cap")
    if np.isfinite(whole).any():
        links.put("capacity", whole)
        links.put("lanes", np.where(np.isfinite(whole), 1.0, np.nan))
        links.findings.notes.append(
            f"{links.source}: VDF_cap, where given, is the link's capacity."
        )
        if np.isfinite(whole).all():
            del links.cells["lanes"]
            network.capacity_per_lane = False
    peak_share = links.take_numbers("vdf_plf", "vdf_plf1", default=1.0)
    if (peak_share != 1).any():
        links.put("capacity", links.leniently("capacity") * peak_share)
        links.findings.notes.append(f"{links.source}: capacities were multiplied by vdf_plf.")


def _drop_paths(links: Table) -> None:
    """Drop footways, tracks and the like, which seldom have a usable speed or capacity."""
    given = links.take_unread("allowed_uses", "allow_uses", "allowed_us")
    uses = [set(re.findall(r"\w+", cells.read_word(c) or "")) for c in given or [""] * len(links)]
    lanes = links.column(LINKS["lanes"])
    wanted = [
        count != 0 and not (words and words <= OTHER_USES)
        for words, count in zip(uses, lanes, strict=True)
    ]
    notes = links.findings.notes
    if unknown := {word for words in uses if not words & CAR_USES for word in words - OTHER_USES}:
        notes.append(
            f"{links.source}: the allowed_uses {listed(sorted(unknown))} were taken to admit cars. "
            "Remove the links where they do not."
        )
    if not all(wanted):
        notes.append(
            f"{links.source}: {wanted.count(False):,} of {len(wanted):,} links have no lanes or "
            "are not for cars, and are left out."
        )
        links.keep(wanted)


def _configure(network: RoadTables, config: Table) -> None:
    if len(config) != 1:
        raise ScenarioError(f"{config.source}: it has {len(config)} rows of settings. Give it one.")
    links, given = network.links, {name: column[0] for name, column in config.read().items()}
    for measure, name in (("length", "long_length"), ("speed", "speed")):
        if given[name]:
            unit = unit_named(given[name], measure)
            if unit is None:
                raise ScenarioError(
                    f"{config.place([0])}: {name} {shown(given[name])} is not a unit of {measure}. "
                    f"Choose from {', '.join(UNITS[measure])}."
                )
            links.units.setdefault(measure, unit)
    if (currency := given["currency"]) and links.column(LINKS["toll"]).any():
        network.dollars_per_toll = 0.01 if "cent" in currency else 1.0
        if not re.search(r"\bus|dollar|\$", currency):
            links.findings.notes.append(
                f"{config.source}: tolls are in {shown(currency)}, and are not converted to $. "
                "Give values of time and prices in that currency too."
            )
