"""Minutes on an arc as a function of its flow. One formula serves links and stations.

With load = flow / capacity,

    minutes = free + slope * flow + scale * shape(load).

On a link, shape = load ** power, the BPR curve. At a station with plugs it is the time-dependent
queue of Akcelik (1991), shape = (load - 1) + sqrt((load - 1) ** 2 + queue * load): the M/M/1 wait
while the station keeps up, and the wait behind a growing backlog once it does not.
"""

import math
from typing import Any

import numpy as np

from .arrays import FloatArray, Records
from .compiled import compiled, inlined
from .roads import Roads
from .stations import Station

LATENCY = np.dtype(
    [
        ("free", "f8"),
        ("slope", "f8"),
        ("scale", "f8"),
        ("per_capacity", "f8"),
        ("power", "f8"),
        ("queue", "f8"),
    ]
)

# The queue's shape is a straight line at 4 and concave beyond, which takes a station that serves
# fewer than two cars an epoch.
_MOST_QUEUE = 3.99


def link_latency(roads: Roads, hours: float = 1.0) -> Records:
    """Return the links' latencies, penalties included, for a flow that is spread over `hours`."""
    latency = np.zeros(len(roads.tail), LATENCY)
    scale = roads.free_minutes * roads.b
    curved = (scale > 0) & (roads.power > 0)
    latency["free"] = roads.free_minutes + roads.penalty_minutes + np.where(curved, 0.0, scale)
    latency["slope"] = roads.slope / hours
    latency["scale"][curved] = scale[curved]
    latency["per_capacity"][curved] = 1 / (roads.capacity[curved] * hours)
    latency["power"] = roads.power
    return latency


def entrance_latency(
    stations: tuple[Station, ...], epoch_hours: float, hours: float = 1.0
) -> Records:
    """Return the wait at each entrance. Plugs serve for `epoch_hours`; `hours` is as for links."""
    latency = np.zeros(len(stations), LATENCY)
    epoch_minutes = 60 * epoch_hours
    for wait, station in zip(latency, stations, strict=True):
        if station.kind != "fast":
            continue
        wait["free"], wait["slope"] = station.wait_minutes, station.wait_slope / hours
        if station.plugs is not None:
            service_minutes = station.service_minutes or float(
                np.mean([charging_minutes(station, kwh) for kwh in station.options_kwh])
            )
            capacity = station.plugs * epoch_minutes / service_minutes
            wait["scale"], wait["per_capacity"] = epoch_minutes / 4, 1 / capacity
            wait["queue"] = min(8 / capacity, _MOST_QUEUE)
    return latency


def charging_minutes(station: Station, kwh: float) -> float:
    """Return the time that charging adds to a trip: none where the car is parked anyway."""
    return 60 * kwh / station.kw if station.kind == "fast" and station.kw else 0.0


@inlined
def latency_at(latency: Any, flow: float) -> tuple[float, float, float]:
    """Return minutes and their first and second derivatives in flow."""
    minutes = latency.free + latency.slope * flow
    if latency.scale == 0.0:
        return minutes, latency.slope, 0.0
    load = max(flow * latency.per_capacity, 1e-30)
    if latency.queue > 0.0:
        root = math.sqrt((load - 1) * (load - 1) + latency.queue * load)
        shape = load - 1 + root
        first = 1 + (load - 1 + latency.queue / 2) / root
        second = latency.queue * (1 - latency.queue / 4) / (root * root * root)
    elif latency.power == 4.0:  # Nearly every BPR curve; pow() is ten times slower.
        square = load * load
        shape, first, second = square * square, 4 * square * load, 12 * square
    else:
        shape = load**latency.power
        first = latency.power * shape / load
        second = (latency.power - 1) * first / load
    return (
        minutes + latency.scale * shape,
        latency.slope + latency.scale * first * latency.per_capacity,
        latency.scale * second * latency.per_capacity * latency.per_capacity,
    )


@compiled
def _evaluate(latency: Records, flow: FloatArray, minutes: FloatArray, slope: FloatArray) -> None:
    for arc in range(len(flow)):
        minutes[arc], slope[arc], _ = latency_at(latency[arc], flow[arc])


def minutes_and_slope(latency: Records, flow: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return each arc's minutes at its flow, and the minutes that one more vehicle would add."""
    minutes, slope = np.empty(len(latency)), np.empty(len(latency))
    _evaluate(latency, np.array(flow, dtype=float), minutes, slope)
    return minutes, slope


def minutes_integral(latency: Records, flow: FloatArray) -> FloatArray:
    """Return each arc's minutes integrated from no flow to its flow: Beckmann's terms."""
    load = flow * latency["per_capacity"]
    mean_shape = load ** latency["power"] / (latency["power"] + 1)
    queued = (latency["queue"] > 0) & (flow > 0)
    mean_shape[queued] = _queue_integral(load[queued], latency["queue"][queued]) / load[queued]
    return np.asarray(
        flow * (latency["free"] + latency["slope"] * flow / 2 + latency["scale"] * mean_shape)
    )


def _queue_integral(load: FloatArray, queue: FloatArray) -> FloatArray:
    """Integrate the queue's shape from 0, writing its root as sqrt(u ** 2 + width ** 2)."""
    shift = queue / 2 - 1
    width = np.sqrt(1 - shift**2)

    def root_integral(u: FloatArray) -> FloatArray:
        return np.asarray((u * np.hypot(u, width) + width**2 * np.arcsinh(u / width)) / 2)

    return load**2 / 2 - load + root_integral(load + shift) - root_integral(shift)
