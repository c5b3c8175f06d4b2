"""Break the ties that optimal prices leave, with a change too small to matter to anyone's bill.

At the optimal prices a driver may be indifferent between stations although the grid is not. Each
probe tilts the prices, asks the roads for their load, and leans further against whatever that
load would make dearer.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray
from ..power.supply import Supply

MOST_PROBES = 8
SAME_LOAD = 1e-3
"""Answers that differ by less than this share of the load show no tie."""


class Tilt(NamedTuple):
    by_bus: FloatArray
    """$/MWh to add at each charging bus."""
    loss: float
    """What the load that it draws costs the grid beyond the agreed one, in $ an epoch."""
    is_enough: bool
    """Whether that is no more than the tilt itself is worth."""


def choose_tilt(
    supply: Supply,
    prices: FloatArray,
    agreed_mwh: FloatArray,
    load_at: Callable[[FloatArray], FloatArray],
    size: float,
    last: Tilt | None = None,
) -> Tilt:
    """Return changes of at most `size` $/MWh that steer tied drivers to a load as good as agreed.

    `load_at` gives the roads' load at any prices. Where nobody is tied, or where tied drivers
    who split evenly do better than any tilt would make them, the changes are zero. The `last`
    tilt is kept if it still works.
    """
    agreed_cost, enough = supply.evaluate(agreed_mwh)[0], size * agreed_mwh.sum()

    def judge(tilt: FloatArray, load: FloatArray) -> tuple[Tilt, FloatArray]:
        cost, marginal = supply.evaluate(load)
        loss = max(cost - agreed_cost - float(prices @ (load - agreed_mwh)), 0.0)
        return Tilt(tilt, loss, loss <= enough), _unit(marginal - prices)

    if last is not None and last.by_bus.any():
        kept = judge(last.by_bus, load_at(prices + last.by_bus))[0]
        if kept.loss <= enough / 10:
            return kept

    steps = np.linspace(-size, size, len(prices))
    loads = [load_at(prices + steps), load_at(prices - steps)]
    (first, push), (second, other_push) = judge(steps, loads[0]), judge(-steps, loads[1])
    level = judge(np.zeros(len(prices)), (loads[0] + loads[1]) / 2)[0]
    is_tied = np.abs(loads[0] - loads[1]).sum() > SAME_LOAD * agreed_mwh.sum()
    if not is_tied and max(first.loss, second.loss) <= enough / 10:
        return level

    tried, pressure = [first, second], push if first.loss > second.loss else other_push
    while len(tried) < MOST_PROBES and min(each.loss for each in tried) > enough / 10:
        # Only the order of the pressures is used: even steps keep every two buses apart.
        tilt = steps[np.argsort(np.argsort(pressure, kind="stable"))]
        if any(np.array_equal(tilt, each.by_bus) for each in tried):
            break
        probe, push = judge(tilt, load_at(prices + tilt))
        tried.append(probe)
        pressure = pressure + push
    best = min(tried, key=lambda each: each.loss)
    return best if best.is_enough or best.loss < level.loss else level


def _unit(values: FloatArray) -> FloatArray:
    centred = values - values.mean()
    return np.asarray(centred / (np.linalg.norm(centred) or 1.0))
