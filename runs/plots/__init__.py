"""Plots. Each draws on the matplotlib axes given as `ax`, or on new ones, and returns them."""

from .designs import plot_sites, plot_tolls
from .grid_map import plot_grid
from .outcomes import plot_flows, plot_groups, plot_payments
from .road_map import plot_roads
from .saving import save_figure
from .series import (
    plot_cost,
    plot_gap,
    plot_loads,
    plot_prices,
    plot_reserves,
    plot_traffic,
    plot_trip_time,
)
from .sweeps import plot_stability, plot_sweep
from .trips import plot_battery, plot_extended_graph, plot_route

__all__ = [
    "plot_battery",
    "plot_cost",
    "plot_extended_graph",
    "plot_flows",
    "plot_gap",
    "plot_grid",
    "plot_groups",
    "plot_loads",
    "plot_payments",
    "plot_prices",
    "plot_reserves",
    "plot_roads",
    "plot_route",
    "plot_sites",
    "plot_stability",
    "plot_sweep",
    "plot_tolls",
    "plot_traffic",
    "plot_trip_time",
    "save_figure",
]
