"""The power network: a transmission grid in the DC approximation, or radial AC feeders.

An array that may be None is None where no row has anything but the default that it names.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from .arrays import BoolArray, FloatArray, IntArray

BusId: TypeAlias = int | str


@dataclass(frozen=True, eq=False)
class Lines:
    """Lines in input order. `from_bus` and `to_bus` are positions in `Grid.buses`.

    In the DC model its MW are `base_mva * (angle at from - angle at to - shift) / reactance`.
    """

    from_bus: IntArray
    to_bus: IntArray
    reactance: FloatArray
    """Per unit. In the DC model it includes the tap ratio."""
    shift_radians: FloatArray
    limit_mw: FloatArray
    """Infinite where there is no limit. On a feeder it bounds apparent power, in MVA."""
    in_service: BoolArray
    resistance: FloatArray | None = None
    """Per unit. A feeder needs it, and has this and the next two fields."""
    susceptance: FloatArray | None = None
    """Line charging, per unit, half of it at each end. By default 0."""
    tap: FloatArray | None = None
    """The ratio of an ideal transformer at the `from` end. By default 1."""
    angle_limits_degrees: FloatArray | None = None
    """Rows of the least and the most angle at `from` less that at `to`. Only checked."""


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
    min_mvar: FloatArray | None = None
    max_mvar: FloatArray | None = None
    """On a feeder. NaN or None is 0, but unlimited at each feeder's first generator in service."""
    profile: tuple[str | None, ...] | None = None
    """The day's series that multiplies `max_mw`."""
    ramp_mw_per_hour: FloatArray | None = None
    """By default infinite."""
    co2_t_per_mwh: FloatArray | None = None
    """By default 0."""


@dataclass(frozen=True, eq=False)
class Storage:
    """Stores that end the day at the level at which they began it."""

    bus: IntArray
    """Position in `Grid.buses`."""
    mw: FloatArray
    """The most that one draws or gives."""
    mwh: FloatArray
    efficiency: FloatArray
    """The share of what is drawn that is stored."""


@dataclass(frozen=True, eq=False)
class DcLines:
    """Direct-current lines, each a transfer that the dispatch chooses within its limits.

    Of `x` MW that leave `from_bus`, `x - loss_mw - loss_share * x` reach `to_bus`.
    """

    from_bus: IntArray
    to_bus: IntArray
    min_mw: FloatArray
    max_mw: FloatArray
    loss_mw: FloatArray
    loss_share: FloatArray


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
    model: Literal["dc", "ac-radial"] = "dc"
    load_mvar: FloatArray | None = None
    """By bus, as are the next four, which only a feeder has. By default 0."""
    min_voltage: FloatArray | None = None
    """Per unit. A feeder always has both limits."""
    max_voltage: FloatArray | None = None
    shunt_mw: FloatArray | None = None
    """What a shunt draws at a voltage of 1. By default 0."""
    shunt_mvar: FloatArray | None = None
    """What a shunt injects at a voltage of 1. By default 0."""
    load_profile: str | None = None
    """The day's series that multiplies every base load."""
    carbon_price: float = 0.0
    """$ a tonne of CO2."""
    storage: Storage | None = None
    dc_lines: DcLines | None = None

    def __repr__(self) -> str:
        return (
            f"<Grid: {len(self.buses):,} buses, {len(self.lines.from_bus):,} lines, "
            f"{len(self.generators.bus):,} generators, {self.load_mw.sum():,.6g} MW of load>"
        )
