"""What moves power in time or past the lines: ramps, storage and DC lines, as parts of a program.

Each bus's balance reads `withdrawals - injections = -load`.
"""

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from .network import PowerNetwork
from .program import Program, Rows


def limit_ramps(program: Program, network: PowerNetwork, output: IntArray) -> None:
    """Keep each generator's change from one period to the next within its ramp."""
    units = network.grid.generators
    if network.day is None or units.ramp_mw_per_hour is None or network.periods == 1:
        return
    is_limited = units.in_service & np.isfinite(units.ramp_mw_per_hour)
    if not network.day.wraps:
        is_limited[:: network.periods] = False
    later = np.flatnonzero(is_limited)
    step = units.ramp_mw_per_hour[later] * network.day.period_hours
    for sign in (1, -1):
        rows = program.at_most(step)
        for factor, members in ((sign, later), (-sign, _before(later, network.periods))):
            row = np.full(len(units.bus), -1)
            row[members] = np.arange(len(members))
            of_block = row[network.blocks.generator]
            rows.add(output[of_block >= 0], factor, of_block[of_block >= 0])


class Stores:
    """Storage that loses on filling, and ends the day at the level at which it began."""

    def __init__(self, program: Program, network: PowerNetwork, balance: Rows) -> None:
        storage = network.grid.storage
        self.fill = self.give = self.level = self.bus = np.empty(0, np.int64)
        if storage is None:
            return
        count, self.bus = len(storage.bus), storage.bus
        hours = 1.0 if network.day is None else network.day.period_hours
        most = np.where((storage.mw > 0) & (storage.mwh > 0) & (network.periods > 1), np.inf, 0.0)
        self.fill, self.give = (program.variables(count, 0.0, most) for _ in range(2))
        self.level = program.variables(count, 0.0, np.minimum(storage.mwh, most))
        balance.add(self.fill, 1, self.bus).add(self.give, -1, self.bus)
        # A store that does both in a period must take turns at them.
        rated = np.flatnonzero(np.isfinite(storage.mw) & (most > 0))
        program.at_most(storage.mw[rated]).add(self.fill[rated], 1).add(self.give[rated], 1)
        kept = program.equal(np.zeros(count)).add(self.level, 1)
        kept.add(self.level[_before(np.arange(count), network.periods)], -1)
        kept.add(self.fill, -hours * storage.efficiency).add(self.give, hours)


def add_transfers(program: Program, network: PowerNetwork, balance: Rows) -> IntArray:
    """Add the DC lines, and return their variables."""
    links = network.grid.dc_lines
    if links is None:
        return np.empty(0, np.int64)
    sent = program.variables(len(links.from_bus), links.min_mw, links.max_mw)
    balance.add(sent, 1, links.from_bus).add(sent, links.loss_share - 1, links.to_bus)
    balance.bounds -= network.by_bus(links.to_bus, links.loss_mw)
    return sent


def transfer_injections(network: PowerNetwork, sent_mw: FloatArray) -> FloatArray:
    """Return by bus the MW that the DC lines bring, less those that they take."""
    links = network.grid.dc_lines
    if links is None:
        return np.zeros(network.size)
    arriving = (1 - links.loss_share) * sent_mw - links.loss_mw
    return network.by_bus(links.to_bus, arriving) - network.by_bus(links.from_bus, sent_mw)


def _before(positions: IntArray, periods: int) -> IntArray:
    """Return where the same items stand a period earlier. The last period precedes the first."""
    return positions - positions % periods + (positions - 1) % periods
