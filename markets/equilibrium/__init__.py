"""The analytical equilibria, with the driver's dynamic program as their oracle."""

from .result import Equilibrium
from .solve import KINDS, solve_equilibrium

__all__ = ["KINDS", "Equilibrium", "solve_equilibrium"]
