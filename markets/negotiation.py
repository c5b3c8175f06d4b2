"""The protocol of a negotiation between the operators, in which only prices and loads cross."""

from dataclasses import dataclass
from typing import Protocol

from ..environment.arrays import FloatArray
from .power.supply import Supply


@dataclass(frozen=True, eq=False)
class Offer:
    """What the grid tells the roads. Arrays are by charging bus."""

    prices: FloatArray
    """$/MWh."""
    target_mwh: FloatArray | None = None
    penalty: float = 0.0
    """$/MWh that a bus's price rises for each MWh above the target."""


@dataclass(frozen=True, eq=False)
class Answer:
    """What the roads tell the grid: the load to expect at each charging bus."""

    load_mwh: FloatArray


class Negotiation(Protocol):
    """The grid's side. Call `offer`, have the roads answer it, pass their load to `update`."""

    rounds: int
    """Answers taken since the negotiation was last opened."""
    prices: FloatArray
    """$/MWh by charging bus: those to post if the negotiation ends here."""
    target_mwh: FloatArray
    """By charging bus: the load that goes with `prices`."""

    @property
    def road_gap(self) -> float:
        """A relative gap that is accurate enough for the roads' next answer."""

    def reopen(self, supply: Supply) -> None:
        """Go on from the last offer although the grid or the demand may have changed."""

    def offer(self) -> Offer:
        """Return the terms that the roads should answer next."""

    def update(self, load_mwh: FloatArray) -> None:
        """Take the roads' answer to the last offer, and prepare the next."""

    def has_converged(self, tolerance: float) -> bool:
        """Return whether the two sides differ by less than `tolerance`, in $/MWh."""

    def diagnosis(self) -> str:
        """Return a sentence on how far from agreement the last round was, and what may help."""
