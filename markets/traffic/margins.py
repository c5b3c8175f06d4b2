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


def margins_of(plans: Records, loads: Records, listed: Swaps) -> Margins:
    swaps, changes, members = listed
    edges = np.append(0, np.cumsum(swaps["end"] - swaps["start"]))
    used = np.arange(edges[-1]) + np.repeat(swaps["start"] - edges[:-1], np.diff(edges))
    entries = changes["amount"][used], changes["row"][used], edges
    joined, left = plans[members["joined"]], plans[members["left"]]

    def by_swap(values: FloatArray) -> FloatArray:
        return np.bincount(members["swap"], values, len(swaps)).astype(float)

    is_open = (by_swap(joined["flow"]) > 0) & (by_swap(left["flow"]) > 0)
    at_home = by_swap(joined["slope"] * joined["flow"] - left["slope"] * left["flow"])
    return Margins(
        csc_array(entries, (len(loads), len(swaps)))[:, is_open],
        swaps["minutes_per_dollar"][is_open],
        (swaps["own_dollars"] + at_home)[is_open],
        swaps["own_slope"][is_open],
        loads.copy(),
    )
