"""What each arc carries and costs while the assignment moves vehicles between plans."""

from typing import Any

import numpy as np

from ...environment.arrays import Records
from ...environment.compiled import compiled, inlined
from ...environment.latency import LATENCY, latency_at

LOAD = np.dtype(
    [
        ("flow", "f8"),
        ("dollars_per_minute", "f8"),
        ("minutes", "f8"),
        ("dollars", "f8"),
        ("minutes_slope", "f8"),
        ("dollars_slope", "f8"),
        ("fixed_dollars", "f8"),
        ("stiffness", "f8"),
        *LATENCY.descr,
        ("is_marginal", "?"),
        ("bus", "i4"),
        ("mwh", "f8"),
    ],
    align=True,
)
"""One row an arc, then one a charging bus.

`dollars_per_minute` sums the values of time of the vehicles on an arc. A bus's flow is the MWh
that its charging arcs sell, and its price rises with that by `stiffness`: a negotiation's penalty.
"""


@inlined
def update(load: Any) -> None:
    """Set a row's costs, and their slopes, from its flow."""
    load.minutes, slope, curvature = latency_at(load, load.flow)
    load.dollars = load.fixed_dollars + load.stiffness * load.flow
    load.minutes_slope, load.dollars_slope = slope, load.stiffness
    if load.is_marginal:
        load.dollars += load.dollars_per_minute * slope
        # A newcomer raises the toll by its own value of time, which to itself is that many minutes.
        load.minutes_slope += slope
        load.dollars_slope += load.dollars_per_minute * curvature


@compiled
def update_all(loads: Records) -> None:
    for load in loads:
        update(load)
