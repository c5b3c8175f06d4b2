"""Tables of links and nodes as other programs write them, turned into gridroad's columns."""

import re

import numpy as np

from ..findings import shown
from ..tables.cells import read_word
from ..tables.columns import plain
from ..tables.layouts import HOURLY, NODES
from ..tables.names import key_of
from ..tables.table import Table
from . import gmns, streets
from .directions import read_directions
from .road_tables import RoadTables


def read_links(links: Table) -> RoadTables:
    """Apply the conventions of the program that the table's headings point to."""
    network = RoadTables(links, capacity_per_hour=is_hourly(links, "capacity"))
    is_from_osm = "highway" in links.cells and any(
        map(links.has, ("osmid", "osm_id", "osm_way_id"))
    )
    if is_from_osm and any(re.match(r"\W*(yes|no)", str(c)) for c in links.cells.get("toll", ())):
        del links.cells["toll"]  # OpenStreetMap says whether there is one, and not how much
    if is_from_osm and links.has("osmid"):
        streets.read_osmnx(network)
    elif gmns.is_gmns(links):
        gmns.read_links(network)
    elif links.has("a_node", "b_node", "direction", "modes"):
        _read_aequilibrae(network)
    streets.drop_paths(links)
    read_directions(links)
    if is_from_osm:
        streets.complete_streets(network)
    return network


def is_hourly(table: Table, name: str) -> bool:
    """Return whether a column's heading says that it counts vehicles an hour."""
    return plain(table.headings.get(name, "")).replace("_", "").endswith(tuple(HOURLY.split()))


def _read_aequilibrae(network: RoadTables) -> None:
    links = network.links
    network.usual_units = {"length": "meter", "speed": "kph"}
    network.capacity_per_lane, network.capacity_per_hour = False, True
    modes = [str(cell or "") for cell in links.take_unread("modes") or ()]
    wanted = ["c" in letters for letters in modes]
    if not any(wanted):
        links.findings.notes.append(
            f"{links.source}: no link has the mode c, so all are taken to admit cars. Remove those "
            "that do not."
        )
    elif not all(wanted):
        links.findings.notes.append(
            f"{links.source}: {wanted.count(False):,} of {len(links):,} links lack the mode c, for "
            "cars, and are left out."
        )
        links.keep(wanted)


def read_nodes(network: RoadTables) -> None:
    """Read what a table of nodes says of centroids, and of degrees beside projected coordinates."""
    if nodes := network.nodes:
        if "x" in nodes.cells and {"lon", "lat"} <= set(map(plain, nodes.unread)):
            network.degrees = np.column_stack([nodes.take_numbers(axis) for axis in ("lon", "lat")])
        _mark_centroids(network, nodes)


def _mark_centroids(network: RoadTables, nodes: Table) -> None:
    """Keep routes out of centroids, and let a zone that has one start its trips only there."""
    kinds, flags = nodes.take_unread("node_type"), nodes.take_unread("is_centroid", "centroid")
    centroid = np.array([read_word(kind) == "centroid" for kind in kinds or [""] * len(nodes)])
    centroid |= [
        read_word(flag) in ("1", "1.0", "true", "yes") for flag in flags or [""] * len(nodes)
    ]
    if centroid.any() and not centroid.all():
        nodes.cells.setdefault("through", (~centroid).tolist())
        zones = nodes.column(NODES["zone"])
        centred = set(zones[centroid])
        nodes.cells["zone"] = [
            zone if flag or zone not in centred else None
            for zone, flag in zip(zones, centroid, strict=True)
        ]
    elif (
        "through" not in nodes.cells and gmns.is_gmns(network.links) and not network.street_classes
    ):
        _infer_centroids(network, nodes)


def _infer_centroids(network: RoadTables, nodes: Table) -> None:
    """Zones are centroids if each is the one node with its id, and no link joins two."""
    ids, zones = nodes.leniently("node"), nodes.leniently("zone")
    is_zone = np.array([zone not in (None, 0) for zone in zones])
    if is_zone.all() or not is_zone.any() or (ids != zones)[is_zone].any():
        return
    keys = set(map(key_of, ids[is_zone]))
    ends = (map(key_of, network.links.cells[name]) for name in ("from", "to"))
    joined = next((pair for pair in zip(*ends, strict=True) if keys.issuperset(pair)), None)
    if joined is None:
        network.likely_centroids = is_zone
    else:
        nodes.findings.notes.append(
            f"{nodes.source}: a link joins the zones {shown(joined[0])} and {shown(joined[1])}, so "
            "zones are taken to be junctions that routes may pass through. If they are centroids, "
            "set roads.first_thru_node."
        )
