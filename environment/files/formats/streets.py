"""Roads from OpenStreetMap, as OSMnx, osm2gmns and AequilibraE pass them on.

Such data hold paths as well as roads, few speeds and no capacities. The figures that stand in
for those are round planning values.
"""

import math
import re
from collections import Counter
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from ..findings import listed
from ..tables.cells import is_empty
from ..tables.table import Table
from ..units import KPH_PER
from .road_tables import RoadTables


class RoadClass(NamedTuple):
    lanes: int
    """Each way, where none are tagged."""
    vehicles_per_lane: int
    kph: float


ROAD_CLASSES = {
    "motorway": RoadClass(2, 2000, 100),
    "trunk": RoadClass(2, 1800, 80),
    "primary": RoadClass(2, 1200, 60),
    "secondary": RoadClass(1, 1000, 50),
    "tertiary": RoadClass(1, 800, 40),
}
OTHER_ROADS = RoadClass(1, 600, 30)
NOT_FOR_CARS = frozenset(
    {"footway", "steps", "path", "pedestrian", "cycleway", "bridleway", "track", "corridor"}
    | {"elevator", "escalator", "platform", "busway", "bus_guideway", "raceway", "via_ferrata"}
    | {"construction", "proposed", "planned", "abandoned", "razed", "sidewalk", "bikeway"}
    | {"rail", "railway", "light_rail", "subway", "tram", "aeroway", "runway", "helipad"}
)
ACCESS_TAGS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""The first that an edge has decides."""
OSM_UNITS = {"time": "second", "length": "meter", "speed": "kph"}


def drop_paths(links: Table) -> None:
    """Drop the links whose class or access admits no cars. A merged edge needs all its parts."""
    if "highway" not in links.cells:
        return
    barred = [min(NOT_FOR_CARS.intersection(_words(c)), default="") for c in links.cells["highway"]]
    access: list[list[str]] = [[] for _ in barred]
    for tag in ACCESS_TAGS:
        for row, cell in enumerate(links.take_unread(tag) or ()):
            access[row] = access[row] or _words(cell)
    barred = [
        name or "access=no" * ("no" in tags) for name, tags in zip(barred, access, strict=True)
    ]
    if found := Counter(filter(None, barred)):
        links.findings.notes.append(
            f"{links.source}: {found.total():,} of {len(links):,} links are closed to cars "
            f"({listed([name for name, _ in found.most_common()], 5)}), and are left out."
        )
        links.keep([not name for name in barred])


def read_osmnx(network: RoadTables) -> None:
    """Read OpenStreetMap's tags, which OSMnx keeps as text or as lists of text."""
    links = network.links
    ways = links.take_unread("oneway")
    one_way = [str(cell).lower() in ("true", "yes", "1") for cell in ways or [""] * len(links)]
    has_paths = any("footway" in str(cell) for cell in links.cells["highway"])
    if ways and has_paths and not any(one_way):
        links.findings.notes.append(
            f"{links.source}: no street is one-way, as in a network for walking, so cars may use "
            'all of them both ways. OSMnx keeps one-way streets under network_type="drive".'
        )
    tagged = [_tagged_kph(cell) for cell in links.take_unread("maxspeed") or [None] * len(links)]
    speeds = links.cells.get("speed", [None] * len(links))
    links.cells["speed"] = [
        kph if is_empty(s) else s for s, kph in zip(speeds, tagged, strict=True)
    ]
    lanes = links.cells.get("lanes", [None] * len(links))
    links.cells["lanes"] = [_lanes(*pair) for pair in zip(lanes, one_way, strict=True)]
    links.unread = {tag: cells for tag, cells in links.unread.items() if tag in ACCESS_TAGS}
    links.units = OSM_UNITS | links.units
    network.capacity_per_lane = False


def complete_streets(network: RoadTables) -> None:
    """Give each link its class's capacity where it has none, and the class to take a speed from."""
    links = network.links
    network.street_classes = [(_words(cell) or [""])[0] for cell in links.cells["highway"]]
    network.capacity_per_hour = True
    lacking = np.isnan(links.leniently("capacity"))
    lacking &= [is_empty(cell) for cell in links.cells.get("capacity", [None] * len(links))]
    lacking &= ~(links.leniently("slope") > 0)
    if not lacking.any():
        return
    lanes = links.leniently("lanes")
    assumed = [
        _capacity(*pair) for pair in zip(network.street_classes, lanes.tolist(), strict=True)
    ]
    links.put("capacity", np.where(lacking, assumed, np.nan))
    links.put("lanes", np.where(lacking, 1.0, np.nan))
    links.findings.notes.append(
        f"{links.source}: the capacities of {lacking.sum():,} {_items(links)} are assumed from "
        "their class and lanes. Give them a capacity, in vehicles an hour, to use your own."
    )


def class_speeds(network: RoadTables, kph: list[float], lacking: list[bool]) -> list[float]:
    """Return km/h by link, with the mean of its class or else the class's default where lacking."""
    links, classes = network.links, network.street_classes or []
    known: dict[str, list[float]] = {}
    for name, speed in zip(classes, kph, strict=True):
        if speed > 0:
            known.setdefault(name, []).append(speed)
    wanted = Counter(name for name, lacks in zip(classes, lacking, strict=True) if lacks)
    usual = {name: fmean(known[name]) if name in known else _class(name).kph for name in wanted}
    if borrowed := sum(count for name, count in wanted.items() if name in known):
        links.findings.notes.append(
            f"{links.source}: {borrowed:,} {_items(links)} have no speed, and take the mean of "
            "their class of road."
        )
    if defaults := [
        f"{usual[name]:g} km/h for {name!r:.30}" for name in wanted if name not in known
    ]:
        links.findings.notes.append(
            f"{links.source}: some classes of road have no speed at all, so "
            f"{wanted.total() - borrowed:,} {_items(links)} take a default: "
            f"{', '.join(defaults[:12])}."
        )
    return [usual[n] if lacks else s for n, s, lacks in zip(classes, kph, lacking, strict=True)]


def _items(links: Table) -> str:
    return "edges" if links.row_word == "edge" else "links"


def _words(cell: Any) -> list[str]:
    return [] if is_empty(cell) else re.findall(r"\w+", str(cell).lower())


def _class(name: str) -> RoadClass:
    return ROAD_CLASSES.get(name.removesuffix("_link"), OTHER_ROADS)


def _tagged_kph(maxspeed: object) -> float | None:
    """Read "50", "30 mph", or the mean of a list of them. "DE:urban" and "none" say nothing."""
    found = re.findall(r"(?<![\w:.])(\d{1,3}(?:\.\d+)?) ?(mph)?", str(maxspeed))
    speeds = [float(number) * KPH_PER[unit or "kph"] for number, unit in found]
    return fmean(speeds) if speeds else None


def _lanes(tag: object, is_one_way: bool) -> int | None:
    """The tag counts both directions. A merged edge is as wide as its narrowest part."""
    counts = re.findall(r"\d{1,2}(?:\.\d+)?", str(tag))
    return max(math.floor(min(map(float, counts)) / (2 - is_one_way)), 1) if counts else None


def _capacity(name: str, lanes: float) -> float:
    usual = 1 if name.endswith("_link") else _class(name).lanes
    return (lanes if lanes > 0 else usual) * _class(name).vehicles_per_lane
