"""The power network, in the DC approximation."""

from dataclasses import dataclass
from typing import TypeAlias

from .arrays import BoolArray, FloatArray, IntArray

BusId: TypeAlias = int | str


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines in input order. `from_bus` and `to_bus` are positions in `Grid.buses`.

    A line carries `base_mva * (angle at from - angle at to - shift) / reactance` MW.
    """

    from_bus: IntArray
    to_bus: IntArray
    reactance: FloatArray
    """Per unit, times the tap ratio."""
    shift_radians: FloatArray
    limit_mw: FloatArray
    """Infinite where there is no limit."""
    in_service: BoolArray


@dataclass(frozen=True, eq=False)
class Generators:
    """Generators in input order, costing `quadratic * MW^2 + linear * MW + constant` $ an hour."""

    bus: IntArray
    """Position in `Grid.buses`."""
    min_mw: FloatArray
    max_mw: FloatArray
    quadratic: FloatArray
    linear: FloatArray
    constant: FloatArray
    cost_points: tuple[FloatArray | None, ...]
    """Rows of (MW, $ an hour) for a piecewise-linear cost, whose three coefficients are zero."""
    in_service: BoolArray


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """Buses with their base load, and the lines and generators between them."""

    buses: tuple[BusId, ...]
    load_mw: FloatArray
    lines: Lines
    generators: Generators
    base_mva: float = 100.0
    value_of_lost_load: float = 5000.0
    """$/MWh."""
    price_floor: float = -150.0
    """The lowest price ever posted to drivers, in $/MWh."""

    def __repr__(self) -> str:
        return (
            f"<Grid: {len(self.buses):,} buses, {len(self.lines.from_bus):,} lines, "
            f"{len(self.generators.bus):,} generators, {self.load_mw.sum():,.6g} MW of load>"
        )
