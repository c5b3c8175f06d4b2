"""Plots. Each draws on the matplotlib axes given as `ax`, or on new ones, and returns them."""

from .day import plot_arrivals, plot_day_load, plot_day_prices, plot_day_traffic, plot_generation
from .designs import plot_sites, plot_tolls
from .feeder import plot_price_parts, plot_voltages
from .firms import plot_markups, plot_profits
from .grid_map import plot_grid
from .money import plot_groups, plot_payments, plot_welfare
from .outcomes import plot_flows, plot_sales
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
    "plot_arrivals",
    "plot_battery",
    "plot_cost",
    "plot_day_load",
    "plot_day_prices",
    "plot_day_traffic",
    "plot_extended_graph",
    "plot_flows",
    "plot_gap",
    "plot_generation",
    "plot_grid",
    "plot_groups",
    "plot_loads",
    "plot_markups",
    "plot_payments",
    "plot_price_parts",
    "plot_prices",
    "plot_profits",
    "plot_reserves",
    "plot_roads",
    "plot_route",
    "plot_sales",
    "plot_sites",
    "plot_stability",
    "plot_sweep",
    "plot_tolls",
    "plot_traffic",
    "plot_trip_time",
    "plot_voltages",
    "plot_welfare",
    "save_figure",
]
