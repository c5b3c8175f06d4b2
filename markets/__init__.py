"""The economics: dispatch, tolls, analytical equilibria, negotiation and reserves."""

from .equilibrium import Equilibrium, solve_equilibrium
from .negotiation import Answer, Offer
from .power.bound import DualBound, dual_bound, imbalance_bound
from .power.dispatch import Dispatch, dispatch
from .power.imbalances import ImbalanceSet
from .power.reserves import Reserves, procure_reserves

__all__ = [
    "Answer",
    "Dispatch",
    "DualBound",
    "Equilibrium",
    "ImbalanceSet",
    "Offer",
    "Reserves",
    "dispatch",
    "dual_bound",
    "imbalance_bound",
    "procure_reserves",
    "solve_equilibrium",
]
