"""The economics: dispatch, tolls, analytical equilibria, negotiation and reserves."""

from .power.dispatch import Dispatch, dispatch

__all__ = ["Dispatch", "dispatch"]
