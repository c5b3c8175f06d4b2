"""What an optimal power flow is asked, and what it answers, as plain arrays."""

from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray

NEGLIGIBLE_MW = 1e-7
_NONE = np.zeros(0)


class Bid(NamedTuple):
    """A change of `x` MW in each extra load is worth `price * x - slope * x^2 / 2` $ an hour."""

    price: FloatArray
    slope: FloatArray


class FeederFlow(NamedTuple):
    """What a power flow on a feeder has besides. Lines are those in service."""

    voltages: FloatArray
    """By bus, per unit: 0 where no generator reaches."""
    generation_mvar: FloatArray
    base_shed_mw: FloatArray
    """By bus: the part of the shed load that is base load."""
    line_mva: FloatArray
    """The apparent power at whichever end has more."""
    line_loss_mw: FloatArray
    radians: FloatArray
    """The angle across each line's impedance."""
    duals: FloatArray
    """By bus: its price before any is cut down to the value of lost load."""
    voltage_part: FloatArray
    """By bus: what voltage limits add to its price."""
    congestion_part: FloatArray
    waste_mva: float
    """The most by which a line's loss differs from that of the exact equations."""
    is_global: bool


class PowerFlow(NamedTuple):
    """An optimal power flow. With a day, each array is also by period."""

    output_mw: FloatArray
    """By block."""
    flow_mw: FloatArray
    """By line in service: what enters it at its first bus."""
    load_mw: FloatArray
    """By bus: the base and extra load, served or not."""
    shed_mw: FloatArray
    surplus_mw: FloatArray
    change_mw: FloatArray
    """By extra load, under a bid."""
    prices: FloatArray
    congestion_prices: FloatArray
    """By line in service: the multiplier of its limit, negative if it binds against the line."""
    converged: bool
    storage_mw: FloatArray = _NONE
    """By store: what it gives, less what it draws."""
    storage_mwh: FloatArray = _NONE
    """By store: its level when the period ends."""
    transfer_mw: FloatArray = _NONE
    """By DC line: what leaves its first bus."""
    dearest_base_load: float = 0.0
    """On a feeder: the most that a MWh of base load costs, with its reactive power."""
    feeder: FeederFlow | None = None

    @property
    def unbalanced_mw(self) -> float:
        return float(self.shed_mw.sum() + self.surplus_mw.sum())
