"""Stations, from their table."""

import math

import numpy as np

from ...stations import Station
from ..findings import shown
from ..schema import ChargingSection
from ..tables.ids import Ids
from ..tables.table import Table, is_none

SMALLEST_OPTION_KWH = 0.001
LARGEST_OPTION_KWH = 1e6


def build_stations(
    settings: ChargingSection, table: Table, nodes: Ids | None, buses: Ids | None
) -> tuple[Station, ...]:
    """Return the stations. `[charging]` gives the price, power and options that a row lacks."""
    columns = table.read()
    kind, bus, plugs = columns["kind"], columns["bus"], columns["plugs"]
    node = nodes.positions(table, "node", columns["node"]) if nodes else np.zeros(len(table), int)
    if buses:
        table.refuse("bus", is_none(bus), "bus is missing. Name the bus that feeds the station.")
        bus = np.array([None, *buses.ids], dtype=object)[buses.positions(table, "bus", bus) + 1]
    table.refuse(
        "kind",
        (kind != "fast") & (kind != "origin"),
        lambda row: f"kind {shown(kind[row])} is unknown. Choose fast or origin.",
    )
    kw = np.where(np.isnan(columns["kw"]) & (kind == "fast"), settings.kw or np.nan, columns["kw"])
    table.refuse(
        "kw", np.isnan(kw) & (kind == "fast"), "kw is missing. Give it here or as charging.kw."
    )
    table.refuse("plugs", plugs % 1 > 0, "plugs is not a whole number. Round it.")
    for name in ("plugs", "wait_minutes", "wait_slope"):
        table.refuse(
            name,
            (kind == "origin") & (columns[name] > 0),
            f"an origin charger costs no time, so it has no {name}. Remove that, or make it fast.",
        )
    options = [sorted(set(given or settings.options_kwh or ())) for given in columns["options_kwh"]]
    table.refuse(
        "options_kwh",
        np.array([not sizes for sizes in options], dtype=bool),
        "options_kwh is missing. List the amounts on sale, here or as charging.options_kwh.",
    )
    table.refuse(
        "options_kwh",
        np.array(
            [
                not all(SMALLEST_OPTION_KWH <= size <= LARGEST_OPTION_KWH for size in sizes)
                for sizes in options
            ],
            dtype=bool,
        ),
        f"options_kwh must lie between {SMALLEST_OPTION_KWH} and {LARGEST_OPTION_KWH:,.0f}. "
        "Remove the others: driving past is always possible.",
    )
    price = np.nan_to_num(columns["initial_price"], nan=settings.initial_price)
    return tuple(
        Station(
            node=int(node[row]),
            options_kwh=tuple(options[row]),
            initial_price=float(price[row]),
            bus=bus[row],
            kind=kind[row],
            kw=_optional(kw[row]),
            fee=float(columns["fee"][row]),
            wait_minutes=float(columns["wait_minutes"][row]),
            wait_slope=float(columns["wait_slope"][row]),
            plugs=None if math.isnan(plugs[row]) else int(plugs[row]),
            service_minutes=_optional(columns["service_minutes"][row]),
            is_open=bool(columns["open"][row]),
        )
        for row in range(len(table))
    )


def _optional(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
