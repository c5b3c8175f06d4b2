"""The driver's energy-aware shortest path."""
