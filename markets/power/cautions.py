"""The sentences that go with a dispatch: what it left unserved, and why it may not be real."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from .flow import NEGLIGIBLE_MW, PowerFlow
from .network import PowerNetwork
from .socp import EXACT

MOST_NAMED = 5
_ANGLE_ROUNDING_DEGREES = 1e-6
_AT_LIMIT_PER_UNIT = 1e-6
_LOWER, _UPPER = -1, 1


def some(names: Sequence[str]) -> str:
    """List the first few names, and count the rest."""
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def shortfalls(network: PowerNetwork, flow: PowerFlow, binding: IntArray) -> Iterator[str]:
    """Yield a sentence for each bus with shed load or surplus. `binding` lists the full lines."""

    def cause(side: int) -> Callable[[int], str]:
        return lambda bus: _cause(network, flow, bus, binding, side)

    yield from _by_bus(network, flow.shed_mw, "of load is shed", cause(_LOWER))
    yield from _by_bus(network, flow.surplus_mw, "of output is surplus", cause(_UPPER))


def doubts(network: PowerNetwork, flow: PowerFlow) -> Iterator[str]:
    """Yield a sentence for each reason not to take the dispatch at its word."""
    state = flow.feeder
    if state is not None and state.waste_mva >= EXACT * network.unit_mw:
        limit = _at_voltage_limit(network, flow, np.arange(network.size), _UPPER)
        yield (
            "This dispatch is not physical, and none was found that is: its lines burn up to "
            f"{state.waste_mva:.3g} MVA in losses that do not exist"
            + (f", and {limit}" if limit else "")
            + ". Do not use its prices or voltages. Widen the voltage bands, or the generators' "
            "limits on reactive power."
        )
    elif not flow.converged:
        yield "The dispatch did not converge: its prices and flows are approximate."
    elif state is not None and not state.is_global:
        yield (
            "The feeder would gain by wasting power, so its convex relaxation is not exact. This "
            "dispatch obeys the exact AC equations, but it is only known to be a local optimum."
        )
    yield from _broken_angles(network, flow)
    if (links := network.grid.dc_lines) is not None:
        gaining = np.flatnonzero(links.loss_share * flow.transfer_mw < -NEGLIGIBLE_MW)
        for line in np.unique(gaining // network.periods):
            yield (
                f"DC line {line + 1} runs backwards, where its share of losses counts as a gain. "
                "Give each direction a line of its own, with a minimum of 0."
            )


def _by_bus(
    network: PowerNetwork, mw: FloatArray, what: str, cause: Callable[[int], str]
) -> Iterator[str]:
    by_period = mw.reshape(-1, network.periods)
    for row in np.flatnonzero(by_period.max(axis=1) > NEGLIGIBLE_MW):
        bus = int(row * network.periods + by_period[row].argmax())
        others = int((by_period[row] > NEGLIGIBLE_MW).sum()) - 1
        also = f", and no more in {others} other period{'s' * (others > 1)}" if others else ""
        place = f"at bus {network.grid.buses[bus]}{network.when(bus)}{also}"
        yield f"{mw[bus]:.6g} MW {what} {place}: {cause(bus)}."


def _cause(network: PowerNetwork, flow: PowerFlow, bus: int, binding: IntArray, side: int) -> str:
    """Name the limits that bind in a bus's island, given the side on which voltage would."""
    is_near = network.island == network.island[bus]
    near = binding[is_near[network.grid.lines.from_bus[binding]]]
    names = some([network.line_names[line] for line in near])
    full = (
        f"line {names} is at its limit" if len(near) == 1 else f"lines {names} are at their limits"
    )
    voltage = _at_voltage_limit(network, flow, np.flatnonzero(is_near), side, bus)
    if limits := [text for text in (voltage, full if len(near) else "") if text]:
        return ", and ".join(limits)
    whole = "its island" if network.islands > network.periods else "the grid"
    lack = "generation" if side == _LOWER else "load"
    if flow.feeder is not None and side == _LOWER:
        is_able = flow.output_mw < network.blocks.high_mw - NEGLIGIBLE_MW
        if is_able[is_near[network.blocks.bus]].any() and not network.has_ramps:
            lack = "reactive power"
    return f"{whole} has too little {lack}" + " within its ramps" * network.has_ramps


def _at_voltage_limit(
    network: PowerNetwork, flow: PowerFlow, among: IntArray, side: int, first: int = -1
) -> str:
    """Name the bus whose limit on this side is worth most, or `first` if its own binds."""
    limit = network.grid.min_voltage if side == _LOWER else network.grid.max_voltage
    if (state := flow.feeder) is None or limit is None:
        return ""
    among = among[(network.source[among] >= 0) & (network.source[among] != among)]
    held = among[np.abs(state.voltages - limit)[among] < _AT_LIMIT_PER_UNIT]
    if len(held) == 0:
        return ""
    bus = first if first in held else held[np.argmax(-side * state.voltage_part[held])]
    return (
        f"the voltage at bus {network.grid.buses[bus]} is at its "
        f"{'lower' if side == _LOWER else 'upper'} limit of {limit[bus]:g} per unit"
    )


def _broken_angles(network: PowerNetwork, flow: PowerFlow) -> Iterator[str]:
    lines = network.grid.lines
    if lines.angle_limits_degrees is None or len(network.lines) == 0:
        return
    drop = flow.flow_mw * lines.reactance[network.lines] / network.grid.base_mva
    drop = drop if flow.feeder is None else flow.feeder.radians
    degrees = np.degrees(drop + lines.shift_radians[network.lines])
    least, most = lines.angle_limits_degrees[network.lines].T
    excess = np.fmax(least - degrees, degrees - most)
    if broken := network.lines[excess > _ANGLE_ROUNDING_DEGREES].tolist():
        worst, count = int(np.nanargmax(excess)), len({line // network.periods for line in broken})
        line, limit = network.lines[worst], np.fmin(np.fmax(degrees, least), most)[worst]
        yield (
            f"The dispatch breaks the case's angle limits on {count} line{'s' * (count > 1)}: "
            f"{network.line_names[line]} spans {degrees[worst]:.4g} degrees{network.when(line)}, "
            f"against a limit of {limit:.4g}. These limits are not enforced, so the cost is too "
            "low if they are real. Lower such a line's limit_mw to keep within them."
        )
