"""The sentences that go with a dispatch: what it left unserved, and why it may not be real."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from .flow import NEGLIGIBLE_MW, PowerFlow
from .network import PowerNetwork

MOST_NAMED = 5
_ANGLE_ROUNDING_DEGREES = 1e-6


def some(names: Sequence[str]) -> str:
    """List the first few names, and count the rest."""
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def shortfalls(network: PowerNetwork, flow: PowerFlow, binding: IntArray) -> Iterator[str]:
    """Yield a sentence for each bus with shed load or surplus. `binding` lists the full lines."""

    def cause(lack: str) -> Callable[[int], str]:
        return lambda bus: _cause(network, bus, binding, lack)

    yield from _by_bus(network, flow.shed_mw, "of load is shed", cause("too little generation"))
    yield from _by_bus(network, flow.surplus_mw, "of output is surplus", cause("too little load"))


def doubts(network: PowerNetwork, flow: PowerFlow) -> Iterator[str]:
    """Yield a sentence for each reason not to take the dispatch at its word."""
    if not flow.converged:
        yield "The dispatch did not converge: its prices and flows are approximate."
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


def _cause(network: PowerNetwork, bus: int, binding: IntArray, lack: str) -> str:
    near = binding[network.island[network.grid.lines.from_bus[binding]] == network.island[bus]]
    names = some([network.line_names[line] for line in near])
    if len(near) == 1:
        return f"line {names} is at its limit"
    if len(near):
        return f"lines {names} are at their limits"
    whole = "its island" if network.islands > network.periods else "the grid"
    return f"{whole} has {lack}" + (" within its ramps" if network.has_ramps else "")


def _broken_angles(network: PowerNetwork, flow: PowerFlow) -> Iterator[str]:
    lines = network.grid.lines
    if lines.angle_limits_degrees is None or len(network.lines) == 0:
        return
    drop = flow.flow_mw * lines.reactance[network.lines] / network.grid.base_mva
    degrees = np.degrees(drop + lines.shift_radians[network.lines])
    least, most = lines.angle_limits_degrees[network.lines].T
    excess = np.maximum(least - degrees, degrees - most)
    if broken := network.lines[excess > _ANGLE_ROUNDING_DEGREES].tolist():
        worst, count = int(np.nanargmax(excess)), len({line // network.periods for line in broken})
        line, limit = network.lines[worst], np.clip(degrees, least, most)[worst]
        yield (
            f"The dispatch breaks the case's angle limits on {count} line{'s' * (count > 1)}: "
            f"{network.line_names[line]} spans {degrees[worst]:.4g} degrees{network.when(line)}, "
            f"against a limit of {limit:.4g}. These limits are not enforced, so the cost is too "
            "low if they are real. Lower such a line's limit_mw to keep within them."
        )
