"""Networks in the General Modeling RoadTables Specification: link.csv, node.csv and config.csv."""

import re
from pathlib import Path

import numpy as np

from ...errors import ScenarioError
from ..findings import listed, shown
from ..tables import cells
from ..tables.columns import LINKS, NODES, Column, Layout, plain
from ..tables.ids import Ids
from ..tables.sheets import TableFile, read_sheet
from ..tables.table import Table
from ..units import UNITS, unit_named
from .road_tables import RoadTables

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
    named = {plain(heading) for heading in (*links.headings.values(), *links.unread)}
    return {"link_id", "from_node_id"} <= named


def file_named(folder: Path, name: str) -> Path | None:
    """Return the folder's file of this name, in any letter case."""
    return next((path for path in sorted(folder.iterdir()) if path.name.lower() == name), None)


def read_network(links: Table, file: TableFile, *, with_nodes: bool) -> RoadTables:
    """Complete a table of links with the files that lie beside it."""
    network = RoadTables(links, capacity_per_lane="lanes" in links.cells)
    links.take_unread("link_id")
    _drop_paths(links)
    flags = links.take_unread("dir_flag")
    if flags and "directed" not in links.cells:
        links.refuse(
            "directed",
            np.array([cells.read_word(flag) not in (None, "1", "1.0") for flag in flags]),
            "dir_flag is not 1, so it is unclear which way the link runs. Add the column directed.",
        )
    prefix = file.path.name.lower().rpartition("link")[0]
    if config := file_named(file.path.parent, f"{prefix}config.csv"):
        _configure(network, read_sheet(CONFIG, TableFile(config), links.findings))
    if with_nodes and (nodes := file_named(file.path.parent, f"{prefix}node.csv")):
        beside = TableFile(nodes, encoding=file.encoding, decimal=file.decimal)
        network.nodes = read_sheet(NODES, beside, links.findings)
        _mark_centroids(network.nodes)
        declared = network.nodes.column(NODES["node"])
        known = Ids([key for key in declared if key is not None], "node", nodes.name)
        for end in ("from", "to"):
            known.positions(links, end, links.column(LINKS[end]))
    return network


def _drop_paths(links: Table) -> None:
    """Drop footways, tracks and the like, which seldom have a usable speed or capacity."""
    given = links.take_unread("allowed_uses") or links.take_unread("allow_uses")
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


def _mark_centroids(nodes: Table) -> None:
    """Keep routes out of centroids, and let a zone that has one start its trips only there."""
    kinds = nodes.take_unread("node_type") or []
    centroid = [cells.read_word(kind) == "centroid" for kind in kinds]
    if not any(centroid):
        return
    nodes.cells.setdefault("through", [not flag for flag in centroid])
    zones = nodes.column(NODES["zone"])
    centred = set(zones[centroid])
    nodes.cells["zone"] = [
        zone if flag or zone not in centred else None
        for zone, flag in zip(zones, centroid, strict=True)
    ]
