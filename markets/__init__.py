"""The economics: dispatch, tolls, analytical equilibria, negotiation and reserves."""

from .calibration import calibrate_demand
from .competition.reply import Reply
from .equilibrium import Equilibrium, best_reply, solve_equilibrium
from .negotiation import Answer, Offer
from .planning import Siting, TollDesign, optimal_tolls, site_stations
from .power.dispatch import Dispatch, dispatch
from .reserves.bound import DualBound, dual_bound, imbalance_bound
from .reserves.imbalances import ImbalanceSet
from .reserves.procurement import Reserves, procure_reserves
from .welfare import gains

__all__ = [
    "Answer",
    "Dispatch",
    "DualBound",
    "Equilibrium",
    "ImbalanceSet",
    "Offer",
    "Reply",
    "Reserves",
    "Siting",
    "TollDesign",
    "best_reply",
    "calibrate_demand",
    "dispatch",
    "dual_bound",
    "gains",
    "imbalance_bound",
    "optimal_tolls",
    "procure_reserves",
    "site_stations",
    "solve_equilibrium",
]
