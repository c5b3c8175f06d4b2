"""The road network, from its tables of links and nodes."""

import numpy as np

from ... import limits
from ...arrays import FloatArray
from ...day import Day
from ...errors import ScenarioError
from ...roads import Roads
from ..findings import check_count, shown
from ..formats.road_tables import RoadTables
from ..formats.streets import class_speeds
from ..formats.tntp import TOLL
from ..schema import RoadsSection
from ..tables.cells import is_empty
from ..tables.layouts import LINKS
from ..tables.table import Columns, Table
from ..units import UNITS
from .day import refuse_profiles
from .nodes import CUT, Nodes, build_nodes

BPR_B = 0.15
LONGEST_KM = 1e6


def build_roads(
    settings: RoadsSection, network: RoadTables, epoch_hours: float, day: Day | None
) -> tuple[Roads, Nodes]:
    """Return the roads, which are sound only if the findings hold no problem, and their nodes.

    The way back along each link that is not directed comes after all the table's rows.
    Capacities are vehicles an epoch, or an hour if there is a day.
    """
    links = network.links
    if not len(links):
        raise ScenarioError(f"{links.source}: there are no links. Add at least one.")
    link = links.read(skip=("speed", "lanes", "highway"))
    back = ~link["directed"]
    check_count(
        links.source, len(links) + back.sum(), "links, counting both ways", limits.MAX_LINKS, CUT
    )
    first = (
        network.first_thru_node if settings.first_thru_node is None else settings.first_thru_node
    )
    nodes = build_nodes(network, link, first)
    size = {measure: _unit_size(network, measure, settings) for measure in measures_used(links)}
    if settings.distance_weight and "time" not in size:
        size["time"] = _unit_size(network, "time", settings)
    minutes, length = size.get("time", 1.0), np.nan_to_num(link["length"])
    if np.isfinite(link["length"]).any():
        links.refuse("length", np.isnan(link["length"]), "length is missing. Fill it in.")
    km = length * size.get("length", 1.0)
    links.refuse("length", km > LONGEST_KM, "the link is over a million km long. Check its unit.")
    free_minutes = link["time"] * minutes
    if "speed" in links.cells or "highway" in links.cells:
        free_minutes = _by_speed(network, link, free_minutes, km, size.get("speed", 1.0))
    b, capacity = _congestion(settings, network, link)
    capacity = capacity * _hours_of_capacity(settings, network, 1.0 if day else epoch_hours)
    is_constant = link["power"] == 0
    weighted = settings.distance_weight * length + _weighted_toll(settings, network, link)
    by_row = {
        "length_km": km,
        "free_minutes": np.where(is_constant, free_minutes * (1 + b), free_minutes),
        "slope": link["slope"] * minutes,
        "b": np.where(is_constant | np.isinf(capacity), 0.0, b),
        "capacity": capacity,
        "power": link["power"],
        "toll": link["toll"] * network.dollars_per_toll,
        "penalty_minutes": link["penalty_minutes"] + weighted * minutes,
        "is_open": link["open"],
    }
    tail, head = (nodes.ids.positions(links, end, link[end]) for end in ("from", "to"))
    refuse_profiles(links, "toll_profile", link["toll_profile"], day)
    profiles = (*link["toll_profile"], *link["toll_profile"][back])
    roads = Roads(
        nodes=nodes.ids.ids,
        tail=np.append(tail, head[back]),
        head=np.append(head, tail[back]),
        is_through=nodes.is_through,
        coordinates=nodes.coordinates,
        toll_profile=profiles if any(profiles) else None,
        **{name: np.append(values, values[back]) for name, values in by_row.items()},
    )
    return roads, nodes


def measures_used(links: Table) -> list[str]:
    """Return which of time, length and speed the links cannot be read without a unit of."""

    def is_given(name: str) -> bool:
        return not all(map(is_empty, links.cells.get(name, ())))

    by_speed = is_given("speed") and any(map(is_empty, links.cells.get("time", [None])))
    used = {"time": is_given("time") or is_given("slope"), "length": is_given("length")}
    return [measure for measure, needed in (used | {"speed": by_speed}).items() if needed]


def _unit_size(network: RoadTables, measure: str, settings: RoadsSection) -> float:
    links, key = network.links, f"roads.{measure}_unit"
    stated, declared = network.unit(measure), getattr(settings, f"{measure}_unit")
    unit = declared or stated
    if unit is None:
        links.findings.problems.append(
            f"{links.source}: the unit of {measure} is not stated. "
            f"Set {key} to one of {', '.join(UNITS[measure])}."
        )
        return 1.0
    if stated and stated != unit:
        clash = f"{links.source}: its unit of {measure} is {stated}, but {key} is {shown(unit)}."
        if measure not in links.units:
            links.findings.notes.append(f"{clash} The scenario's unit is used.")
        else:
            links.findings.problems.append(f"{clash} Remove {key}, or correct the file.")
    return UNITS[measure][unit]


def _by_speed(
    network: RoadTables, link: Columns, minutes: FloatArray, km: FloatArray, unit_kph: float
) -> FloatArray:
    """Return the minutes, with length over speed where the table gives no time."""
    links, lacking = network.links, np.isnan(minutes)
    if not lacking.any():
        return minutes
    speed = links.column(LINKS["speed"])
    links.refuse("length", lacking & np.isnan(link["length"]), "length is missing. Fill it in.")
    if network.street_classes:
        kph, unknown = speed * unit_kph, lacking & ~(speed > 0)
        speed, unit_kph = np.array(class_speeds(network, kph.tolist(), unknown.tolist())), 1.0
    usable = speed > 1e-9
    links.refuse("speed", lacking & ~usable, "there is no time, and no speed above zero. Give one.")
    return np.where(lacking, 60 * km / unit_kph / np.where(usable, speed, np.nan), minutes)


def _congestion(
    settings: RoadsSection, network: RoadTables, link: Columns
) -> tuple[FloatArray, FloatArray]:
    """Return b and capacity. A link with a capacity and no b is a standard BPR link."""
    links, power = network.links, link["power"]
    capacity = _whole_capacity(settings, network, link["capacity"])
    b = np.where(np.isnan(link["b"]), np.where(np.isfinite(capacity), BPR_B, 0.0), link["b"])
    links.refuse(
        "capacity",
        (b > 0) & ~(capacity > 0),
        "the link congests, so it needs a capacity above zero. Give one, or set its b to 0.",
    )
    links.refuse(
        "power",
        (b > 0) & (power > 0) & (power < 1),
        "a power between 0 and 1 makes the link's time not convex. Give 0, or 1 or more.",
    )
    blank = np.isnan(link["capacity"]) & np.isnan(link["b"]) & (link["slope"] == 0)
    if "capacity" in links.headings and blank.any():
        links.findings.notes.append(
            f"{links.place(np.flatnonzero(blank))}: capacity is empty, so the link never congests."
        )
    return b, np.where(capacity > 0, capacity, np.inf)


def _whole_capacity(
    settings: RoadsSection, network: RoadTables, capacity: FloatArray
) -> FloatArray:
    links, per_lane = network.links, settings.capacity_per_lane
    lanes = links.leniently("lanes")
    if per_lane is None:
        per_lane = network.capacity_per_lane
    if settings.capacity_per_lane is None and ((lanes > 1) & np.isfinite(capacity)).any():
        links.findings.notes.append(
            f"{links.source}: capacity was taken as that of "
            f"{'one lane, as the format says' if per_lane else 'the whole link, not of one lane'}. "
            "Set roads.capacity_per_lane to true or false to say which it is."
        )
    if not per_lane:
        return capacity
    lanes = links.column(LINKS["lanes"])
    lacking = np.isnan(lanes) & np.isfinite(capacity)
    if lacking.any():  # the examples of GMNS itself leave some empty
        links.findings.notes.append(
            f"{links.place(np.flatnonzero(lacking))}: lanes is empty, and is taken to be one."
        )
    return capacity * np.where(np.isinf(capacity) | lacking, 1.0, lanes)


def _hours_of_capacity(settings: RoadsSection, network: RoadTables, epoch_hours: float) -> float:
    """Return what turns the table's capacities into vehicles an epoch."""
    is_hourly, source = settings.capacity_per_hour, network.links.source
    if is_hourly is None and epoch_hours != 1 and "capacity" in network.links.cells:
        is_hourly = network.capacity_per_hour
        if is_hourly:
            network.links.findings.notes.append(
                f"{source}: its capacities are vehicles an hour, so they were multiplied by the "
                f"{epoch_hours:g} hours of an epoch. If trips are an hour's too, set "
                "roads.capacity_per_hour to false."
            )
        elif network.is_tntp:
            network.links.findings.notes.append(
                f"{source}: its capacities are taken as those of an epoch of {epoch_hours:g} "
                "hours. If they are vehicles an hour, set roads.capacity_per_hour to true."
            )
    return epoch_hours if is_hourly else 1.0


def _weighted_toll(settings: RoadsSection, network: RoadTables, link: Columns) -> FloatArray:
    """Return a TNTP file's tolls as time, in the file's unit."""
    links = network.links
    if not network.is_tntp:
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
