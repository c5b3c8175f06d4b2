"""The analytical equilibria, with the driver's dynamic program as their oracle."""

from .result import Equilibrium
from .solve import KINDS, best_reply, solve_equilibrium

__all__ = ["KINDS", "Equilibrium", "best_reply", "solve_equilibrium"]
