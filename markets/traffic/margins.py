"""The ways in which an equilibrium can give: what its sensitivity to tolls and prices rests on."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array

from ...environment.arrays import FloatArray, Records
from .swaps import Swaps


class Margins(NamedTuple):
    """The swaps that have vehicles on both sides. They need not be independent."""

    changes: Any
    """A sparse matrix: what one vehicle that takes a swap adds to each row of `loads`."""
    minutes_per_dollar: FloatArray
    own_dollars: FloatArray
    """What that vehicle adds to schedule cost, battery cost and forgone value."""
    own_slope: FloatArray
    """How much `own_dollars` rises with each vehicle: above zero where one side stays home."""
    loads: Records
    """The arcs and then the charging buses, with their flows, costs and slopes."""


def margins_of(plans: Records, loads: Records, room: Swaps, count: int) -> Margins:
    swaps = room.swaps[:count]
    ends = np.append(0, swaps["end"])
    changes = room.changes[: ends[-1]]
    matrix = csc_array((changes["amount"].copy(), changes["row"].copy(), ends), (len(loads), count))
    joined, left = plans[swaps["plan"]], plans[swaps["busiest"]]
    is_open = (joined["flow"] > 0) & (left["flow"] > 0)
    own = [side["dollars"] + side["slope"] * side["flow"] for side in (joined, left)]
    return Margins(
        matrix[:, is_open],
        swaps["minutes_per_dollar"][is_open],
        (own[0] - own[1])[is_open],
        (joined["slope"] + left["slope"])[is_open],
        loads.copy(),
    )
