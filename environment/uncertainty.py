"""What varies between replications and epochs."""

from dataclasses import dataclass
from typing import Literal

from .distributions import Distribution

BUSIEST_QUANTILE = 0.9999
"""Drivers are created once, for this quantile of a demand that varies by epoch."""


@dataclass(frozen=True)
class Factor:
    """A random multiplier, drawn once a replication or anew every epoch."""

    distribution: Distribution
    per: Literal["replication", "epoch"] = "replication"


@dataclass(frozen=True)
class Outage:
    """Things of one kind that are out from `first_epoch` through `last_epoch`."""

    kind: Literal["link", "station", "line", "generator"]
    positions: tuple[int, ...]
    """Rows of the kind's table, from 0."""
    first_epoch: int
    last_epoch: int | None = None
    """None if they never come back."""


@dataclass(frozen=True)
class Uncertainty:
    """Multipliers on every trip, every base load and every generator's capacity, and outages."""

    demand: Factor | None = None
    base_load: Factor | None = None
    generation: Factor | None = None
    outages: tuple[Outage, ...] = ()


def outages_in(uncertainty: Uncertainty, epoch: int) -> tuple[Outage, ...]:
    """Return the outages that hold in this epoch."""
    return tuple(
        outage
        for outage in uncertainty.outages
        if outage.first_epoch <= epoch <= (outage.last_epoch or epoch)
    )


def positions_out(uncertainty: Uncertainty, kind: str, epoch: int) -> tuple[int, ...]:
    """Return the rows of a kind's table that are out in this epoch."""
    return tuple(
        position
        for outage in outages_in(uncertainty, epoch)
        if outage.kind == kind
        for position in outage.positions
    )
