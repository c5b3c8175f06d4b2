"""The road network, from its tables of links and nodes."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import BoolArray, FloatArray
from ...errors import ScenarioError
from ...roads import NodeId, Roads
from ..findings import listed, shown
from ..formats.tntp import TOLL, TntpLinks
from ..schema import RoadsSection
from ..tables.cells import tidy
from ..tables.ids import Ids, distinct, folded, in_order
from ..tables.table import Table
from ..units import UNITS

BPR_B = 0.15
Columns = dict[str, NDArray[Any]]


def build_roads(settings: RoadsSection, links: Table, nodes: Table) -> tuple[Roads, Ids]:
    """Return the roads, which are sound only if the findings hold no problem, and their ids."""
    if not len(links):
        raise ScenarioError(f"{links.source}: there are no links. Add at least one.")
    link, node = links.read(), nodes.read()
    ids = _node_ids(links, link, distinct(nodes, "node", node["node"]))
    minutes = _unit_size(links, "time", settings.time_unit)
    km = _unit_size(links, "length", settings.length_unit) if "length" in links.cells else 1.0
    length = np.nan_to_num(link["length"])
    if np.isfinite(link["length"]).any():
        links.refuse("length", np.isnan(link["length"]), "length is missing. Fill it in.")
    time, b, capacity = _congestion(settings, links, link)
    weighted = settings.distance_weight * length + _weighted_toll(settings, links, link)
    coordinates, is_through = _node_facts(nodes, node, ids)
    first = settings.first_thru_node
    if first is None and isinstance(links, TntpLinks):
        first = links.first_thru_node
    if first is not None and first > 1:
        is_through &= [isinstance(key, str) or key >= first for key in ids.ids]
    roads = Roads(
        nodes=ids.ids,
        tail=ids.positions(links, "from", link["from"]),
        head=ids.positions(links, "to", link["to"]),
        length_km=length * km,
        free_minutes=time * minutes,
        slope=link["slope"] * minutes,
        b=b,
        capacity=capacity,
        power=link["power"],
        toll=link["toll"],
        penalty_minutes=link["penalty_minutes"] + weighted * minutes,
        is_open=link["open"],
        is_through=is_through,
        coordinates=coordinates,
    )
    return roads, ids


def _node_ids(links: Table, link: Columns, declared: list[NodeId]) -> Ids:
    """Return the nodes table's ids in its order, then the links' other ends in sorted order."""
    ends = Counter([*link["from"].tolist(), *link["to"].tolist()])
    known = {folded(key): key for key in declared}
    others, respelled = [], []
    for key in sorted(set(ends) - {None, *declared}, key=lambda key: (-ends[key], str(key))):
        if folded(key) in known:
            respelled.append(key)
        else:
            known[folded(key)] = key
            others.append(key)
    if respelled:
        links.findings.notes.append(
            f"{links.source}: {listed(respelled)} were taken as other spellings of "
            f"{listed([known[folded(key)] for key in respelled])}. To keep such nodes apart, "
            "list both in roads.nodes."
        )
    _refuse_merged_numbers(links, link)
    return Ids([*declared, *in_order(others)], "node", links.source)


def _refuse_merged_numbers(links: Table, link: Columns) -> None:
    """Refuse a link such as 01 to 1, whose ends differ only until they are read as numbers."""
    loops = (link["from"] == link["to"]) & np.not_equal(link["from"], np.array(None))
    for row in np.flatnonzero(loops):
        start, end = (tidy(str(links.cells[name][row])) for name in ("from", "to"))
        loops[row] = start != end and start.isdecimal() and end.isdecimal()
    links.refuse("to", loops, "its ends differ only by leading zeros. Rename one of the nodes.")


def _unit_size(links: Table, measure: str, declared: str | None) -> float:
    stated, key = links.units.get(measure), f"roads.{measure}_unit"
    unit = declared or stated
    if unit is None:
        links.findings.problems.append(
            f"{links.source}: the unit of {measure} is not stated. "
            f"Set {key} to one of {', '.join(UNITS[measure])}."
        )
        return 1.0
    if stated and stated != unit:
        clash = f"{links.source} gives {measure} by the {stated}, but {key} is {shown(unit)}."
        if isinstance(links, TntpLinks):  # its header is a comment, which may be out of date
            links.findings.notes.append(f"{clash} The scenario's unit is used.")
        else:
            links.findings.problems.append(f"{clash} Remove {key}.")
    return UNITS[measure][unit]


def _congestion(
    settings: RoadsSection, links: Table, link: Columns
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return free time, b and capacity. A link with a capacity and no b is a standard BPR link."""
    capacity, power = link["capacity"], link["power"]
    if settings.capacity_per_lane:
        lacking = np.isnan(link["lanes"]) & np.isfinite(capacity)
        links.refuse("lanes", lacking, "capacity is per lane, but lanes is missing. Fill it in.")
        capacity = np.where(np.isinf(capacity), capacity, capacity * link["lanes"].clip(max=1e6))
    elif settings.capacity_per_lane is None and (link["lanes"] > 1).any():
        links.findings.notes.append(
            f"{links.source} gives lanes, and capacity was taken as that of the whole link. "
            "Set roads.capacity_per_lane to true or false to say which it is."
        )
    b = np.where(np.isnan(link["b"]), np.where(np.isfinite(capacity), BPR_B, 0.0), link["b"])
    links.refuse(
        "capacity",
        (b > 0) & ~(capacity > 0),
        "b is above zero, so the link needs a capacity above zero. Give one, or set b to 0.",
    )
    links.refuse(
        "power",
        (b > 0) & (power > 0) & (power < 1),
        "a power below 1 makes the link's cost curve not convex. Give 1 or more.",
    )
    time = np.where(power == 0, link["time"] * (1 + b), link["time"])
    b = np.where((power == 0) | np.isinf(capacity), 0.0, b)
    return time, b, np.where(capacity > 0, capacity, np.inf)


def _weighted_toll(settings: RoadsSection, links: Table, link: Columns) -> FloatArray:
    """Return a TNTP file's tolls as time, in the file's unit."""
    if not isinstance(links, TntpLinks):
        if settings.toll_weight and link["toll"].any():
            links.findings.problems.append(
                f"{links.source}: its tolls are in $ and drivers pay them, so roads.toll_weight "
                "would count them twice. Remove toll_weight, which is for TNTP files."
            )
        return np.zeros(len(links))
    toll: FloatArray = links.column(TOLL)
    if toll.any() and not settings.toll_weight:
        links.findings.notes.append(
            f"{links.source}: the tolls of {np.count_nonzero(toll):,} links are left out, because "
            "TNTP does not state their unit. Set roads.toll_weight, in time per unit of toll."
        )
    return settings.toll_weight * toll


def _node_facts(nodes: Table, node: Columns, ids: Ids) -> tuple[FloatArray | None, BoolArray]:
    given = np.column_stack([node["x"], node["y"]])
    half = np.isnan(given).sum(axis=1) == 1
    nodes.refuse("x", half & np.isnan(node["x"]), "there is a y but no x. Give both or neither.")
    nodes.refuse("y", half & np.isnan(node["y"]), "there is an x but no y. Give both or neither.")
    places = ids.positions(nodes, "node", node["node"])
    known = places >= 0
    coordinates = np.full((len(ids.ids), 2), np.nan)
    coordinates[places[known]] = given[known]
    is_through = np.ones(len(ids.ids), dtype=bool)
    is_through[places[known]] = node["through"][known]
    return None if np.isnan(coordinates).all() else coordinates, is_through
