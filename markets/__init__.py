"""The economics: dispatch, tolls, analytical equilibria, negotiation and reserves."""

from .calibration import calibrate_demand
from .equilibrium import Equilibrium, solve_equilibrium
from .negotiation import Answer, Offer
from .power.dispatch import Dispatch, dispatch
from .reserves.bound import DualBound, dual_bound, imbalance_bound
from .reserves.imbalances import ImbalanceSet
from .reserves.procurement import Reserves, procure_reserves

__all__ = [
    "Answer",
    "Dispatch",
    "DualBound",
    "Equilibrium",
    "ImbalanceSet",
    "Offer",
    "Reserves",
    "calibrate_demand",
    "dispatch",
    "dual_bound",
    "imbalance_bound",
    "procure_reserves",
    "solve_equilibrium",
]
